//! One bundle as it is being served: its local models, and its workers.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use futures::future::try_join_all;
use tokio::time::{Instant, timeout_at};
use tokio_util::sync::DropGuard;
use tutti_corpus::{Dictionary, Label, TagId, TagSet};
use tutti_model::{Bundle, WorkerEntry};
use tutti_protocol::Limits;

use super::Suppliers;
use super::local::LocalModels;
use crate::fleet::{Member, Pool, Standing};
use crate::meters::VoteMeters;
use crate::{Source, StartError};

/// How long a start waits to hear from remote workers, so that its first replies are not degraded.
const FIRST_CONTACT: Duration = Duration::from_secs(2);

/// What to serve.
pub struct Setup {
    pub bundle: Bundle,
    /// By process name. A worker with no source is not served, nor are the modes that need it.
    pub sources: BTreeMap<String, Source>,
    pub dictionary: Dictionary,
    pub threshold: f32,
}

pub(super) struct Worker {
    pub entry: WorkerEntry,
    pub pool: Arc<Pool>,
    /// Its position among the pool's members.
    pub member: usize,
    pub meters: VoteMeters,
    /// For each tag of its own, the bundle's.
    mapping: Vec<Option<TagId>>,
}

impl Worker {
    pub fn has_own_tags(&self) -> bool {
        !self.entry.tags.is_empty()
    }

    /// The bundle's tag that one of this worker's counts as.
    pub fn vote(&self, tag: TagId) -> Option<TagId> {
        if self.has_own_tags() { self.mapping[usize::from(tag)] } else { Some(tag) }
    }
}

pub(super) struct Generation {
    pub bundle: Bundle,
    pub models: LocalModels,
    /// Those that are served, in the bundle's order.
    pub workers: Vec<Worker>,
    pub pools: BTreeMap<String, Arc<Pool>>,
    pub dictionary: Dictionary,
    pub threshold: f32,
    _stop_suppliers: DropGuard,
}

impl Generation {
    pub async fn start(setup: Setup, limits: Limits, suppliers: &Suppliers) -> Result<Self, StartError> {
        let Setup { bundle, sources, dictionary, threshold } = setup;
        let stop = suppliers.stop.child_token();
        let guard = stop.clone().drop_guard();
        let (mut pools, mut arrivals) = (BTreeMap::new(), Vec::new());
        for (name, source) in sources {
            let entries = bundle.manifest().workers.iter().filter(|entry| entry.process() == name);
            let members: Vec<_> = entries.map(|entry| member(entry, bundle.tag_set())).collect();
            if members.is_empty() {
                return Err(bundle.missing(format!("worker named {name:?}")).into());
            }
            let pool = Pool::new(&name, members, limits);
            arrivals.push(arrival(pool.clone(), matches!(source, Source::Local(_))));
            suppliers.tasks.spawn(source.supply(pool.clone(), stop.clone()));
            pools.insert(name, pool);
        }

        let loading = bundle.clone();
        let models = tokio::task::spawn_blocking(move || LocalModels::load(&loading)).await;
        let models = models.unwrap_or_else(|failure| std::panic::resume_unwind(failure.into_panic()))?;
        try_join_all(arrivals).await?;
        let workers = served_workers(&bundle, &pools);
        Ok(Self { bundle, models, workers, pools, dictionary, threshold, _stop_suppliers: guard })
    }

    pub async fn require(&self, wanted: impl Fn(&str) -> bool, patience: Duration) -> Result<(), StartError> {
        let deadline = Instant::now() + patience;
        for pool in self.pools.values().filter(|pool| wanted(&pool.name)) {
            let up = pool.until(|standing| *standing == Standing::Up);
            if timeout_at(deadline, up).await.is_err() {
                return Err(StartError::NotReady { worker: pool.name.clone(), cause: pool.absence() });
            }
        }
        Ok(())
    }

    pub fn tag_set(&self) -> &TagSet {
        self.bundle.tag_set()
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.workers.iter().position(|worker| worker.entry.name == name)
    }
}

fn member(entry: &WorkerEntry, tag_set: &TagSet) -> Member {
    let tags = if entry.tags.is_empty() { tag_set.labels() } else { &entry.tags };
    Member { name: entry.name.clone(), fingerprint: entry.fingerprint.clone(), tags: tags.to_vec() }
}

fn served_workers(bundle: &Bundle, pools: &BTreeMap<String, Arc<Pool>>) -> Vec<Worker> {
    let entries = &bundle.manifest().workers;
    let serve = |(index, entry): (usize, &WorkerEntry)| {
        let mapped = |label: &Label| bundle.tag_set().id(entry.mapping.get(&label.to_string())?);
        Some(Worker {
            pool: pools.get(entry.process())?.clone(),
            member: entries[..index].iter().filter(|other| other.process() == entry.process()).count(),
            meters: VoteMeters::new(&entry.name),
            mapping: entry.tags.iter().map(mapped).collect(),
            entry: entry.clone(),
        })
    };
    entries.iter().enumerate().filter_map(serve).collect()
}

/// A local worker has as long as it needs, which may include a download.
async fn arrival(pool: Arc<Pool>, local: bool) -> Result<(), StartError> {
    if !local {
        tokio::time::timeout(FIRST_CONTACT, pool.until(|standing| *standing != Standing::Starting))
            .await
            .ok();
        return Ok(());
    }
    pool.until(|standing| *standing != Standing::Starting).await;
    // A first probe can fail on a busy machine; a worker that is really wrong stays out.
    let settled = pool.until(|standing| matches!(standing, Standing::Up | Standing::Failed(_)));
    tokio::time::timeout(5 * FIRST_CONTACT, settled).await.ok();
    match pool.standing() {
        Standing::Up => Ok(()),
        _ => Err(StartError::Worker { worker: pool.name.clone(), cause: pool.absence() }),
    }
}
