//! `tutti worker`.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;
use std::{process, thread};

use anyhow::Result;
use tutti_protocol::transport::CancellationToken;
use tutti_protocol::transport::FAILED;
use tutti_workers::{Catalog, Server};

use crate::bundles::open_pinned;
use crate::config::Config;
use crate::ensemble::thread_count;
use crate::serve::daemon::{self, DaemonArgs};

/// How long the work in hand may go on once there is nobody to take it.
const TIME_TO_TIDY: Duration = Duration::from_secs(2);

/// Serve one of a bundle's workers over gRPC, for `tutti serve` to call
///
/// SIGHUP loads the bundle again, and serves it beside the one before; SIGTERM lets the calls in
/// progress end.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tutti worker pcfg --listen 0.0.0.0:7701")]
pub struct Args {
    /// One of the bundle's workers, such as pcfg or an [[external]] command, or a group of them, such as bag
    name: String,
    /// The address to listen on; port 0 picks a free one
    #[arg(long, value_name = "ADDR", env = "TUTTI_LISTEN", default_value = "127.0.0.1:7701")]
    listen: String,
    #[command(flatten)]
    daemon: DaemonArgs,
    /// The bearer token that callers must send
    #[arg(long, env = "TUTTI_WORKER_TOKEN", hide_env_values = true)]
    token: Option<String>,
    /// Started by another tutti: exit when stdin ends, and leave the reporting of errors to it.
    #[arg(long, hide = true)]
    supervised: bool,
}

pub fn run(args: Args) -> Result<()> {
    let stop = CancellationToken::new();
    if !args.supervised {
        return work(args, stop);
    }
    let lifeline = stop.clone();
    thread::spawn(move || {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        lifeline.cancel();
        thread::sleep(TIME_TO_TIDY);
        process::exit(0);
    });
    if let Err(error) = work(args, stop) {
        writeln!(io::stdout(), "{FAILED}{}", format!("{error:#}").replace('\n', " ")).ok();
        process::exit(1);
    }
    Ok(())
}

fn work(args: Args, stop: CancellationToken) -> Result<()> {
    args.daemon.start_logging();
    let threads = thread_count(args.daemon.threads);
    // A model that spreads a batch over threads of its own keeps to --threads too.
    if tutti_families::named(&args.name).is_some_and(|family| family.can.whole_batches) {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global()?;
    }
    let config = Config::read(args.daemon.config.as_deref())?;
    let (catalog, _) = args.load(&config)?;
    let server = Server::new(&args.name, catalog, config.limits, threads);

    let args = Arc::new(args);
    let reload = async || {
        let args = args.clone();
        let load = move || args.load(&Config::read(args.daemon.config.as_deref())?);
        let (catalog, fingerprint) = tokio::task::spawn_blocking(load).await??;
        server.add(catalog);
        Ok(fingerprint)
    };
    let runtime = tokio::runtime::Builder::new_current_thread()
        .max_blocking_threads(threads + 1)
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(async {
        let listener = args.daemon.bind(&args.listen, args.token.as_deref(), config.limits).await?;
        let reloads = daemon::watch_signals(stop.clone())?;
        daemon::announce(&listener);
        tokio::select! {
            () = server.clone().serve(listener, stop) => {}
            () = daemon::reload_on(reloads, reload) => {}
        }
        Ok(())
    });
    runtime.shutdown_timeout(TIME_TO_TIDY / 2);
    outcome
}

impl Args {
    /// The models, and their bundle's fingerprint.
    fn load(&self, config: &Config) -> Result<(Catalog, String)> {
        let bundle = open_pinned(self.daemon.model.as_deref())?;
        Ok((Catalog::load(&bundle, &self.name, &config.external)?, bundle.fingerprint().to_owned()))
    }
}
