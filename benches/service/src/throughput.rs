//! The same words through the same pipeline and models, over gRPC and in this process, on all cores.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures::{TryStreamExt, stream};
use rayon::prelude::*;
use tutti_corpus::Sentence;
use tutti_model::{Bundle, Role, WorkerEntry};
use tutti_pipeline::{Batch, Crew, Mode, Pipeline, Plan, UserWords};

use crate::cluster::Cluster;
use crate::{Args, request, row};

const SENTENCES_PER_REQUEST: usize = 16;

struct InProcess {
    plan: Arc<Plan>,
    crew: Crew,
}

impl InProcess {
    fn load(bundle: Bundle) -> Result<Self> {
        let pipeline = Arc::new(Pipeline::load(bundle, tutti_families::capabilities)?);
        let is_running = |entry: &WorkerEntry| entry.role == Role::Stack;
        let plan = Plan::new(pipeline.clone(), Mode::Stack.into(), UserWords::default(), &is_running)?;
        let (crew, bundle) = (Crew::new(pipeline.roster()), pipeline.bundle());
        for worker in plan.workers() {
            crew.hire(worker, || tutti_families::load(bundle, &bundle.manifest().workers[worker]))?;
        }
        Ok(Self { plan, crew })
    }

    fn time(&self, sentences: &[Sentence]) -> Duration {
        let words = |sentence: &Sentence| {
            tutti_pipeline::Sentence::of_words(sentence.tokens.iter().map(|token| &token.form))
        };
        let started = Instant::now();
        sentences.par_chunks(SENTENCES_PER_REQUEST).for_each(|part| {
            let batch = Batch::new(self.plan.clone(), part.iter().map(words).collect());
            std::hint::black_box(self.crew.run(batch));
        });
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
    let in_process = InProcess::load(Bundle::open(&args.model)?)?;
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
