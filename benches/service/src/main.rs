//! Measures `tutti serve` against its targets, with each worker a process of its own on loopback.

mod accuracy;
mod cluster;
mod faults;
mod latency;
mod overload;
mod throughput;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::Parser;
use tutti_corpus::Sentence;
use tutti_protocol::v1;

use cluster::Cluster;

/// Prints a table of the service's targets and what was measured. Build it, and tutti, with --release.
#[derive(Parser)]
struct Args {
    /// The tutti program to measure
    #[arg(long, value_name = "FILE")]
    tutti: PathBuf,
    /// The bundle's folder
    #[arg(long, value_name = "DIR")]
    model: PathBuf,
    /// A treebank that the bundle was not trained on
    gold: PathBuf,
    /// Shorten every part, to check that it works
    #[arg(long)]
    quick: bool,
}

impl Args {
    /// How long a part runs, given its length in a full run.
    fn seconds(&self, full: f64) -> Duration {
        Duration::from_secs_f64(if self.quick { full / 15.0 } else { full })
    }
}

#[tokio::main(worker_threads = 1)]
async fn main() -> Result<()> {
    let args = Args::parse();
    let mut gold = tutti_corpus::read_treebank(&args.gold, None)?;
    ensure!(!gold.is_empty(), "{} has no sentences", args.gold.display());
    if args.quick {
        gold.truncate(40);
    }
    let mut cluster = Cluster::start(&args)?;
    println!("| | Target | Measured |\n|---|---|---|");
    accuracy::measure(&cluster, &gold).await?;
    latency::measure(&cluster, &gold, &args).await?;
    throughput::measure(&cluster, &gold, &args).await?;
    let capacity = overload::capacity(&cluster, &gold, args.seconds(3.0)).await?;
    overload::measure(&cluster, &gold, capacity, &args).await?;
    faults::measure(&mut cluster, &gold, capacity, &args).await
}

fn row(what: &str, target: &str, measured: std::fmt::Arguments) {
    println!("| {what} | {target} | {measured} |");
}

fn forms(sentence: &Sentence) -> Vec<String> {
    sentence.tokens.iter().map(|token| token.form.clone()).collect()
}

/// The sentences' words, for the full stack however long it takes.
fn request(sentences: &[Sentence]) -> v1::TagRequest {
    let input = |sentence| v1::InputSentence { words: forms(sentence), ..Default::default() };
    v1::TagRequest {
        sentences: sentences.iter().map(input).collect(),
        options: Some(v1::Options { strict: true, timeout_ms: u32::MAX, ..Default::default() }),
        ..Default::default()
    }
}

/// In milliseconds; not a number if there are no times.
fn quantile(times: &mut [Duration], share: f64) -> f64 {
    times.sort();
    let rank = (times.len().saturating_sub(1) as f64 * share).round() as usize;
    times.get(rank).map_or(f64::NAN, |time| time.as_secs_f64() * 1e3)
}
