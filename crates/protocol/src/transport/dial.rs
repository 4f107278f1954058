//! The client's side: addresses, and what to trust and show there.

use std::error::Error;
use std::fmt;
use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use axum::http::Uri;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Request, Status};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use super::call::REQUEST_ID;
use super::listen::read_certificates;
use super::{CONNECTION_WINDOW, Call, STREAM_WINDOW, Token, TransportError, unbracketed};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// A peer that vanishes without closing the connection is noticed by TCP keep-alive.
const KEEP_ALIVE: Duration = Duration::from_secs(30);

/// The token that a client shows, and the certificates that it trusts.
#[derive(Clone, Default)]
pub struct Credentials {
    token: Option<Token>,
    authority: Option<Certificate>,
}

impl Credentials {
    /// `authority` is a PEM file of the certificates to trust.
    pub fn new(token: Option<&str>, authority: Option<&Path>) -> Result<Self, TransportError> {
        let read = |path| {
            read_certificates(path)?;
            std::fs::read(path)
                .map(Certificate::from_pem)
                .map_err(|cause| TransportError::in_file(path, cause))
        };
        Ok(Self { token: token.map(Token::new).transpose()?, authority: authority.map(read).transpose()? })
    }
}

/// A server's address, with the credentials to use there.
#[derive(Clone)]
pub struct Target {
    host: String,
    port: u16,
    token: Option<Token>,
    endpoint: Endpoint,
    tls: Option<ClientTlsConfig>,
}

impl Target {
    /// `address` is `HOST:PORT` or a URL. With no scheme, TLS is used if there is a certificate to trust.
    pub fn new(address: &str, credentials: &Credentials) -> Result<Self, TransportError> {
        let bad = |cause: &str| TransportError(format!("the address {address:?} {cause}"));
        let malformed = || bad("must be HOST:PORT, http://HOST:PORT or https://HOST:PORT");
        let uri: Uri = address.parse().map_err(|_| malformed())?;
        let (secure, usual_port) = match uri.scheme_str() {
            None => (credentials.authority.is_some(), None),
            Some("http") => (false, Some(80)),
            Some("https") => (true, Some(443)),
            Some(_) => return Err(malformed()),
        };
        let authority = uri.authority().filter(|_| matches!(uri.path(), "" | "/")).ok_or_else(malformed)?;
        let port = if authority.as_str() == authority.host() { usual_port } else { authority.port_u16() };
        let (host, port) = (authority.host(), port.ok_or_else(malformed)?);
        let tls = match (secure, &credentials.authority) {
            (false, _) => None,
            (true, None) => return Err(bad("uses TLS, so name the certificate to trust with --tls-ca")),
            (true, Some(trusted)) => {
                Some(ClientTlsConfig::new().ca_certificate(trusted.clone()).domain_name(unbracketed(host)))
            }
        };
        let endpoint = endpoint(&format!("{host}:{port}"), tls.as_ref())?;
        Ok(Self { host: host.to_owned(), port, token: credentials.token.clone(), endpoint, tls })
    }

    /// Every socket address that the name stands for now.
    pub async fn resolve(&self) -> std::io::Result<Vec<SocketAddr>> {
        Ok(tokio::net::lookup_host((unbracketed(&self.host), self.port)).await?.collect())
    }

    /// One of the name's addresses. Its certificate is still checked against the name.
    pub fn at(&self, socket: SocketAddr) -> Result<Self, TransportError> {
        let host = if socket.is_ipv6() { format!("[{}]", socket.ip()) } else { socket.ip().to_string() };
        let endpoint = endpoint(&format!("{host}:{}", socket.port()), self.tls.as_ref())?;
        Ok(Self { host, port: socket.port(), endpoint, ..self.clone() })
    }

    /// A new connection, made at its first call.
    pub fn channel(&self) -> Channel {
        self.endpoint.connect_lazy()
    }

    /// Asks the standard health service whether the server is serving.
    pub async fn check_health(&self, timeout: Duration) -> Result<(), String> {
        let request =
            self.request(HealthCheckRequest::default(), &Call { timeout: Some(timeout), ..Call::default() });
        let reply =
            HealthClient::new(self.channel()).check(request).await.map_err(|status| explain(&status))?;
        match reply.into_inner().status() {
            ServingStatus::Serving => Ok(()),
            status => Err(format!("it says {}", status.as_str_name())),
        }
    }

    /// `message` with the token, and the call's id and deadline.
    pub fn request<T>(&self, message: T, call: &Call) -> Request<T> {
        let mut request = Request::new(message);
        if let Some(header) = self.token.as_ref().and_then(|token| token.header().parse().ok()) {
            request.metadata_mut().insert("authorization", header);
        }
        if let Ok(id) = call.id.parse() {
            request.metadata_mut().insert(REQUEST_ID, id);
        }
        if let Some(timeout) = call.timeout {
            request.set_timeout(timeout);
        }
        request
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.host, self.port)
    }
}

fn endpoint(authority: &str, tls: Option<&ClientTlsConfig>) -> Result<Endpoint, TransportError> {
    let scheme = if tls.is_some() { "https" } else { "http" };
    let build = || {
        let endpoint = Endpoint::from_shared(format!("{scheme}://{authority}"))?
            .connect_timeout(CONNECT_TIMEOUT)
            .tcp_keepalive(Some(KEEP_ALIVE))
            .initial_stream_window_size(STREAM_WINDOW)
            .initial_connection_window_size(CONNECTION_WINDOW);
        match tls {
            Some(tls) => endpoint.tls_config(tls.clone()),
            None => Ok(endpoint),
        }
    };
    build().map_err(|error| TransportError(format!("the address {authority}: {}", root_cause(&error))))
}

fn root_cause<'a>(error: &'a (dyn Error + 'static)) -> &'a dyn Error {
    error.source().map_or(error, root_cause)
}

/// Why a call failed, in a line: what the server said, or else what broke underneath.
pub fn explain(status: &Status) -> String {
    match status.source() {
        Some(source) => root_cause(source).to_string(),
        None if status.message().is_empty() => status.code().description().to_owned(),
        None => status.message().to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_addresses() {
        let shown =
            |address| Target::new(address, &Credentials::default()).map(|target| target.to_string()).ok();
        assert_eq!(shown("pcfg:7001").as_deref(), Some("pcfg:7001"));
        assert_eq!(shown("http://localhost/").as_deref(), Some("localhost:80"));
        assert_eq!(shown("[::1]:9").as_deref(), Some("[::1]:9"));
        for refused in ["", "pcfg", "http://a:99999", "ftp://a:1", "http://a:1/tag", "https://a:1", "a b:1"] {
            assert_eq!(shown(refused), None, "{refused}");
        }
    }
}
