//! Tries, retries and hedges a parcel until its deadline.

use std::sync::Arc;
use std::time::Duration;

use futures::StreamExt;
use futures::stream::FuturesUnordered;
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};

use super::parcel::{Failure, Output, Parcel, Ticket};
use super::pool::{Pool, Standing};

const MAX_ATTEMPTS: usize = 3;
const BUSY_PAUSE: Duration = Duration::from_millis(20);

impl Parcel {
    pub async fn deliver(self: Arc<Self>, pool: &Arc<Pool>) -> Result<Output, Failure> {
        if Instant::now() >= self.errand.deadline {
            return Err(Failure::Late);
        }
        timeout_at(self.errand.deadline, self.retry(pool)).await.unwrap_or(Err(Failure::Late))
    }

    async fn retry(self: &Arc<Self>, pool: &Arc<Pool>) -> Result<Output, Failure> {
        let mut attempts = 0;
        loop {
            let failure = match self.hedge(pool, attempts > 0).await {
                Ok(output) => return Ok(output),
                Err(failure) => failure,
            };
            if matches!(failure, Failure::Busy) {
                sleep(BUSY_PAUSE).await;
            }
            // Being turned away costs a worker nothing, so a request that needs it keeps asking.
            attempts += usize::from(!matches!((&failure, self.errand.patience), (Failure::Busy, Some(_))));
            if attempts == MAX_ATTEMPTS || !pool.is_up_within(self.errand.patience).await {
                return Err(failure);
            }
        }
    }

    /// One attempt, with a second beside it if a replica sits on the first for a quarter of the time left.
    async fn hedge(self: &Arc<Self>, pool: &Arc<Pool>, urgent: bool) -> Result<Output, Failure> {
        let earlier = self.times_sent();
        let mut attempts = FuturesUnordered::from_iter([self.submit(pool, false, urgent)]);
        let allowed = self.errand.deadline.saturating_duration_since(Instant::now()) / 4;
        let slow = async {
            loop {
                let sent = self.sent_at(earlier);
                sleep_until(sent.unwrap_or_else(Instant::now) + allowed).await;
                if sent.is_some() {
                    break;
                }
            }
        };
        let first = tokio::select! {
            first = attempts.next() => first,
            () = slow => {
                if pool.replicas() > 1 {
                    pool.meters.hedges.increment(1);
                    attempts.push(self.submit(pool, true, true));
                }
                attempts.next().await
            }
        };
        let mut outcome = first.and_then(Result::ok).unwrap_or(Err(Failure::Late));
        // The other attempt is worth waiting for only if it is at a replica.
        if outcome.is_err() && self.times_sent() > earlier + 1 {
            outcome = attempts.next().await.and_then(Result::ok).unwrap_or(outcome);
        }
        outcome
    }

    fn submit(
        self: &Arc<Self>,
        pool: &Arc<Pool>,
        hedge: bool,
        urgent: bool,
    ) -> oneshot::Receiver<Result<Output, Failure>> {
        let (reply, outcome) = oneshot::channel();
        pool.submit(Ticket { parcel: self.clone(), hedge, reply }, urgent);
        outcome
    }
}

impl Pool {
    async fn is_up_within(&self, patience: Option<Duration>) -> bool {
        match patience {
            Some(patience) => {
                timeout(patience, self.until(|standing| *standing == Standing::Up)).await.is_ok()
            }
            None => self.replicas() > 0,
        }
    }
}
