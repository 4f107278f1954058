//! One port for gRPC and HTTP, with optional TLS, that drains when told to stop.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::{Router, middleware};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::server::graceful::{GracefulShutdown, Watcher};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};
use tokio_util::sync::CancellationToken;
use tonic_health::ServingStatus;

use super::gate::{Gate, guard};
use super::routes::standard_routes;
use super::{CONNECTION_WINDOW, STREAM_WINDOW, Token, TransportError};
use crate::Limits;

/// How long a peer may take over a handshake, its headers or a ping.
const PEER_TIMEOUT: Duration = Duration::from_secs(30);
/// Well above `max_requests`, so that overload is refused here rather than queued in the client.
const MAX_STREAMS: u32 = 1024;

pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    tls: Option<TlsAcceptor>,
    token: Option<Token>,
    limits: Limits,
}

impl Listener {
    /// `tls` is a PEM certificate chain and its key.
    pub async fn bind(
        address: &str,
        tls: Option<(&Path, &Path)>,
        token: Option<Token>,
        limits: Limits,
    ) -> Result<Self, TransportError> {
        let tls = tls.map(|(chain, key)| acceptor(chain, key)).transpose()?;
        let refused = |cause| TransportError(format!("cannot listen on {address}: {cause}"));
        let socket = TcpListener::bind(address).await.map_err(refused)?;
        Ok(Self { address: socket.local_addr().map_err(refused)?, socket, tls, token, limits })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Serves `routes`, which hold the gRPC `service`, until `stop`; then lets the calls in progress end.
    /// Every path but health and `public_paths` needs the token.
    pub async fn serve(
        self,
        service: &str,
        routes: Router,
        public_paths: &'static [&'static str],
        stop: CancellationToken,
    ) {
        let (health, standard) = standard_routes(service);
        health.set_service_status(service, ServingStatus::Serving).await;
        let gate = middleware::from_fn_with_state(Gate { token: self.token, public_paths }, guard);
        let routes = routes.merge(standard).layer(gate).with_state(());
        let connections = GracefulShutdown::new();
        let room = Arc::new(Semaphore::new(self.limits.max_connections as usize));
        let accepting = async {
            while let Ok(seat) = room.clone().acquire_owned().await {
                let stream = accept(&self.socket).await;
                let served =
                    greet(stream, self.tls.clone(), routes.clone(), connections.watcher(), stop.clone());
                tokio::spawn(async move {
                    served.await;
                    drop(seat);
                });
            }
        };
        stop.run_until_cancelled(accepting).await;
        drop(self.socket);
        for name in ["", service] {
            health.set_service_status(name, ServingStatus::NotServing).await;
        }
        if timeout(Duration::from_millis(self.limits.drain_ms.into()), connections.shutdown()).await.is_err()
        {
            tracing::warn!("some calls were still open after drain_ms, and were cut off");
        }
    }
}

async fn accept(socket: &TcpListener) -> TcpStream {
    loop {
        match socket.accept().await {
            Ok((stream, _)) => return stream,
            Err(cause) => {
                // Usually a lack of file descriptors, which passes as connections close.
                tracing::warn!(%cause, "cannot accept a connection");
                sleep(Duration::from_millis(50)).await;
            }
        }
    }
}

async fn greet(
    stream: TcpStream,
    tls: Option<TlsAcceptor>,
    routes: Router,
    watcher: Watcher,
    stop: CancellationToken,
) {
    stream.set_nodelay(true).ok();
    if let Some(tls) = tls {
        match stop.run_until_cancelled(timeout(PEER_TIMEOUT, tls.accept(stream))).await {
            Some(Ok(Ok(stream))) => converse(stream, routes, watcher).await,
            _ => tracing::debug!("a TLS handshake failed"),
        }
    } else if let Some(Ok(_)) = stop.run_until_cancelled(timeout(PEER_TIMEOUT, stream.readable())).await {
        converse(stream, routes, watcher).await;
    }
}

async fn converse(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    routes: Router,
    watcher: Watcher,
) {
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(PEER_TIMEOUT);
    builder
        .http2()
        .timer(TokioTimer::new())
        .keep_alive_interval(PEER_TIMEOUT * 2)
        .keep_alive_timeout(PEER_TIMEOUT * 2)
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .max_concurrent_streams(MAX_STREAMS)
        // Cancelling is routine here: hedges lose, and deadlines pass.
        .max_pending_accept_reset_streams(MAX_STREAMS as usize);
    let connection = builder.serve_connection(TokioIo::new(stream), TowerToHyperService::new(routes));
    if let Err(cause) = watcher.watch(connection).await {
        tracing::debug!(%cause, "a connection ended badly");
    }
}

pub(super) fn read_certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>, TransportError> {
    match CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(chain) if chain.is_empty() => Err(TransportError::in_file(path, "it holds no PEM certificate")),
        read => read.map_err(|cause| TransportError::in_file(path, cause)),
    }
}

#[allow(deprecated, reason = "the other provider, aws-lc, needs a much heavier C build")]
fn acceptor(chain_path: &Path, key_path: &Path) -> Result<TlsAcceptor, TransportError> {
    let chain = read_certificates(chain_path)?;
    let key = PrivateKeyDer::from_pem_file(key_path).map_err(|cause| {
        TransportError::in_file(key_path, format!("cannot read a PEM private key: {cause}"))
    })?;
    let mut config = ServerConfig::builder_with_provider(Arc::new(crypto::ring::default_provider()))
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|cause| TransportError::in_file(chain_path, cause))?;
    config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
    Ok(TlsAcceptor::from(Arc::new(config)))
}
