//! `tutti serve`.

pub mod daemon;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use tokio::task::spawn_blocking;
use tutti_orchestrator::{Engine, Server, Setup};
use tutti_pipeline::DEFAULT_THRESHOLD;
use tutti_protocol::transport::CancellationToken;
use tutti_protocol::transport::{Credentials, Target};

use crate::config::Config;
use crate::ensemble::{Staffing, probability, thread_count};
use crate::words::WordArgs;
use daemon::DaemonArgs;

const CHECK_TIMEOUT: Duration = Duration::from_secs(5);

/// Serve the ensemble over gRPC and HTTP, on one port
///
/// Workers that have no address are started here, and restarted if they die. SIGHUP loads the bundle
/// again with no failed request; SIGTERM lets the requests in progress end.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  tutti serve
  tutti serve --listen 0.0.0.0:7700 --worker pcfg=10.0.0.5:7701 --worker pcfg=10.0.0.6:7701
  tutti serve --check 127.0.0.1:7700",
    mut_arg("dict", |dict| dict.env("TUTTI_DICT")),
    mut_arg("lexicon", |lexicon| lexicon.env("TUTTI_LEXICON")))]
pub struct Args {
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", env = "TUTTI_LISTEN", default_value = "127.0.0.1:7700")]
    listen: String,
    #[command(flatten)]
    daemon: DaemonArgs,
    /// Where a worker runs; repeat it for replicas, or give a DNS name that stands for several
    #[arg(long, value_name = "NAME=ADDR", env = "TUTTI_WORKERS", value_delimiter = ',', value_parser = name_and_address)]
    worker: Vec<(String, String)>,
    /// Use only the workers that these modes need [default: all]
    #[arg(long, value_name = "M", env = "TUTTI_MODES", value_delimiter = ',')]
    mode: Vec<String>,
    /// Add an optional worker: encoder
    #[arg(long, value_name = "NAME", env = "TUTTI_WITH", value_delimiter = ',')]
    with: Vec<String>,
    #[command(flatten)]
    words: WordArgs,
    /// The encoding of a dictionary whose own cannot be detected
    #[arg(long, value_name = "E", hide = true)]
    encoding: Option<tutti_corpus::Encoding>,
    /// In mode auto, ask the workers about the words of which fast is less sure than this
    #[arg(long, value_name = "P", default_value_t = DEFAULT_THRESHOLD, value_parser = probability)]
    threshold: f32,
    /// The bearer token that clients must send
    #[arg(long, env = "TUTTI_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// The bearer token to send to remote workers
    #[arg(long, value_name = "TOKEN", env = "TUTTI_WORKER_TOKEN", hide_env_values = true)]
    worker_token: Option<String>,
    /// Reach remote workers, or the server of --check, over TLS, trusting these PEM certificates
    #[arg(long, value_name = "FILE", env = "TUTTI_TLS_CA")]
    tls_ca: Option<PathBuf>,
    /// Serve nothing; exit with 0 if the server or worker at ADDR is healthy [default: --listen]
    #[arg(long, value_name = "ADDR")]
    check: Option<Option<String>>,
}

fn name_and_address(text: &str) -> Result<(String, String), &'static str> {
    let (name, address) = text.trim().split_once('=').ok_or("write it as NAME=HOST:PORT")?;
    Ok((name.to_owned(), address.to_owned()))
}

pub fn run(args: Args) -> Result<()> {
    let threads = thread_count(args.daemon.threads);
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(threads).enable_all().build()?;
    let outcome = match &args.check {
        Some(address) => runtime.block_on(check(address.as_ref().unwrap_or(&args.listen), &args)),
        None => runtime.block_on(serve(Arc::new(args), threads)),
    };
    // A DNS lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

async fn check(address: &str, args: &Args) -> Result<()> {
    let target = Target::new(address, &Credentials::new(None, args.tls_ca.as_deref())?)?;
    target.check_health(CHECK_TIMEOUT).await.map_err(|cause| anyhow!("{target} is not healthy: {cause}"))
}

async fn serve(args: Arc<Args>, threads: usize) -> Result<()> {
    args.daemon.start_logging();
    let config = Config::read(args.daemon.config.as_deref())?;
    let limits = config.limits;
    let listener = args.daemon.bind(&args.listen, args.token.as_deref(), limits).await?;
    // Looked up once, because the answer changes when an upgrade replaces the file.
    let program = std::env::current_exe().context("cannot find tutti's own program")?;
    let server = Server::new()?;
    let stop = CancellationToken::new();
    let reloads = daemon::watch_signals(stop.clone())?;
    let starting = Engine::start(args.setup(config, program.clone())?, limits, threads);
    let Some(engine) = stop.run_until_cancelled(starting).await.transpose()? else { return Ok(()) };
    daemon::announce(&listener);

    let reload = async || {
        let (args, program) = (args.clone(), program.clone());
        let read = move || args.setup(Config::read(args.daemon.config.as_deref())?, program);
        engine.roll(spawn_blocking(read).await??).await?;
        Ok(engine.describe().bundle)
    };
    tokio::select! {
        () = server.serve(engine.clone(), listener, stop) => {}
        () = daemon::reload_on(reloads, reload) => {}
    }
    engine.shut_down().await;
    Ok(())
}

impl Args {
    fn setup(&self, mut config: Config, program: PathBuf) -> Result<Setup> {
        let mut flagged = BTreeMap::<_, Vec<_>>::new();
        for (name, address) in self.worker.iter().cloned() {
            flagged.entry(name).or_default().push(address);
        }
        config.workers.extend(flagged);
        let staffing = Staffing {
            program,
            config,
            credentials: Credentials::new(self.worker_token.as_deref(), self.tls_ca.as_deref())?,
            threads: thread_count(self.daemon.threads),
            log: self.daemon.log,
        };
        let setup = staffing.setup(self.daemon.model.as_deref(), &self.mode, &self.with)?;
        Ok(Setup {
            words: self.words.read(setup.bundle.tag_set(), self.encoding)?,
            threshold: self.threshold,
            ..setup
        })
    }
}
