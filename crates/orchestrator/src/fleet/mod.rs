//! Gets answers from workers that may be slow, absent or wrong.
//!
//! `ask` packs a request's sentences as a `parcel` or several. `retry` sends each through the queue of
//! its worker's `pool`, which gathers waiting parcels into a `call` over a `link` to one replica.
//! Links come and go by `probe`; replicas come from `discovery` or the `supervisor`.

mod ask;
mod call;
mod discovery;
mod link;
mod parcel;
mod pool;
mod probe;
mod retry;
mod supervisor;

use std::sync::Arc;

use futures::future::join_all;
use tokio_util::sync::CancellationToken;
use tutti_protocol::transport::Target;

pub(crate) use ask::Question;
pub(crate) use link::Member;
pub(crate) use parcel::{Errand, Failure};
pub(crate) use pool::{Pool, Standing};
pub use supervisor::Launch;

/// Where a worker's replicas come from.
pub enum Source {
    /// A child process, restarted when it dies.
    Local(Launch),
    /// Names, each of which may stand for several replicas.
    Remote(Vec<Target>),
}

impl Source {
    /// Keeps `pool` supplied with links until `stop`.
    pub(crate) async fn supply(self, pool: Arc<Pool>, stop: CancellationToken) {
        match self {
            Self::Local(launch) => supervisor::supervise(&pool, &launch, &stop).await,
            Self::Remote(targets) => {
                let followed =
                    targets.iter().map(|target| discovery::follow(&pool, target, || target.resolve()));
                stop.run_until_cancelled(join_all(followed)).await;
            }
        }
    }
}
