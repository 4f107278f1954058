//! What `serve` and `worker` share as long-running processes: the port, logs and signals.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use tokio::sync::mpsc;
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;
use tutti_protocol::Limits;
use tutti_protocol::transport::CancellationToken;
use tutti_protocol::transport::{LISTENING, Listener, Token};

#[derive(clap::Args)]
pub struct DaemonArgs {
    /// The bundle's folder [default: the embedded Chinese bundle]
    #[arg(long, value_name = "DIR", env = "TUTTI_MODEL")]
    pub model: Option<PathBuf>,
    /// Limits, workers' addresses and external parsers
    #[arg(long, value_name = "FILE", env = "TUTTI_CONFIG")]
    pub config: Option<PathBuf>,
    /// Threads that run models, in each process [default: one per core]
    #[arg(long, value_name = "N", env = "TUTTI_THREADS")]
    pub threads: Option<std::num::NonZeroUsize>,
    /// Serve over TLS, with this PEM certificate chain
    #[arg(long, value_name = "FILE", env = "TUTTI_TLS_CERT", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", env = "TUTTI_TLS_KEY", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The JSON log on stderr: off, error, warn, info or debug
    #[arg(long, value_name = "LEVEL", env = "TUTTI_LOG", default_value = "info")]
    pub log: LevelFilter,
}

impl DaemonArgs {
    /// Only tutti's own events are logged, as a library's might hold users' text.
    pub fn start_logging(&self) {
        let format = tracing_subscriber::fmt::layer().json().flatten_event(true).with_span_list(false);
        let format = format.with_target(false).with_writer(io::stderr).log_internal_errors(false);
        tracing_subscriber::registry()
            .with(format)
            .with(Targets::new().with_target("tutti", self.log))
            .init();
    }

    pub async fn bind(&self, address: &str, token: Option<&str>, limits: Limits) -> Result<Listener> {
        let tls = self.tls_cert.as_deref().zip(self.tls_key.as_deref());
        Ok(Listener::bind(address, tls, token.map(Token::new).transpose()?, limits).await?)
    }
}

/// A server goes on even if nobody reads its stdout.
pub fn announce(listener: &Listener) {
    writeln!(io::stdout(), "{LISTENING}{}", listener.address()).ok();
}

/// SIGTERM and SIGINT cancel `stop`, and a second one ends the process at once. Each SIGHUP is
/// a message on the channel returned.
#[cfg(unix)]
pub fn watch_signals(stop: CancellationToken) -> io::Result<mpsc::Receiver<()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    let mut hangup = signal(SignalKind::hangup())?;
    let (sender, reloads) = mpsc::channel(1);
    tokio::spawn(async move {
        loop {
            tokio::select! {
                _ = hangup.recv() => {
                    sender.try_send(()).ok();
                    continue;
                }
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
            if stop.is_cancelled() {
                std::process::exit(1);
            }
            tracing::info!("draining");
            stop.cancel();
        }
    });
    Ok(reloads)
}

#[cfg(not(unix))]
pub fn watch_signals(stop: CancellationToken) -> io::Result<mpsc::Receiver<()>> {
    tokio::spawn(async move {
        tokio::signal::ctrl_c().await.ok();
        stop.cancel();
    });
    Ok(mpsc::channel(1).1)
}

/// Calls `reload` for each message, for ever. It gives the fingerprint of the bundle that it loaded.
pub async fn reload_on(mut reloads: mpsc::Receiver<()>, reload: impl AsyncFn() -> Result<String>) {
    while reloads.recv().await.is_some() {
        match reload().await {
            Ok(bundle) => tracing::info!(bundle, "reloaded"),
            Err(cause) => tracing::error!(cause = format!("{cause:#}"), "not reloaded; serving as before"),
        }
    }
    std::future::pending().await
}
