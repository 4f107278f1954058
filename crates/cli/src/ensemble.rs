//! The ensemble for commands that work through files: a server, or workers started for the purpose.

mod staffing;
mod stream;

use std::cell::RefCell;
use std::collections::HashMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use tokio::runtime::Runtime;
use tonic::transport::Channel;
use tracing::level_filters::LevelFilter;
use tutti_corpus::{Label, TagSet};
use tutti_evaluation::{Description, Member};
use tutti_model::{Capabilities, Role};
use tutti_orchestrator::Engine;
use tutti_pipeline::{Roster, Structure};
use tutti_protocol::transport::{Call, Credentials, Target, explain};
use tutti_protocol::v1::tagger_client::TaggerClient;
use tutti_protocol::{Limits, v1};

use crate::bundles;
use crate::config::Config;
pub use staffing::Staffing;

/// How long a server, or a remote worker, may take to show itself.
const FIRST_CONTACT: Duration = Duration::from_secs(10);

#[derive(clap::Args, Clone, Default)]
pub struct EnsembleArgs {
    /// The bundle's folder [default: $TUTTI_MODEL, or else the embedded Chinese bundle]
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

pub fn probability(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|number| (0.0..=1.0).contains(number)).ok_or("expected a number from 0 to 1")
}

enum Backend {
    Local(Engine),
    Server(Box<(Target, TaggerClient<Channel>)>),
}

/// Dropping it stops the workers that it started.
pub struct Ensemble {
    backend: Backend,
    description: Description,
    bundle: String,
    with: Vec<String>,
    /// By worker, how long its model has worked on what it was sent.
    model_seconds: RefCell<HashMap<String, f64>>,
    runtime: Runtime,
}

impl EnsembleArgs {
    /// Gets ready to answer in `modes`, or with none, in every mode. A parser is named as `worker:NAME`.
    pub fn start(&self, modes: &[String]) -> Result<Ensemble> {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let credentials = Credentials::new(self.token.as_deref(), self.tls_ca.as_deref())?;
        let (backend, description) = match &self.server {
            Some(address) => runtime.block_on(connect(Target::new(address, &credentials)?, modes))?,
            None => runtime.block_on(self.start_workers(credentials, modes))?,
        };
        let (bundle, with) = (description.bundle.clone(), self.with.clone());
        Ok(Ensemble {
            backend,
            description: described(description),
            bundle,
            with,
            model_seconds: RefCell::default(),
            runtime,
        })
    }

    /// The first of the stacked workers that gives this kind of parse.
    pub fn parser(&self, structure: Structure) -> Result<String> {
        let Some(address) = &self.server else {
            let roster =
                Roster::new(bundles::open(self.model.as_deref())?.manifest(), tutti_families::capabilities);
            return Ok(roster.parser(structure)?.entry.name.clone());
        };
        let parses = |worker: &&Member| worker.role == Some(Role::Stack) && structure.is_within(worker.can);
        let parser =
            self.start(&[])?.description.workers.iter().find(parses).map(|worker| worker.name.clone());
        parser.with_context(|| format!("the server at {address} runs no worker that makes {structure}"))
    }

    async fn start_workers(
        &self,
        credentials: Credentials,
        modes: &[String],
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

async fn connect(target: Target, modes: &[String]) -> Result<(Backend, v1::DescribeReply)> {
    let mut client = TaggerClient::new(target.channel());
    let call = Call { timeout: Some(FIRST_CONTACT), ..Call::default() };
    let described = client.describe(target.request(v1::DescribeRequest {}, &call)).await;
    let description = described.map_err(|status| server_error(&target, &status))?.into_inner();
    if let Some(mode) = modes.iter().find(|mode| !description.modes.contains(mode)) {
        bail!("the server at {target} has no mode {mode:?}; it has {}", description.modes.join(", "));
    }
    let client = client.max_decoding_message_size(description.max_message_bytes.try_into()?);
    Ok((Backend::Server(Box::new((target, client))), description))
}

fn server_error(target: &Target, status: &tonic::Status) -> anyhow::Error {
    anyhow!("the server at {target}: {}", explain(status))
}

/// What the server says that a worker can do. Only for an older server does its family's name decide.
fn capabilities(worker: &v1::WorkerInfo) -> Capabilities {
    let Some(tag) = worker.gives_tags else { return tutti_families::capabilities(&worker.family) };
    let &v1::WorkerInfo { segments: segment, gives_arcs: arcs, gives_tree: tree, keeps_given, .. } = worker;
    Capabilities { segment, tag, arcs, tree, keeps_given, ..Capabilities::TAGGER }
}

fn described(reply: v1::DescribeReply) -> Description {
    let member = |worker: v1::WorkerInfo| Member {
        role: Role::named(&worker.role),
        can: capabilities(&worker),
        taught: (!worker.trained_on.is_empty()).then_some(worker.taught),
        trained_on: Some(worker.trained_on).filter(|source| !source.is_empty()),
        name: worker.name,
    };
    Description {
        tag_set: TagSet::new(reply.tags.iter().map(Label::from).collect()),
        workers: reply.workers.into_iter().map(member).collect(),
        modes: reply.modes.iter().filter_map(|mode| mode.parse().ok()).collect(),
        threshold: reply.threshold,
    }
}

impl Ensemble {
    /// The fingerprint of the bundle that it started with.
    pub fn bundle(&self) -> &str {
        &self.bundle
    }
}

impl Drop for Ensemble {
    fn drop(&mut self) {
        if let Backend::Local(engine) = &self.backend {
            self.runtime.block_on(engine.shut_down());
        }
    }
}
