//! Follows a DNS name as the replicas behind it come and go.

use std::collections::BTreeMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{sleep, timeout};
use tokio_util::task::AbortOnDropHandle;
use tutti_protocol::transport::Target;

use super::pool::{Pool, Standing};
use super::probe;

const INTERVAL: Duration = Duration::from_secs(1);
/// A lookup that hangs is overtaken by a fresh one. Now and then one gets longer, in case the resolver is just slow.
const USUAL_PATIENCE: Duration = Duration::from_secs(2);
const MOST_PATIENCE: Duration = Duration::from_secs(16);

/// Watches every address that `resolve` gives, for ever.
pub(super) async fn follow<F>(pool: &Arc<Pool>, name: &Target, resolve: impl Fn() -> F)
where
    F: Future<Output = io::Result<Vec<SocketAddr>>>,
{
    let mut watched = BTreeMap::new();
    let mut timeouts = 0;
    loop {
        let patience = if timeouts % 4 == 3 && watched.is_empty() { MOST_PATIENCE } else { USUAL_PATIENCE };
        let found = timeout(patience, resolve()).await.unwrap_or_else(|elapsed| {
            timeouts += 1;
            Err(elapsed.into())
        });
        match found {
            Ok(sockets) => {
                watched.retain(|socket, _| sockets.contains(socket));
                for (socket, target) in
                    sockets.into_iter().filter_map(|socket| Some((socket, name.at(socket).ok()?)))
                {
                    watched.entry(socket).or_insert_with(|| {
                        let pool = pool.clone();
                        AbortOnDropHandle::new(tokio::spawn(
                            async move { probe::watch(&pool, &target).await },
                        ))
                    });
                }
            }
            // The replicas already known may be well even though the resolver is not.
            Err(cause) => pool.report(Standing::Down(format!("{name}: {cause}"))),
        }
        sleep(INTERVAL).await;
    }
}
