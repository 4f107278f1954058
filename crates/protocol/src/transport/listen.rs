//! One port for gRPC and HTTP, with optional TLS, that drains when told to stop.

use std::net::SocketAddr;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::{Router, middleware};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{ServerConfig, crypto};
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tonic::Code;

use super::connection::Reception;
use super::gate::{Gate, guard};
use super::hosts::{self, Hosts};
use super::room::Room;
use super::routes::standard_routes;
use super::{Token, TransportError};
use crate::Limits;

/// A bound port that is not yet served.
pub struct Listener {
    socket: TcpListener,
    address: SocketAddr,
    tls: Option<TlsAcceptor>,
    token: Option<Token>,
    hosts: Option<Hosts>,
    limits: Limits,
    on_refusal: fn(Code),
}

impl Listener {
    /// `tls` is a PEM certificate chain and its key. `TUTTI_ALLOWED_HOSTS` is read from the environment.
    pub async fn bind(
        address: &str,
        tls: Option<(&Path, &Path)>,
        token: Option<Token>,
        limits: Limits,
    ) -> Result<Self, TransportError> {
        let tls = tls.map(|(chain, key)| acceptor(chain, key)).transpose()?;
        let refused = |cause| TransportError(format!("cannot listen on {address}: {cause}"));
        let socket = TcpListener::bind(address).await.map_err(refused)?;
        let address = socket.local_addr().map_err(refused)?;
        // Elsewhere the server's own names are unknown, and a token already keeps pages out.
        let checks_hosts = address.ip().is_loopback() && token.is_none();
        let allowed = std::env::var_os(hosts::SETTING).unwrap_or_default();
        let hosts = Hosts::read(&allowed.to_string_lossy(), checks_hosts)?;
        Ok(Self { socket, address, tls, token, hosts, limits, on_refusal: |_| () })
    }

    /// Has `count` told of each request that is turned away before it reaches a route.
    pub fn on_refusal(self, count: fn(Code)) -> Self {
        Self { on_refusal: count, ..self }
    }

    /// With the port that the system chose, if it was given as 0.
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
        let Self { socket, tls, token, hosts, limits, on_refusal, .. } = self;
        let gate = middleware::from_fn_with_state(Gate { token, hosts, public_paths, on_refusal }, guard);
        let routes = routes.merge(standard_routes(service, stop.clone())).layer(gate).with_state(());
        let patience = Duration::from_millis(limits.handshake_timeout_ms.into());
        let reception = Reception { tls, routes, patience, stop: stop.clone() };
        let (room, connections) = (Room::new(limits.max_connections as usize), TaskTracker::new());
        let accepting = async {
            loop {
                let stream = accept(&socket).await;
                connections.spawn(reception.clone().attend(stream, room.seat().await));
            }
        };
        stop.run_until_cancelled(accepting).await;
        drop(socket);
        connections.close();
        if timeout(Duration::from_millis(limits.drain_ms.into()), connections.wait()).await.is_err() {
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
