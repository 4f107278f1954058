//! A share of one request for one worker: tried, retried and hedged until its deadline.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};
use tutti_protocol::v1;

use super::Answer;
use super::link::Link;
use super::pool::{Pool, Standing, Ticket};
use crate::lock;

const MAX_ATTEMPTS: usize = 3;
const BUSY_PAUSE: Duration = Duration::from_millis(20);

/// On whose behalf a worker is asked, and for how long.
#[derive(Clone)]
pub(crate) struct Errand {
    pub request_id: Arc<str>,
    pub deadline: Instant,
    /// How long to wait for a worker that has no replica. `None` if the request can do without it.
    pub patience: Option<Duration>,
}

/// Why a worker gave no answer. It holds nothing that the worker wrote about a sentence.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("{0}")]
    Absent(String),
    #[error("{0}")]
    Fault(String),
    #[error("it is busy")]
    Busy,
    #[error("it did not answer in time")]
    Late,
}

pub(super) enum Work {
    /// `members` are positions in the pool's.
    Tag {
        members: Arc<[usize]>,
        queries: Vec<v1::Query>,
    },
    Segment {
        texts: Vec<String>,
    },
}

impl Work {
    pub fn can_join(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Tag { members, .. }, Self::Tag { members: others, .. }) => members == others,
            (Self::Segment { .. }, Self::Segment { .. }) => true,
            _ => false,
        }
    }
}

pub(super) enum Output {
    /// For each member: an answer per query, and the model's seconds.
    Tag(Vec<(Vec<Answer>, f64)>),
    /// For each text, its word ends, unless the model abstained.
    Segment(Vec<Option<Vec<u32>>>),
}

pub(super) struct Job {
    pub work: Work,
    /// In words.
    pub size: usize,
    pub errand: Errand,
    /// The links that it went to, and when.
    sent: Mutex<Vec<(u64, Instant)>>,
}

impl Job {
    pub fn new(work: Work, size: usize, errand: &Errand) -> Arc<Self> {
        Arc::new(Self { work, size, errand: errand.clone(), sent: Mutex::default() })
    }

    pub fn note_sent(&self, link: &Link) {
        lock(&self.sent).push((link.id, Instant::now()));
    }

    pub fn has_tried(&self, link: &Link) -> bool {
        lock(&self.sent).iter().any(|(id, _)| *id == link.id)
    }

    pub async fn run(self: Arc<Self>, pool: &Arc<Pool>) -> Result<Output, Failure> {
        if Instant::now() >= self.errand.deadline {
            return Err(Failure::Late);
        }
        timeout_at(self.errand.deadline, self.retry(pool)).await.unwrap_or(Err(Failure::Late))
    }

    async fn retry(self: &Arc<Self>, pool: &Arc<Pool>) -> Result<Output, Failure> {
        let mut attempts = 0;
        loop {
            let failure = match self.hedge(pool, attempts > 0).await {
                Ok(output) => return Ok(output),
                Err(failure) => failure,
            };
            if matches!(failure, Failure::Busy) {
                sleep(BUSY_PAUSE).await;
            }
            // Being turned away costs a worker nothing, so a request that needs it keeps asking.
            attempts += usize::from(!matches!((&failure, self.errand.patience), (Failure::Busy, Some(_))));
            if attempts == MAX_ATTEMPTS || !pool.is_up_within(self.errand.patience).await {
                return Err(failure);
            }
        }
    }

    /// One attempt, with a second beside it if a replica sits on the first for a quarter of the time left.
    async fn hedge(self: &Arc<Self>, pool: &Arc<Pool>, urgent: bool) -> Result<Output, Failure> {
        let earlier = lock(&self.sent).len();
        let mut attempts = FuturesUnordered::from_iter([self.submit(pool, false, urgent)]);
        let allowed = self.errand.deadline.saturating_duration_since(Instant::now()) / 4;
        let slow = async {
            loop {
                let sent = lock(&self.sent).get(earlier).map(|(_, when)| *when);
                sleep_until(sent.unwrap_or_else(Instant::now) + allowed).await;
                if sent.is_some() {
                    break;
                }
            }
        };
        let first = tokio::select! {
            first = attempts.next() => first,
            () = slow => {
                if pool.replicas() > 1 {
                    pool.meters.hedges.increment(1);
                    attempts.push(self.submit(pool, true, true));
                }
                attempts.next().await
            }
        };
        let mut outcome = first.and_then(Result::ok).unwrap_or(Err(Failure::Late));
        // The other attempt is worth waiting for only if it is at a replica.
        if outcome.is_err() && lock(&self.sent).len() > earlier + 1 {
            outcome = attempts.next().await.and_then(Result::ok).unwrap_or(outcome);
        }
        outcome
    }

    fn submit(
        self: &Arc<Self>,
        pool: &Arc<Pool>,
        hedge: bool,
        urgent: bool,
    ) -> oneshot::Receiver<Result<Output, Failure>> {
        let (reply, outcome) = oneshot::channel();
        pool.submit(Ticket { job: self.clone(), hedge, reply }, urgent);
        outcome
    }
}

impl Pool {
    async fn is_up_within(&self, patience: Option<Duration>) -> bool {
        match patience {
            Some(patience) => {
                timeout(patience, self.until(|standing| *standing == Standing::Up)).await.is_ok()
            }
            None => self.replicas() > 0,
        }
    }
}
