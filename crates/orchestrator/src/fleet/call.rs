//! One call to one replica for a batch of parcels, and the checks on its reply.

use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use tokio::time::Instant;
use tonic::{Code, Status};
use tutti_corpus::TagId;
use tutti_model::Cutting;
use tutti_protocol::transport::{Call, explain};
use tutti_protocol::{Malformed, v1};

use super::link::{Link, Offer};
use super::parcel::{Answer, Failure, Output, Parcel, Ticket, Work};

const WRONG_COUNT: Malformed = Malformed("the wrong number of answers");
const WRONG_FINGERPRINT: Malformed = Malformed("the wrong fingerprint");
const MAX_REASON_CHARS: usize = 200;

/// How a call ended.
pub(super) struct Ending {
    pub id: Arc<str>,
    pub took: Duration,
    pub overdue: bool,
    /// An output for each ticket; `None` if nobody was waiting any more.
    pub outcome: Option<Result<Vec<Output>, Failure>>,
}

pub(super) async fn make(link: &Link, tickets: &mut [Ticket]) -> Ending {
    let parcels: Vec<_> = tickets.iter().map(|ticket| ticket.parcel.clone()).collect();
    let started = Instant::now();
    let deadline = parcels.iter().map(|parcel| parcel.errand.deadline).max().unwrap_or(started);
    let ids = parcels.iter().map(|parcel| &*parcel.errand.request_id);
    let call = Call::shared(ids, deadline.saturating_duration_since(started));
    // Dropping the call cancels it on the worker too.
    let outcome = tokio::select! {
        outcome = exchange(link, &parcels, &call) => Some(outcome),
        () = link.silent.cancelled() => Some(Err(Failure::Fault("it stopped answering".into()))),
        _ = join_all(tickets.iter_mut().map(|ticket| ticket.reply.closed())) => None,
    };
    Ending { id: call.id, took: started.elapsed(), overdue: Instant::now() >= deadline, outcome }
}

/// One output for each parcel. They are all of one kind.
async fn exchange(link: &Link, parcels: &[Arc<Parcel>], call: &Call) -> Result<Vec<Output>, Failure> {
    let (mut asked, mut queries, mut cutter, mut texts) = (None, Vec::new(), 0, Vec::new());
    for parcel in parcels {
        match &parcel.work {
            Work::Tag { members, queries: more } => {
                asked = Some(members);
                queries.push(more.as_slice());
            }
            Work::Segment { member, texts: more } => {
                cutter = *member;
                texts.push(more.as_slice());
            }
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
        let offer = &link.offers[cutter];
        let request = v1::SegmentRequest { texts: texts.concat(), model: Some(offer.id.clone()) };
        check_cuts(client.segment(link.target.request(request, call)).await?.into_inner(), offer, &texts)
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
    parcels: &[&[v1::Query]],
) -> Result<Vec<Output>, Malformed> {
    if reply.answers.len() != offers.len() {
        return Err(WRONG_COUNT);
    }
    let words: Vec<usize> =
        parcels.iter().map(|parcel| parcel.iter().map(|query| query.words.len()).sum()).collect();
    let all_words = words.iter().sum::<usize>().max(1);
    let mut outputs: Vec<Vec<_>> = parcels.iter().map(|_| Vec::with_capacity(offers.len())).collect();
    for (answer, offer) in reply.answers.into_iter().zip(offers) {
        if answer.fingerprint != offer.id.fingerprint {
            return Err(WRONG_FINGERPRINT);
        }
        if answer.sentences.len() != parcels.iter().map(|parcel| parcel.len()).sum::<usize>() {
            return Err(WRONG_COUNT);
        }
        let seconds = believable(answer.seconds);
        let mut analyses = answer.sentences.into_iter();
        for ((parcel, output), &words) in parcels.iter().zip(&mut outputs).zip(&words) {
            let checked =
                parcel.iter().zip(&mut analyses).map(|(query, analysis)| in_our_tags(analysis, query, offer));
            output.push((checked.collect::<Result<_, _>>()?, seconds * (words as f64 / all_words as f64)));
        }
    }
    Ok(outputs.into_iter().map(Output::Tag).collect())
}

fn believable(seconds: f64) -> f64 {
    if seconds.is_finite() { seconds.max(0.0) } else { 0.0 }
}

fn in_our_tags(analysis: v1::Analysis, query: &v1::Query, offer: &Offer) -> Result<Answer, Malformed> {
    let mut answer = analysis.checked(&query.words, offer.ours.len())?;
    match &mut answer {
        Ok(analysis) => {
            renumber(&mut analysis.tags, offer)?;
        }
        Err(abstention) => abstention.0 = abstention.0.chars().take(MAX_REASON_CHARS).collect(),
    }
    Ok(answer)
}

fn cuts_in_our_tags(cuts: v1::Segmentation, text: &str, offer: &Offer) -> Result<Option<Cutting>, Malformed> {
    let mut cutting = cuts.checked(text, offer.ours.len())?.ok();
    cutting.iter_mut().try_for_each(|cutting| renumber(&mut cutting.tags, offer))?;
    Ok(cutting)
}

fn renumber(tags: &mut [TagId], offer: &Offer) -> Result<(), Malformed> {
    for tag in tags {
        *tag = offer.ours[usize::from(*tag)].ok_or(Malformed("a tag that the bundle does not know"))?;
    }
    Ok(())
}

fn check_cuts(
    reply: v1::SegmentReply,
    offer: &Offer,
    parcels: &[&[String]],
) -> Result<Vec<Output>, Malformed> {
    if reply.fingerprint != offer.id.fingerprint {
        return Err(WRONG_FINGERPRINT);
    }
    if reply.texts.len() != parcels.iter().map(|parcel| parcel.len()).sum::<usize>() {
        return Err(WRONG_COUNT);
    }
    let bytes = |parcel: &&[String]| parcel.iter().map(String::len).sum::<usize>();
    let seconds_a_byte = believable(reply.seconds) / parcels.iter().map(bytes).sum::<usize>().max(1) as f64;
    let mut cuts = reply.texts.into_iter();
    let check = |parcel: &&[String]| {
        let checked = parcel.iter().zip(&mut cuts).map(|(text, cuts)| cuts_in_our_tags(cuts, text, offer));
        Ok(Output::Segment(checked.collect::<Result<_, _>>()?, seconds_a_byte * bytes(parcel) as f64))
    };
    parcels.iter().map(check).collect()
}
