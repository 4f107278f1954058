//! One bundle as it is being served: its pipeline, and its workers.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use futures::future::try_join_all;
use tokio::time::{Instant, timeout_at};
use tokio_util::sync::{CancellationToken, DropGuard};
use tokio_util::task::TaskTracker;
use tutti_corpus::TagSet;
use tutti_model::{Bundle, BundleError, Capabilities, WorkerEntry};
use tutti_pipeline::{Mode, Pipeline, UserWords};
use tutti_protocol::Limits;

use crate::fleet::{Member, Pool, Standing};
use crate::meters::VoteMeters;
use crate::{Source, StartError};

/// How long a start waits to hear from remote workers, so that its first replies are not degraded.
const FIRST_CONTACT: Duration = Duration::from_secs(2);

/// What to serve.
pub struct Setup {
    /// The models.
    pub bundle: Bundle,
    /// What a worker can be asked, from the name of its family.
    pub capabilities: fn(&str) -> Capabilities,
    /// By process name. A worker with no source is not served, nor are the modes that need it.
    pub sources: BTreeMap<String, Source>,
    /// For a request that names no mode.
    pub default_mode: Mode,
    /// For every request.
    pub words: UserWords,
    /// For a request in mode `auto` that sets none.
    pub threshold: f32,
}

/// Where one of the bundle's workers is reached.
pub(super) struct Post {
    pub(super) name: String,
    pub(super) pool: Arc<Pool>,
    /// Its position among the pool's members.
    pub(super) member: usize,
    pub(super) meters: VoteMeters,
}

/// The tasks that run and watch the workers, of every generation.
#[derive(Default)]
pub(super) struct Suppliers {
    tasks: TaskTracker,
    stop: CancellationToken,
}

impl Suppliers {
    pub async fn shut_down(&self) {
        self.stop.cancel();
        self.tasks.close();
        self.tasks.wait().await;
    }
}

pub(super) struct Generation {
    pub(super) pipeline: Arc<Pipeline>,
    /// For each of the bundle's workers, if it is served.
    posts: Vec<Option<Post>>,
    pub(super) pools: BTreeMap<String, Arc<Pool>>,
    pub(super) default_mode: Mode,
    pub(super) words: UserWords,
    pub(super) threshold: f32,
    _stop_suppliers: DropGuard,
}

impl Generation {
    pub async fn start(setup: Setup, limits: Limits, suppliers: &Suppliers) -> Result<Self, StartError> {
        let Setup { bundle, capabilities, sources, default_mode, words, threshold } = setup;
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

        let posts = posts(&bundle, &pools);
        let load = move || {
            let pipeline = Pipeline::load(bundle, capabilities)?;
            pipeline.load_stackers()?;
            Ok::<_, BundleError>(Arc::new(pipeline))
        };
        let loaded = tokio::task::spawn_blocking(load).await;
        let pipeline = loaded.unwrap_or_else(|failure| std::panic::resume_unwind(failure.into_panic()))?;
        try_join_all(arrivals).await?;
        Ok(Self { pipeline, posts, pools, default_mode, words, threshold, _stop_suppliers: guard })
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

    pub(super) fn runs(&self, entry: &WorkerEntry) -> bool {
        self.pools.contains_key(entry.process())
    }

    pub(super) fn post(&self, worker: usize) -> Option<&Post> {
        self.posts[worker].as_ref()
    }
}

fn member(entry: &WorkerEntry, tag_set: &TagSet) -> Member {
    let tags = if entry.tags.is_empty() { tag_set.labels() } else { &entry.tags };
    Member { name: entry.name.clone(), fingerprint: entry.fingerprint.clone(), tags: tags.to_vec() }
}

fn posts(bundle: &Bundle, pools: &BTreeMap<String, Arc<Pool>>) -> Vec<Option<Post>> {
    let entries = &bundle.manifest().workers;
    let post = |(index, entry): (usize, &WorkerEntry)| {
        Some(Post {
            pool: pools.get(entry.process())?.clone(),
            name: entry.name.clone(),
            member: entries[..index].iter().filter(|other| other.process() == entry.process()).count(),
            meters: VoteMeters::new(&entry.name),
        })
    };
    entries.iter().enumerate().map(post).collect()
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
