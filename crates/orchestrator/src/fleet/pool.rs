//! One worker's replicas, and the queue in front of them.
//!
//! There is no timer: a parcel goes out at once if a replica has a slot free, and parcels are batched only
//! when they had to wait. The queue is bounded, as each admitted request has a few parcels in it at most.

use std::collections::VecDeque;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use tokio::sync::watch;
use tutti_protocol::Limits;

use super::call::{self, Ending};
use super::link::{Link, Member, within};
use super::parcel::{Failure, Ticket};
use crate::lock;
use crate::meters::CallMeters;

/// Whether a worker can be asked.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Standing {
    /// No replica has been heard from yet.
    Starting,
    /// It has a replica.
    Up,
    /// It has none, for this cause.
    Down(String),
    /// A local worker that never started, and will not be tried again.
    Failed(String),
}

impl Ticket {
    /// A retry returns to a replica only when it has been to them all; a hedge never does.
    fn suits(&self, link: &Link, links: &[Arc<Link>]) -> bool {
        !self.parcel.has_tried(link) || (!self.hedge && links.iter().all(|link| self.parcel.has_tried(link)))
    }
}

#[derive(Default)]
struct State {
    links: VecDeque<Arc<Link>>,
    queue: VecDeque<Ticket>,
}

/// A worker process, however many replicas it has.
pub(crate) struct Pool {
    /// As in logs, metrics and `--worker`.
    pub name: String,
    pub(super) members: Vec<Member>,
    pub(super) limits: Limits,
    pub(super) meters: CallMeters,
    standing: watch::Sender<Standing>,
    state: Mutex<State>,
}

impl Pool {
    /// A pool with no replica yet. Each must serve all of `members`.
    pub fn new(name: &str, members: Vec<Member>, limits: Limits) -> Arc<Self> {
        Arc::new(Self {
            name: name.to_owned(),
            members,
            limits,
            meters: CallMeters::new(name),
            standing: watch::Sender::new(Standing::Starting),
            state: Mutex::default(),
        })
    }

    /// How many are answering now.
    pub fn replicas(&self) -> usize {
        lock(&self.state).links.len()
    }

    /// False only if a replica has said that this member does not.
    pub fn may_segment(&self, member: usize) -> bool {
        lock(&self.state).links.iter().all(|link| link.offers[member].segments)
    }

    /// Whether it can be asked now.
    pub fn standing(&self) -> Standing {
        self.standing.borrow().clone()
    }

    /// Waits until its standing is as `wanted`.
    pub async fn until(&self, wanted: impl FnMut(&Standing) -> bool) {
        self.standing.subscribe().wait_for(wanted).await.ok();
    }

    /// Why there is no replica.
    pub fn absence(&self) -> String {
        match self.standing() {
            Standing::Down(cause) | Standing::Failed(cause) => cause,
            Standing::Starting | Standing::Up => "it has not answered yet".to_owned(),
        }
    }

    /// Calls that the replicas can hold between them.
    pub(super) fn slots(&self) -> usize {
        lock(&self.state).links.iter().map(|link| link.slots()).sum()
    }

    /// The most words in a sentence, and in a batch, that suit every replica.
    pub(super) fn sizes(&self) -> (usize, usize) {
        let (mut sentence, mut batch) = (self.limits.max_sentence_words, self.limits.batch_words);
        for link in &lock(&self.state).links {
            sentence = within(within(sentence, link.limits.max_sentence_words), link.limits.max_batch_words);
            batch = within(batch, link.limits.max_batch_words);
        }
        (sentence as usize, batch as usize)
    }

    pub(super) fn join(self: &Arc<Self>, link: Arc<Link>) {
        tracing::info!(worker = self.name, replica = %link.target, "replica in");
        let mut state = lock(&self.state);
        state.links.push_back(link);
        self.standing.send_replace(Standing::Up);
        self.dispatch(&mut state);
    }

    pub(super) fn leave(self: &Arc<Self>, link: &Link, cause: &str) {
        let mut state = lock(&self.state);
        if link.left.is_cancelled() {
            return;
        }
        link.left.cancel();
        state.links.retain(|other| other.id != link.id);
        if state.links.is_empty() {
            self.standing.send_replace(Standing::Down(format!("{}: {cause}", link.target)));
        }
        self.dispatch(&mut state);
        drop(state);
        tracing::info!(worker = self.name, replica = %link.target, cause, "replica out");
    }

    /// Records why a replica could not join, unless another is up.
    pub(super) fn report(&self, standing: Standing) {
        let state = lock(&self.state);
        if state.links.is_empty() {
            self.standing.send_replace(standing);
        }
    }

    pub(super) fn submit(self: &Arc<Self>, ticket: Ticket, urgent: bool) {
        let mut state = lock(&self.state);
        if urgent {
            state.queue.push_front(ticket);
        } else {
            state.queue.push_back(ticket);
        }
        self.dispatch(&mut state);
    }

    /// Makes one call, answers its tickets, and frees its slot.
    async fn carry(self: Arc<Self>, link: Arc<Link>, mut tickets: Vec<Ticket>) {
        let Ending { id, took, overdue, outcome } = call::make(&link, &mut tickets).await;
        match outcome {
            Some(Ok(outputs)) => {
                self.meters.seconds.record(took);
                for (ticket, output) in tickets.into_iter().zip(outputs) {
                    ticket.reply.send(Ok(output)).ok();
                }
            }
            Some(Err(failure)) => {
                self.meters.errors.increment(1);
                let failure = if overdue { Failure::Late } else { failure };
                if let Failure::Fault(cause) = &failure {
                    tracing::warn!(worker = self.name, replica = %link.target, id = &*id, cause, "call failed");
                    self.leave(&link, cause);
                }
                for ticket in tickets {
                    ticket.reply.send(Err(failure.clone())).ok();
                }
            }
            None => self.meters.errors.increment(overdue.into()),
        }
        let mut state = lock(&self.state);
        link.calls.fetch_sub(1, Ordering::Relaxed);
        self.dispatch(&mut state);
    }

    fn dispatch(self: &Arc<Self>, state: &mut State) {
        if state.links.is_empty() {
            for ticket in state.queue.drain(..) {
                ticket.reply.send(Err(Failure::Absent(self.absence()))).ok();
            }
            return;
        }
        state.queue.retain(|ticket| !ticket.reply.is_closed());
        while let Some((link, tickets)) = state.next_batch(self.limits.batch_words) {
            link.calls.fetch_add(1, Ordering::Relaxed);
            tickets.iter().for_each(|ticket| ticket.parcel.note_sent(&link));
            tokio::spawn(self.clone().carry(link, tickets));
        }
    }
}

impl State {
    /// The oldest ticket that can go, on the least loaded replica, with all that fit in beside it.
    fn next_batch(&mut self, batch_words: u32) -> Option<(Arc<Link>, Vec<Ticket>)> {
        let links = &*self.links.make_contiguous();
        links.iter().find_map(|link| link.load())?;
        let (mut index, link) = self.queue.iter().enumerate().find_map(|(index, ticket)| {
            let free = links.iter().filter(|link| link.load().is_some() && ticket.suits(link, links));
            Some((index, free.min_by_key(|link| link.load())?.clone()))
        })?;
        let first = self.queue.remove(index)?;
        let mut room =
            (within(batch_words, link.limits.max_batch_words) as usize).saturating_sub(first.parcel.size);
        let mut batch = vec![first];
        while let Some(ticket) = self.queue.get(index).filter(|_| room > 0) {
            let parcel = &ticket.parcel;
            if parcel.size <= room
                && parcel.work.can_join(&batch[0].parcel.work)
                && ticket.suits(&link, links)
            {
                room -= parcel.size;
                batch.extend(self.queue.remove(index));
            } else {
                index += 1;
            }
        }
        // Equally loaded replicas take turns.
        self.links.rotate_left(1);
        Some((link, batch))
    }
}
