//! From a request to its reply.
//!
//! `admission` lets a request in, and its `choices` become a plan for the pipeline. The `relay` carries the
//! pipeline's questions to the workers. All of it reads one `generation`, so no reply mixes two bundles.

mod admission;
mod choices;
mod computing;
mod describe;
mod generation;
mod relay;
mod stream;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::time::{Instant, timeout_at};
use tutti_protocol::transport::Call;
use tutti_protocol::{Limits, v1};

use crate::{Error, StartError, lock, meters, millis};
use admission::{Admission, Pass};
use choices::Choices;
use computing::{Computing, INLINE_BYTES};
pub use generation::Setup;
use generation::{Generation, Suppliers};
use relay::Relay;

/// A request that sets no deadline gets the default one for each of these, so that the largest can be answered whole.
const BYTES_PER_TIMEOUT: usize = 32 << 10;
/// The most time kept back from the workers for making the reply, before allowing for its size.
const MAX_RESERVE: Duration = Duration::from_millis(250);

/// A handle on a running ensemble.
#[derive(Clone)]
pub struct Engine(Arc<Shared>);

struct Shared {
    limits: Limits,
    threads: usize,
    current: Mutex<Arc<Generation>>,
    admission: Admission,
    computing: Computing,
    suppliers: Suppliers,
}

impl Engine {
    /// Returns once the local workers are up. Remote ones may join later.
    pub async fn start(setup: Setup, limits: Limits, threads: usize) -> Result<Self, StartError> {
        let suppliers = Suppliers::default();
        let generation = match Generation::start(setup, limits, &suppliers).await {
            Ok(generation) => generation,
            Err(error) => {
                suppliers.shut_down().await;
                return Err(error);
            }
        };
        Ok(Self(Arc::new(Shared {
            limits,
            threads,
            current: Mutex::new(Arc::new(generation)),
            admission: Admission::new(&limits),
            computing: Computing::new(threads),
            suppliers,
        })))
    }

    /// Waits up to `patience` for every worker to have a replica.
    pub async fn require_workers(&self, patience: Duration) -> Result<(), StartError> {
        self.generation().require(|_| true, patience).await
    }

    /// Changes to another bundle, once it has every worker that the present one has. Requests in
    /// progress end on the old one, whose local workers then stop. On an error nothing changes.
    pub async fn roll(&self, setup: Setup) -> Result<(), StartError> {
        let next = Generation::start(setup, self.0.limits, &self.0.suppliers).await?;
        let present = self.generation();
        let wanted = |name: &str| present.pools.get(name).is_none_or(|pool| pool.replicas() > 0);
        next.require(wanted, millis(self.0.limits.roll_timeout_ms)).await?;
        *lock(&self.0.current) = Arc::new(next);
        Ok(())
    }

    /// Stops the local workers, and waits until they have gone.
    pub async fn shut_down(&self) {
        self.0.suppliers.shut_down().await;
    }

    /// Those that it was started with.
    pub(crate) fn limits(&self) -> &Limits {
        &self.0.limits
    }

    /// The present bundle's tags, modes and workers.
    pub fn describe(&self) -> v1::DescribeReply {
        describe::describe(&self.generation(), &self.0.limits)
    }

    /// Answers one request, or refuses it at once if the server is full. Dropping the future cancels it.
    pub(crate) async fn tag(&self, mut request: v1::TagRequest, call: Call) -> Result<v1::TagReply, Error> {
        let started = Instant::now();
        let answer = async {
            let pass = self.0.admission.enter_now(&request)?;
            let choices = self.choose(request.options.take().unwrap_or_default()).await?;
            self.answer(request, choices, &call, started, pass).await
        };
        answer.await.inspect_err(note_failure)
    }

    pub(crate) fn in_progress(&self) -> usize {
        self.0.admission.in_progress()
    }

    /// Whether the bundle is the embedded Chinese one.
    pub(crate) fn is_embedded(&self) -> bool {
        self.generation().pipeline.bundle().folder().is_none()
    }

    fn generation(&self) -> Arc<Generation> {
        lock(&self.0.current).clone()
    }

    async fn choose(&self, options: v1::Options) -> Result<Arc<Choices>, Error> {
        let most = self.0.limits.max_dictionary_entries;
        for (what, entries) in [("dictionary", &options.dictionary), ("lexicon", &options.lexicon)] {
            if entries.len() > most as usize {
                return Err(Error::TooLarge(format!(
                    "the {what} has over {most} entries (max_dictionary_entries)"
                )));
            }
        }
        let entries = options.dictionary.iter().chain(&options.lexicon);
        let bytes = entries.map(|entry| entry.word.len() + INLINE_BYTES / 8).sum();
        self.compute(bytes, || Choices::new(options).map(Arc::new)).await?
    }

    async fn answer(
        &self,
        request: v1::TagRequest,
        choices: Arc<Choices>,
        call: &Call,
        started: Instant,
        pass: Pass,
    ) -> Result<v1::TagReply, Error> {
        let limits = &self.0.limits;
        let asked = Some(millis(choices.options.timeout_ms)).filter(|asked| !asked.is_zero());
        let usual = millis(limits.timeout_ms) * pass.bytes.div_ceil(BYTES_PER_TIMEOUT).max(1) as u32;
        let budget = asked.into_iter().chain(call.timeout).min().unwrap_or(usual);
        let budget = budget.min(millis(limits.max_timeout_ms));
        let reserve = (budget / 4).min(MAX_RESERVE);
        let cutoff = started + budget - (reserve + Duration::from_micros(pass.bytes as u64)).min(budget / 2);

        let generation = self.generation();
        let plan = choices.plan(&generation)?;
        let mode = plan.options().mode.to_string();
        let relay = Relay {
            computing: &self.0.computing,
            limits,
            generation,
            request_id: call.id.clone(),
            cutoff,
            bytes: pass.bytes,
            is_strict: choices.options.strict,
            reply: v1::TagReply::default(),
        };
        // The caller's own timer must not fire first: some clients report that as a cancellation.
        let answered = timeout_at(started + budget - reserve / 4, relay.answer(plan, request)).await;
        let mut reply = answered.map_err(|_| Error::Late("the server".into()))??;
        reply.seconds = started.elapsed().as_secs_f64();

        let words = reply.sentences.iter().map(|sentence| sentence.tokens.len()).sum();
        meters::count_reply(&reply, words);
        let missing =
            || reply.missing.iter().map(|missing| missing.worker.as_str()).collect::<Vec<_>>().join(",");
        tracing::info!(mode, words, seconds = reply.seconds, missing = missing(), "answered");
        Ok(reply)
    }

    /// Does work on `bytes` of text, off the async threads unless it is tiny.
    pub(crate) async fn compute<T: Send + 'static>(
        &self,
        bytes: usize,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Error> {
        self.0.computing.run(bytes, work).await
    }
}

/// Only the code is logged, as the message may quote the request.
fn note_failure(error: &Error) {
    meters::count_failure(error.code());
    if matches!(error, Error::Overloaded) {
        tracing::debug!(code = ?error.code(), "refused");
    } else {
        tracing::info!(code = ?error.code(), "failed");
    }
}
