//! Takes a replica into its pool while it answers `Describe` with the right models, and out when not.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};
use tonic::transport::Channel;
use tutti_protocol::transport::{Call, Target, explain};
use tutti_protocol::v1;
use tutti_protocol::v1::worker_client::WorkerClient;

use super::link::Link;
use super::pool::{Pool, Standing};
use crate::millis;

const WHILE_IN: Duration = Duration::from_secs(1);
const WHILE_OUT: Duration = Duration::from_millis(250);
const SILENCE: &str = "it does not answer";

/// Leaves the pool when the watch is dropped.
struct Membership<'a>(&'a Arc<Pool>, Arc<Link>);

impl Drop for Membership<'_> {
    fn drop(&mut self) {
        self.0.leave(&self.1, "it has gone");
    }
}

pub(super) async fn watch(pool: &Arc<Pool>, target: &Target) -> Infallible {
    loop {
        watch_until_out_for(pool, target, Duration::MAX).await;
    }
}

/// Returns once the replica has failed every probe for `limit`.
pub(super) async fn watch_until_out_for(pool: &Arc<Pool>, target: &Target, limit: Duration) {
    let (mut out_since, mut last_cause) = (Instant::now(), String::new());
    while out_since.elapsed() < limit {
        match connect(pool, target).await {
            Ok(link) => {
                let member = Membership(pool, Arc::new(link));
                let link = &member.1;
                pool.join(link.clone());
                if let Some(cause) = link.left.run_until_cancelled(until_failing(pool, link)).await {
                    pool.leave(link, &cause);
                    if cause == SILENCE {
                        link.silent.cancel();
                    }
                }
                (out_since, last_cause) = (Instant::now(), String::new());
            }
            Err(cause) => {
                pool.report(Standing::Down(format!("{target}: {cause}")));
                if cause != last_cause {
                    tracing::warn!(worker = pool.name, replica = %target, cause, "replica is not usable");
                }
                last_cause = cause;
            }
        }
        sleep(WHILE_OUT).await;
    }
}

/// Always over a new connection, as the old one may lead nowhere.
async fn connect(pool: &Pool, target: &Target) -> Result<Link, String> {
    let most = pool.limits.max_message_bytes as usize;
    let client =
        WorkerClient::new(target.channel()).max_decoding_message_size(most).max_encoding_message_size(most);
    let description = describe(pool, target, client.clone()).await?;
    Link::new(target, client, &pool.members, &description)
}

async fn until_failing(pool: &Pool, link: &Link) -> String {
    loop {
        sleep(WHILE_IN).await;
        match describe(pool, &link.target, link.client.clone()).await {
            Ok(description) if link.is_still_in(&description) => {}
            Ok(_) => return "its models have changed".to_owned(),
            Err(cause) => return cause,
        }
    }
}

async fn describe(
    pool: &Pool,
    target: &Target,
    mut client: WorkerClient<Channel>,
) -> Result<v1::DescribeWorkerReply, String> {
    let request = target.request(v1::DescribeWorkerRequest {}, &Call::default());
    match timeout(millis(pool.limits.probe_timeout_ms), client.describe(request)).await {
        Ok(Ok(reply)) => Ok(reply.into_inner()),
        Ok(Err(status)) => Err(explain(&status)),
        Err(_) => Err(SILENCE.to_owned()),
    }
}
