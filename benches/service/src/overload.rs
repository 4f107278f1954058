//! Ten times the load that the server can take, sent at a steady rate whatever comes back.

use std::time::Duration;

use anyhow::Result;
use futures::{StreamExt, TryStreamExt, stream};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};
use tonic::Code;
use tutti_corpus::Sentence;
use tutti_protocol::v1;

use crate::cluster::{Cluster, Tally};
use crate::{Args, quantile, request, row};

const SENTENCES_PER_REQUEST: usize = 4;
const DEADLINE: Duration = Duration::from_secs(5);

/// Each has a word never seen before, so a cache with no bound would show.
fn requests(gold: &[Sentence]) -> impl Iterator<Item = v1::TagRequest> {
    gold.chunks(SENTENCES_PER_REQUEST).cycle().enumerate().map(|(number, sentences)| {
        let mut request = request(sentences);
        request.sentences[0].words.push(format!("单号{number}"));
        request
    })
}

/// Requests a second, with the server kept busy but not full.
pub async fn capacity(cluster: &Cluster, gold: &[Sentence], length: Duration) -> Result<f64> {
    let started = Instant::now();
    let calls = stream::iter(requests(gold).take_while(|_| started.elapsed() < length))
        .map(async |request| cluster.client.0.clone().tag(request).await);
    let answered = calls.buffer_unordered(16).try_fold(0.0, async |count, _| Ok(count + 1.0)).await?;
    Ok(answered / started.elapsed().as_secs_f64())
}

pub async fn measure(cluster: &Cluster, gold: &[Sentence], capacity: f64, args: &Args) -> Result<()> {
    let (length, gap) = (args.seconds(60.0), Duration::from_secs_f64(0.1 / capacity));
    let (mut calls, mut tally, mut refusals, mut memory) =
        (JoinSet::new(), Tally::default(), Vec::new(), Vec::new());
    let mut count = |(outcome, took): (Result<_, tonic::Status>, Duration)| match outcome {
        Err(status) if status.code() == Code::ResourceExhausted => refusals.push(took),
        outcome => tally.count(&outcome, took > DEADLINE),
    };
    let (started, mut sent) = (Instant::now(), 0);
    for request in requests(gold).take_while(|_| started.elapsed() < length) {
        sleep_until(started + gap * sent).await;
        let client = cluster.client.clone();
        calls.spawn(async move { client.timed(request, DEADLINE).await });
        sent += 1;
        while let Some(done) = calls.try_join_next() {
            count(done?);
        }
        if started.elapsed() > length / 4 * (memory.len() as u32 + 1) && memory.len() < 3 {
            memory.push(cluster.resident_megabytes()?);
        }
    }
    let offered = f64::from(sent) / started.elapsed().as_secs_f64();
    memory.push(cluster.resident_megabytes()?);
    calls.join_all().await.into_iter().for_each(count);

    let load = format!(
        "{:.1} × {capacity:.0} requests a second, for {:.0} s",
        offered / capacity,
        length.as_secs_f64()
    );
    let memory = Vec::from_iter(memory.iter().map(|megabytes| format!("{megabytes:.0}"))).join(", ");
    row("Overload: memory", "flat", format_args!("{memory} MB after each quarter, at {load}"));
    let [median, high, worst] = [0.5, 0.99, 1.0].map(|share| quantile(&mut refusals, share));
    let measured = format_args!(
        "median {median:.1} ms, 99% in {high:.1} ms, worst {worst:.1} ms, of {}",
        refusals.len()
    );
    row("Overload: refusals", "under 50 ms", measured);
    row("Overload: admitted requests", "meet their deadline (5 s)", format_args!("{tally}"));
    Ok(())
}
