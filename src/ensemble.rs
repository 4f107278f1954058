//! The ensemble for commands that work through files: a server, or workers started for the purpose.

mod staffing;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail, ensure};
use futures::stream::{self, BoxStream};
use futures::{Stream, StreamExt, TryFutureExt, TryStreamExt};
use tokio::runtime::Runtime;
use tonic::transport::Channel;
use tracing::level_filters::LevelFilter;
use tutti_orchestrator::Engine;
use tutti_protocol::transport::{Call, Credentials, Target, explain};
use tutti_protocol::v1::tagger_client::TaggerClient;
use tutti_protocol::{Limits, v1};

use crate::config::Config;
pub use staffing::{Staffing, open_pinned};

/// How long a server, or a remote worker, may take to show itself.
const FIRST_CONTACT: Duration = Duration::from_secs(10);

#[derive(clap::Args, Clone, Default)]
pub struct EnsembleArgs {
    /// The bundle's folder [default: the embedded Chinese bundle]
    #[arg(long, value_name = "DIR")]
    pub model: Option<PathBuf>,
    /// Use a running `tutti serve` instead of starting workers
    #[arg(long, value_name = "URL", conflicts_with_all = ["model", "config"])]
    pub server: Option<String>,
    /// External parsers, and the addresses of workers that run elsewhere
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// Add an optional worker: encoder
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    pub with: Vec<String>,
    /// Threads that run models, in each process [default: one per core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// The bearer token for the server, or for remote workers
    #[arg(long, env = "TUTTI_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    /// Reach the server, or remote workers, over TLS, trusting these PEM certificates
    #[arg(long, value_name = "FILE", env = "TUTTI_TLS_CA")]
    pub tls_ca: Option<PathBuf>,
}

pub fn thread_count(asked: Option<NonZeroUsize>) -> usize {
    const MOST: usize = 256;
    asked.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MOST)
}

enum Backend {
    Local(Engine),
    Server(Box<(Target, TaggerClient<Channel>)>),
}

/// Dropping it stops the workers that it started.
pub struct Ensemble {
    backend: Backend,
    description: v1::DescribeReply,
    with: Vec<String>,
    runtime: Runtime,
}

impl EnsembleArgs {
    /// Gets ready to answer in `modes`, or with none, in every mode. A parser is named as `worker:NAME`.
    pub fn start(&self, modes: &[&str]) -> Result<Ensemble> {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let credentials = Credentials::new(self.token.as_deref(), self.tls_ca.as_deref())?;
        let (backend, description) = match &self.server {
            Some(address) => runtime.block_on(connect(Target::new(address, &credentials)?, modes))?,
            None => runtime.block_on(self.start_workers(credentials, modes))?,
        };
        Ok(Ensemble { backend, description, with: self.with.clone(), runtime })
    }

    async fn start_workers(
        &self,
        credentials: Credentials,
        modes: &[&str],
    ) -> Result<(Backend, v1::DescribeReply)> {
        let staffing = Staffing {
            program: std::env::current_exe().context("cannot find tutti's own program")?,
            config: Config::read(self.config.as_deref())?,
            credentials,
            threads: thread_count(self.threads),
            log: LevelFilter::OFF,
        };
        let setup = staffing.setup(self.model.as_deref(), modes, &self.with)?;
        let engine = Engine::start(setup, unhurried(staffing.config.limits), staffing.threads).await?;
        if let Err(error) = engine.require_workers(FIRST_CONTACT).await {
            engine.shut_down().await;
            bail!(error);
        }
        let description = engine.describe();
        Ok((Backend::Local(engine), description))
    }
}

/// With one user and nobody waiting, a complete answer matters and a quick one does not.
fn unhurried(limits: Limits) -> Limits {
    Limits {
        max_text_bytes: limits.max_text_bytes.max(256 << 20),
        max_queued_bytes: limits.max_queued_bytes.max(256 << 20),
        max_dictionary_entries: u32::MAX,
        batch_words: limits.max_call_words(),
        max_timeout_ms: limits.max_timeout_ms.max(3_600_000),
        probe_timeout_ms: limits.probe_timeout_ms.max(20_000),
        strict_wait_ms: limits.strict_wait_ms.max(20_000),
        ..limits
    }
}

async fn connect(target: Target, modes: &[&str]) -> Result<(Backend, v1::DescribeReply)> {
    let mut client = TaggerClient::new(target.channel());
    let call = Call { timeout: Some(FIRST_CONTACT), ..Call::default() };
    let described = client.describe(target.request(v1::DescribeRequest {}, &call)).await;
    let description = described.map_err(|status| server_error(&target, &status))?.into_inner();
    if let Some(mode) = modes.iter().find(|mode| !description.modes.iter().any(|served| served == *mode)) {
        bail!("the server at {target} has no mode {mode:?}; it has {}", description.modes.join(", "));
    }
    let client = client.max_decoding_message_size(description.max_message_bytes.try_into()?);
    Ok((Backend::Server(Box::new((target, client))), description))
}

fn server_error(target: &Target, status: &tonic::Status) -> anyhow::Error {
    anyhow!("the server at {target}: {}", explain(status))
}

impl Ensemble {
    pub fn description(&self) -> &v1::DescribeReply {
        &self.description
    }

    /// The reply to each request, in order, with the context that came beside it. It ends after an error.
    ///
    /// `requests` is read on a thread of its own, a bounded way ahead. A missing worker is an error.
    pub fn stream<T: Send + 'static>(
        &self,
        options: v1::Options,
        requests: impl Iterator<Item = Result<(v1::TagRequest, T)>> + Send + 'static,
    ) -> impl Iterator<Item = Result<(v1::TagReply, T)>> {
        let options = v1::Options { with: self.with.clone(), strict: true, timeout_ms: u32::MAX, ..options };
        let (request_sender, mut outgoing) = tokio::sync::mpsc::channel(1);
        let (context_sender, contexts) = mpsc::channel();
        let mut reader =
            Some(thread::spawn(move || feed(options, requests, &request_sender, &context_sender)));
        let mut replies = Some(self.open(stream::poll_fn(move |context| outgoing.poll_recv(context))));
        std::iter::from_fn(move || {
            let stream = replies.as_mut()?;
            let Ok(context) = contexts.recv() else {
                return reader.take()?.join().err().map(|_| Err(anyhow!("reading the input failed")));
            };
            let outcome = context.and_then(|context| Ok((self.next_reply(stream)?, context)));
            if outcome.is_err() {
                replies = None;
            }
            Some(outcome)
        })
    }

    fn open(&self, requests: impl Stream<Item = v1::TagRequest> + Send + 'static) -> Replies {
        let _inside = self.runtime.enter();
        match &self.backend {
            Backend::Local(engine) => engine.stream(requests.map(Ok), Call::default()).boxed(),
            Backend::Server(server) => {
                let (target, mut client) = (**server).clone();
                let request = target.request(requests, &Call::default());
                let opened = async move { client.tag_stream(request).await.map(tonic::Response::into_inner) };
                opened.try_flatten_stream().map_err(move |status| server_error(&target, &status)).boxed()
            }
        }
    }

    fn next_reply(&self, replies: &mut Replies) -> Result<v1::TagReply> {
        let mut reply =
            self.runtime.block_on(replies.next()).context("the server ended the stream early")??;
        if reply.bundle != self.description.bundle {
            self.renumber(&mut reply)?;
        }
        Ok(reply)
    }

    /// After a roll-out on the server, tags must still be numbered as in the description that callers have.
    fn renumber(&self, reply: &mut v1::TagReply) -> Result<()> {
        for sentence in &mut reply.sentences {
            ensure!(sentence.votes.is_empty(), "the server changed its bundle part of the way through");
            for token in &mut sentence.tokens {
                let is_its = |label: &v1::Label| label.upos == token.upos && label.xpos == token.xpos;
                token.tag = self.description.tags.iter().position(is_its).map_or(-1, |tag| tag as i32);
            }
        }
        Ok(())
    }
}

type Replies = BoxStream<'static, Result<v1::TagReply>>;

fn feed<T>(
    options: v1::Options,
    requests: impl Iterator<Item = Result<(v1::TagRequest, T)>>,
    outgoing: &tokio::sync::mpsc::Sender<v1::TagRequest>,
    contexts: &mpsc::Sender<Result<T>>,
) -> Option<()> {
    let mut options = Some(options);
    for item in requests {
        match item {
            Ok((request, context)) => {
                contexts.send(Ok(context)).ok()?;
                outgoing.blocking_send(v1::TagRequest { options: options.take(), ..request }).ok()?;
            }
            Err(error) => return contexts.send(Err(error)).ok(),
        }
    }
    Some(())
}

impl Drop for Ensemble {
    fn drop(&mut self) {
        if let Backend::Local(engine) = &self.backend {
            self.runtime.block_on(engine.shut_down());
        }
    }
}
