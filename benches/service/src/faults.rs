//! Kills and pauses each worker under steady traffic, and times the return of full answers.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tokio::time::sleep;
use tutti_corpus::Sentence;
use tutti_protocol::v1;

use crate::cluster::{Client, Cluster, Process, Tally};
use crate::{Args, request, row};

const DEADLINE: Duration = Duration::from_secs(1);
const GAP: Duration = Duration::from_millis(25);
/// Long enough for a paused worker to be taken out.
const PAUSE: Duration = Duration::from_millis(3200);

pub async fn measure(cluster: &mut Cluster, gold: &[Sentence], capacity: f64, args: &Args) -> Result<()> {
    let (client, request) = (cluster.client.clone(), request(&gold[..1]));
    let tally = Arc::<Mutex<Tally>>::default();
    // The traffic must leave room, or this would measure overload again.
    let gap = GAP.max(Duration::from_secs_f64(2.0 / capacity));
    let traffic = tokio::spawn(send_steadily(client.clone(), request.clone(), gap, tally.clone()));
    let mut slowest = Duration::ZERO;
    for (name, worker) in cluster.workers.iter_mut().take(if args.quick { 1 } else { usize::MAX }) {
        worker.signal("KILL")?;
        sleep(DEADLINE / 2).await;
        *worker = tokio::task::block_in_place(|| Process::start(args, &["worker", name], &worker.address))?;
        slowest = slowest.max(recovery(&client, &request).await?);
        worker.signal("STOP")?;
        sleep(PAUSE).await;
        worker.signal("CONT")?;
        slowest = slowest.max(recovery(&client, &request).await?);
    }
    traffic.abort();
    let tally = tally.lock().expect("counting does not panic");
    row("Killing and pausing each worker", "0 failed, none past its deadline (1 s)", format_args!("{tally}"));
    row(
        "Full answers after a worker's return",
        "within 5 s",
        format_args!("{:.2} s at worst", slowest.as_secs_f64()),
    );
    Ok(())
}

async fn send_steadily(client: Client, request: v1::TagRequest, gap: Duration, tally: Arc<Mutex<Tally>>) {
    loop {
        let (client, request, tally) = (client.clone(), request.clone(), tally.clone());
        tokio::spawn(async move {
            let (outcome, took) = client.timed(request, DEADLINE).await;
            tally.lock().expect("counting does not panic").count(&outcome, took > DEADLINE);
        });
        sleep(gap).await;
    }
}

async fn recovery(client: &Client, request: &v1::TagRequest) -> Result<Duration> {
    let started = Instant::now();
    while !client.timed(request.clone(), DEADLINE).await.0.is_ok_and(|reply| reply.missing.is_empty()) {
        ensure!(started.elapsed() < 60 * DEADLINE, "answers were not full again within a minute");
        sleep(GAP).await;
    }
    Ok(started.elapsed())
}
