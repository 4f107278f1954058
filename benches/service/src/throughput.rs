//! The same words through the same models, over gRPC and in this process, on all cores.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use futures::{TryStreamExt, stream};
use rayon::prelude::*;
use tutti_corpus::Sentence;
use tutti_linear::{LinearTagger, TagSession};
use tutti_model::{Bundle, Query, Tagger, files};

use crate::cluster::Cluster;
use crate::{Args, request, row};

const SENTENCES_PER_REQUEST: usize = 16;

struct InProcess {
    stacker: Arc<LinearTagger>,
    workers: Vec<Box<dyn Tagger>>,
}

impl InProcess {
    fn load(bundle: &Bundle) -> Result<Self> {
        let stacker = LinearTagger::load(bundle, files::STACKER)?;
        let load = |name| {
            Ok(tutti_workers::load(bundle, bundle.manifest().worker(name).context("no such worker")?)?)
        };
        let workers = stacker.stacked().iter().map(|stacked| load(&stacked.name)).collect::<Result<_>>()?;
        Ok(Self { stacker, workers })
    }

    fn time(&self, sentences: &[Sentence]) -> Duration {
        let started = Instant::now();
        let tag = |session: &mut TagSession, batch: &[Sentence]| {
            let words: Vec<Vec<_>> = batch
                .iter()
                .map(|sentence| sentence.tokens.iter().map(|token| token.form.as_str()).collect())
                .collect();
            let queries: Vec<_> = words.iter().map(|words| Query::of(words)).collect();
            let answers: Vec<_> = self.workers.iter().map(|worker| worker.analyse(&queries)).collect();
            for (index, words) in words.iter().enumerate() {
                let votes: Vec<_> = answers.iter().map(|answers| answers[index].as_ref().ok()).collect();
                std::hint::black_box(session.analyse(words, &[], &votes));
            }
        };
        sentences
            .par_chunks(SENTENCES_PER_REQUEST)
            .for_each_init(|| TagSession::new(self.stacker.clone()), tag);
        started.elapsed()
    }
}

async fn time_served(cluster: &Cluster, sentences: &[Sentence]) -> Result<Duration> {
    let requests: Vec<_> = sentences.chunks(SENTENCES_PER_REQUEST).map(request).collect();
    let started = Instant::now();
    let replies = cluster.client.0.clone().tag_stream(stream::iter(requests)).await?.into_inner();
    replies.try_for_each(async |_| Ok(())).await?;
    Ok(started.elapsed())
}

pub async fn measure(cluster: &Cluster, gold: &[Sentence], args: &Args) -> Result<()> {
    let in_process = InProcess::load(&cluster.bundle)?;
    // The first pass warms the caches, and sizes the rounds.
    let repeats = args.seconds(3.0).div_duration_f64(in_process.time(gold)).ceil() as usize;
    let sentences: Vec<_> = gold.iter().cycle().take(repeats * gold.len()).cloned().collect();
    let (mut direct, mut served) = (Duration::MAX, Duration::MAX);
    for _ in 0..if args.quick { 1 } else { 3 } {
        direct = direct.min(in_process.time(&sentences));
        served = served.min(time_served(cluster, &sentences).await?);
    }
    let words = sentences.iter().map(|sentence| sentence.tokens.len()).sum::<usize>() as f64;
    let [served, direct] = [served, direct].map(|time| words / time.as_secs_f64());
    let measured =
        format_args!("{:.0}% ({served:.0} against {direct:.0} words a second)", 100.0 * served / direct);
    row("Throughput through gRPC", "85% of the same models in process", measured);
    Ok(())
}
