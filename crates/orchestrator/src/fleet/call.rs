//! One call to one replica for a batch of jobs, and the checks on its reply.

use std::error::Error;
use std::sync::Arc;

use futures::future::join_all;
use tokio::time::Instant;
use tonic::{Code, Status};
use tutti_protocol::transport::{Call, explain};
use tutti_protocol::{Malformed, v1};

use super::Answer;
use super::job::{Failure, Job, Output, Work};
use super::link::{Link, Offer};
use super::pool::{Pool, Ticket};

const WRONG_COUNT: Malformed = Malformed("the wrong number of answers");
const WRONG_FINGERPRINT: Malformed = Malformed("the wrong fingerprint");
const MAX_REASON_CHARS: usize = 200;

pub(super) async fn make(pool: Arc<Pool>, link: Arc<Link>, mut tickets: Vec<Ticket>) {
    let jobs: Vec<_> = tickets.iter().map(|ticket| ticket.job.clone()).collect();
    let started = Instant::now();
    let deadline = jobs.iter().map(|job| job.errand.deadline).max().unwrap_or(started);
    let ids = jobs.iter().map(|job| &*job.errand.request_id);
    let call = Call::shared(ids, deadline.saturating_duration_since(started));
    // Dropping the call cancels it on the worker too.
    let outcome = tokio::select! {
        outcome = exchange(&link, &jobs, &call) => Some(outcome),
        () = link.silent.cancelled() => Some(Err(Failure::Fault("it stopped answering".into()))),
        _ = join_all(tickets.iter_mut().map(|ticket| ticket.reply.closed())) => None,
    };
    let overdue = Instant::now() >= deadline;
    match outcome {
        Some(Ok(outputs)) => {
            pool.meters.seconds.record(started.elapsed());
            for (ticket, output) in tickets.into_iter().zip(outputs) {
                ticket.reply.send(Ok(output)).ok();
            }
        }
        Some(Err(failure)) => {
            pool.meters.errors.increment(1);
            let failure = if overdue { Failure::Late } else { failure };
            if let Failure::Fault(cause) = &failure {
                tracing::warn!(worker = pool.name, replica = %link.target, id = &*call.id, cause, "call failed");
                pool.leave(&link, cause);
            }
            for ticket in tickets {
                ticket.reply.send(Err(failure.clone())).ok();
            }
        }
        None => pool.meters.errors.increment(overdue.into()),
    }
    pool.release(&link);
}

/// One output for each job. They are all of one kind.
async fn exchange(link: &Link, jobs: &[Arc<Job>], call: &Call) -> Result<Vec<Output>, Failure> {
    let (mut asked, mut queries, mut texts) = (None, Vec::new(), Vec::new());
    for job in jobs {
        match &job.work {
            Work::Tag { members, queries: more } => {
                asked = Some(members);
                queries.push(more.as_slice());
            }
            Work::Segment { texts: more } => texts.push(more.as_slice()),
        }
    }
    let mut client = link.client.clone();
    let outputs = if let Some(members) = asked {
        let offers: Vec<_> = members.iter().map(|&member| &link.offers[member]).collect();
        let request = v1::TagBatchRequest {
            sentences: queries
                .iter()
                .copied()
                .flatten()
                .map(|query| in_their_tags(query, offers[0]))
                .collect(),
            models: offers.iter().map(|offer| offer.id.clone()).collect(),
        };
        check_tags(client.tag(link.target.request(request, call)).await?.into_inner(), &offers, &queries)
    } else {
        let request = v1::SegmentRequest { texts: texts.concat(), model: Some(link.offers[0].id.clone()) };
        check_cuts(
            client.segment(link.target.request(request, call)).await?.into_inner(),
            &link.offers[0],
            &texts,
        )
    };
    outputs.map_err(|malformed| Failure::Fault(format!("its reply had {malformed}")))
}

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        match status.code() {
            Code::DeadlineExceeded => Self::Late,
            _ if status.source().is_some() => Self::Fault(explain(&status)),
            Code::ResourceExhausted => Self::Busy,
            // The worker's own message might quote any sentence of the batch, so it goes no further.
            code => Self::Fault(format!("the call failed with {code:?}")),
        }
    }
}

fn in_their_tags(query: &v1::Query, offer: &Offer) -> v1::Query {
    let theirs =
        |&tag: &i32| usize::try_from(tag).ok().and_then(|tag| offer.theirs.get(tag)).map_or(-1, |&tag| tag);
    v1::Query { words: query.words.clone(), given: query.given.iter().map(theirs).collect(), ..*query }
}

fn check_tags(
    reply: v1::TagBatchReply,
    offers: &[&Offer],
    jobs: &[&[v1::Query]],
) -> Result<Vec<Output>, Malformed> {
    if reply.answers.len() != offers.len() {
        return Err(WRONG_COUNT);
    }
    let words: Vec<usize> = jobs.iter().map(|job| job.iter().map(|query| query.words.len()).sum()).collect();
    let all_words = words.iter().sum::<usize>().max(1);
    let mut outputs: Vec<Vec<_>> = jobs.iter().map(|_| Vec::with_capacity(offers.len())).collect();
    for (answer, offer) in reply.answers.into_iter().zip(offers) {
        if answer.fingerprint != offer.id.fingerprint {
            return Err(WRONG_FINGERPRINT);
        }
        if answer.sentences.len() != jobs.iter().map(|job| job.len()).sum::<usize>() {
            return Err(WRONG_COUNT);
        }
        let seconds = if answer.seconds.is_finite() { answer.seconds.max(0.0) } else { 0.0 };
        let mut analyses = answer.sentences.into_iter();
        for ((job, output), &words) in jobs.iter().zip(&mut outputs).zip(&words) {
            let checked =
                job.iter().zip(&mut analyses).map(|(query, analysis)| in_our_tags(analysis, query, offer));
            output.push((checked.collect::<Result<_, _>>()?, seconds * (words as f64 / all_words as f64)));
        }
    }
    Ok(outputs.into_iter().map(Output::Tag).collect())
}

fn in_our_tags(analysis: v1::Analysis, query: &v1::Query, offer: &Offer) -> Result<Answer, Malformed> {
    let mut answer = analysis.checked(&query.words, offer.ours.len())?;
    match &mut answer {
        Ok(analysis) => {
            for tag in &mut analysis.tags {
                *tag =
                    offer.ours[usize::from(*tag)].ok_or(Malformed("a tag that the bundle does not know"))?;
            }
        }
        Err(abstention) => abstention.0 = abstention.0.chars().take(MAX_REASON_CHARS).collect(),
    }
    Ok(answer)
}

fn check_cuts(reply: v1::SegmentReply, offer: &Offer, jobs: &[&[String]]) -> Result<Vec<Output>, Malformed> {
    if reply.fingerprint != offer.id.fingerprint {
        return Err(WRONG_FINGERPRINT);
    }
    if reply.texts.len() != jobs.iter().map(|job| job.len()).sum::<usize>() {
        return Err(WRONG_COUNT);
    }
    let mut cuts = reply.texts.into_iter();
    let check = |job: &&[String]| {
        let checked = job.iter().zip(&mut cuts).map(|(text, cuts)| cuts.checked(text).map(Result::ok));
        checked.collect::<Result<_, _>>().map(Output::Segment)
    };
    jobs.iter().map(check).collect()
}
