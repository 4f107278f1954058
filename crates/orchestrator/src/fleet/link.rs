//! A connection to one replica that has shown the right models.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use tokio_util::sync::CancellationToken;
use tonic::transport::Channel;
use tutti_corpus::{Label, TagId};
use tutti_protocol::transport::Target;
use tutti_protocol::v1;
use tutti_protocol::v1::worker_client::WorkerClient;

/// However many calls a replica claims to work on at once.
const MAX_CONCURRENCY: u32 = 256;

/// A model as the bundle knows it.
pub(crate) struct Member {
    /// As in the manifest.
    pub name: String,
    /// What a replica must show before it is asked.
    pub fingerprint: String,
    /// The tag set that its answers are numbered in.
    pub tags: Vec<Label>,
}

/// A member as one replica serves it, which may number the tags in another order.
pub(super) struct Offer {
    pub id: v1::ModelId,
    pub segments: bool,
    /// For each of the replica's tags, the member's.
    pub ours: Vec<Option<TagId>>,
    /// For each of the member's tags, the replica's, or -1.
    pub theirs: Vec<i32>,
}

impl Offer {
    fn find(member: &Member, models: &[v1::Model]) -> Result<Self, String> {
        // Someone else's server need not know the name that the config file gives it.
        let trusted = models.iter().filter(|model| model.fingerprint == member.fingerprint);
        let model = trusted.min_by_key(|model| model.name != member.name).ok_or_else(|| {
            let Member { name, fingerprint, .. } = member;
            format!("it does not serve {name} with the fingerprint {fingerprint}, which this bundle was trained with")
        })?;
        let positions: BTreeMap<_, _> = member.tags.iter().zip(0..).collect();
        let ours: Vec<Option<TagId>> =
            model.tags.iter().map(|label| positions.get(&Label::from(label)).copied()).collect();
        let mut theirs = vec![-1; member.tags.len()];
        for (their, our) in (0..).zip(&ours) {
            if let Some(our) = *our {
                theirs[usize::from(our)] = their;
            }
        }
        let id = v1::ModelId { name: model.name.clone(), fingerprint: model.fingerprint.clone() };
        Ok(Self { id, segments: model.segments, ours, theirs })
    }
}

pub(super) struct Link {
    pub id: u64,
    pub target: Target,
    pub client: WorkerClient<Channel>,
    /// One for each member of the pool.
    pub offers: Vec<Offer>,
    pub limits: v1::WorkerLimits,
    /// Calls in flight.
    pub calls: AtomicUsize,
    /// Cancelled when it leaves the pool. Its calls in flight may still end well, as in a drain.
    pub left: CancellationToken,
    /// Cancelled when it has gone silent, so that its calls are not waited for.
    pub silent: CancellationToken,
}

impl Link {
    pub fn new(
        target: &Target,
        client: WorkerClient<Channel>,
        members: &[Member],
        description: &v1::DescribeWorkerReply,
    ) -> Result<Self, String> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Ok(Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            target: target.clone(),
            client,
            offers: members
                .iter()
                .map(|member| Offer::find(member, &description.models))
                .collect::<Result<_, _>>()?,
            limits: description.limits.unwrap_or_default(),
            calls: AtomicUsize::new(0),
            left: CancellationToken::new(),
            silent: CancellationToken::new(),
        })
    }

    pub fn is_still_in(&self, description: &v1::DescribeWorkerReply) -> bool {
        let listed = |id: &v1::ModelId| {
            description
                .models
                .iter()
                .any(|model| model.name == id.name && model.fingerprint == id.fingerprint)
        };
        self.offers.iter().all(|offer| listed(&offer.id))
    }

    /// One more than it works on, so that it never waits for the network.
    pub fn slots(&self) -> usize {
        self.limits.concurrency.clamp(1, MAX_CONCURRENCY) as usize + 1
    }

    /// Calls in flight for each thousand slots, if it has a slot free.
    pub fn load(&self) -> Option<usize> {
        let calls = self.calls.load(Ordering::Relaxed);
        (calls < self.slots()).then(|| 1000 * calls / self.slots())
    }
}

/// `ours`, unless a worker states a lower limit.
pub(super) fn within(ours: u32, theirs: u32) -> u32 {
    if theirs == 0 { ours } else { ours.min(theirs) }
}
