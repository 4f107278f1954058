//! One short sentence at a time: through the orchestrator, and straight to each worker.

use std::time::{Duration, Instant};

use anyhow::Result;
use tutti_corpus::Sentence;
use tutti_protocol::v1::{self, worker_client::WorkerClient};

use crate::cluster::Cluster;
use crate::{Args, forms, quantile, request, row};

const SHORT_WORDS: usize = 10;

pub async fn measure(cluster: &Cluster, gold: &[Sentence], args: &Args) -> Result<()> {
    let mut workers = Vec::new();
    for (name, worker) in &cluster.workers {
        workers.push((name, WorkerClient::new(worker.channel()?), Vec::new()));
    }
    let (mut through, mut beyond_waiting) = (Vec::new(), Vec::new());
    let end = Instant::now() + args.seconds(5.0);
    for sentence in gold.iter().cycle().take_while(|_| Instant::now() < end) {
        let mut short = sentence.clone();
        short.tokens.truncate(SHORT_WORDS);
        for (_, client, times) in &mut workers {
            let query = v1::Query { words: forms(&short), ..Default::default() };
            let started = Instant::now();
            client.tag(v1::TagBatchRequest { sentences: vec![query], models: Vec::new() }).await?;
            times.push(started.elapsed());
        }
        let (reply, took) = cluster.client.timed(request(&[short]), Duration::from_secs(10)).await;
        let waited = reply?.times.iter().map(|time| time.seconds).fold(0.0, f64::max);
        through.push(took);
        beyond_waiting.push(took.saturating_sub(Duration::from_secs_f64(waited)));
    }
    let medians = workers.iter_mut().map(|(name, _, times)| (quantile(times, 0.5), name.as_str()));
    let (alone, slowest) = medians.max_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default();
    let (through, own) = (quantile(&mut through, 0.5), quantile(&mut beyond_waiting, 0.5));
    row(
        "Added by the orchestrator, one short sentence, median",
        "under 1 ms above the slowest worker",
        format_args!(
            "{:.2} ms ({through:.2} ms; {slowest} called alone, {alone:.2} ms); {own:.2} ms not spent waiting for workers",
            through - alone
        ),
    );
    Ok(())
}
