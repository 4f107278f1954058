//! A share of one request for one worker, and what comes back for it.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::Instant;
use tutti_model::{Abstention, Analysis, Cutting};
use tutti_protocol::v1;

use super::link::Link;
use crate::lock;

/// A model's checked answer for one sentence.
pub(crate) type Answer = Result<Analysis, Abstention>;

/// On whose behalf a worker is asked, and for how long.
#[derive(Clone)]
pub(crate) struct Errand {
    /// Passed on, so that the worker's log names the request.
    pub request_id: Arc<str>,
    /// When an answer is no longer of use.
    pub deadline: Instant,
    /// How long to wait for a worker that has no replica. `None` if the request can do without it.
    pub patience: Option<Duration>,
}

/// Why a worker gave no answer. It holds nothing that the worker wrote about a sentence.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// It has no replica.
    #[error("{0}")]
    Absent(String),
    /// The call failed, or its reply was malformed.
    #[error("{0}")]
    Fault(String),
    /// It turned the call away.
    #[error("it is busy")]
    Busy,
    /// The deadline passed.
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
        member: usize,
        texts: Vec<String>,
    },
}

impl Work {
    pub fn can_join(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Tag { members, .. }, Self::Tag { members: others, .. }) => members == others,
            (Self::Segment { member, .. }, Self::Segment { member: other, .. }) => member == other,
            _ => false,
        }
    }
}

pub(super) enum Output {
    /// For each member: an answer per query, and the model's seconds.
    Tag(Vec<(Vec<Answer>, f64)>),
    /// For each text, its word ends, unless the model abstained; and the model's seconds.
    Segment(Vec<Option<Cutting>>, f64),
}

/// As much of a request as fits in one call. It may be sent more than once.
pub(super) struct Parcel {
    pub work: Work,
    /// In words.
    pub size: usize,
    pub errand: Errand,
    /// The links that it went to, and when.
    sent: Mutex<Vec<(u64, Instant)>>,
}

impl Parcel {
    pub fn new(work: Work, size: usize, errand: &Errand) -> Arc<Self> {
        Arc::new(Self { work, size, errand: errand.clone(), sent: Mutex::default() })
    }

    pub fn note_sent(&self, link: &Link) {
        lock(&self.sent).push((link.id, Instant::now()));
    }

    pub fn has_tried(&self, link: &Link) -> bool {
        lock(&self.sent).iter().any(|(id, _)| *id == link.id)
    }

    /// How many attempts have reached a replica.
    pub fn times_sent(&self) -> usize {
        lock(&self.sent).len()
    }

    /// When the attempt of this number reached a replica, if it has.
    pub fn sent_at(&self, attempt: usize) -> Option<Instant> {
        lock(&self.sent).get(attempt).map(|(_, when)| *when)
    }
}

/// One attempt at a parcel.
pub(super) struct Ticket {
    pub parcel: Arc<Parcel>,
    pub hedge: bool,
    pub reply: oneshot::Sender<Result<Output, Failure>>,
}
