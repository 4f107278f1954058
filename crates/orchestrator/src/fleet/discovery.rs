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

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use tonic::{Request, Response, Status};
    use tutti_protocol::transport::{CancellationToken, Credentials, Listener, grpc_route};
    use tutti_protocol::v1::worker_server::{SERVICE_NAME, Worker, WorkerServer};
    use tutti_protocol::{Limits, v1};

    use super::*;

    struct Idle;

    #[tonic::async_trait]
    impl Worker for Idle {
        async fn describe(
            &self,
            _: Request<v1::DescribeWorkerRequest>,
        ) -> Result<Response<v1::DescribeWorkerReply>, Status> {
            Ok(Response::new(v1::DescribeWorkerReply::default()))
        }

        async fn tag(&self, _: Request<v1::TagBatchRequest>) -> Result<Response<v1::TagBatchReply>, Status> {
            Err(Status::unimplemented(""))
        }

        async fn segment(
            &self,
            _: Request<v1::SegmentRequest>,
        ) -> Result<Response<v1::SegmentReply>, Status> {
            Err(Status::unimplemented(""))
        }
    }

    async fn replica() -> SocketAddr {
        let listener = Listener::bind("127.0.0.1:0", None, None, Limits::default()).await.unwrap();
        let address = listener.address();
        tokio::spawn(listener.serve(
            SERVICE_NAME,
            grpc_route(WorkerServer::new(Idle)),
            &[],
            CancellationToken::new(),
        ));
        address
    }

    #[tokio::test]
    async fn replicas_follow_the_name_and_outlast_the_resolver() {
        let (first, second) = (replica().await, replica().await);
        let pool = Pool::new("idle", Vec::new(), Limits { probe_timeout_ms: 60_000, ..Limits::default() });
        let name = Target::new("idle.invalid:1", &Credentials::default()).unwrap();
        let (answer, lookups) = (Mutex::new(None), Mutex::new(0));
        let resolve = || {
            *lookups.lock().unwrap() += 1;
            std::future::ready(answer.lock().unwrap().clone().ok_or(io::ErrorKind::NotFound.into()))
        };
        let changes = async {
            for (sockets, replicas) in
                [(Some(vec![first]), 1), (Some(vec![first, second]), 2), (None, 2), (Some(vec![second]), 1)]
            {
                (*answer.lock().unwrap(), *lookups.lock().unwrap()) = (sockets, 0);
                loop {
                    sleep(Duration::from_millis(20)).await;
                    if *lookups.lock().unwrap() > 0 && pool.replicas() == replicas {
                        break;
                    }
                }
            }
        };
        tokio::select! {
            () = follow(&pool, &name, resolve) => unreachable!(),
            followed = timeout(Duration::from_secs(60), changes) => followed.unwrap(),
        }
    }
}
