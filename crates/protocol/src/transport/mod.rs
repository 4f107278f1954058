//! Listening, dialling, TLS, tokens and request ids, for clients and workers alike.

mod call;
mod connection;
mod dial;
mod gate;
mod health;
mod hosts;
mod listen;
mod room;
mod routes;

use std::fmt::Display;
use std::path::Path;

use axum::http::HeaderMap;
use axum::http::header::CONTENT_TYPE;

pub use call::Call;
pub use dial::{Credentials, Target, explain};
pub use gate::Token;
pub use listen::Listener;
pub use routes::grpc_route;
/// Tells a server to stop.
pub use tokio_util::sync::CancellationToken;

/// What a server prints, before its address, once it is ready.
pub const LISTENING: &str = "listening on ";
/// What a supervised worker prints instead, before the cause, if it cannot start.
pub const FAILED: &str = "failed: ";

/// HTTP/2's default window of 64 KiB would stall large messages.
const STREAM_WINDOW: u32 = 1 << 20;
const CONNECTION_WINDOW: u32 = 16 << 20;

/// Why an address, certificate or token cannot be used.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct TransportError(String);

impl TransportError {
    fn in_file(path: &Path, cause: impl Display) -> Self {
        Self(format!("{}: {cause}", path.display()))
    }
}

fn is_grpc(headers: &HeaderMap) -> bool {
    headers.get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"))
}

/// An IPv6 address has brackets in a URL, and none elsewhere.
fn unbracketed(host: &str) -> &str {
    host.trim_matches(['[', ']'])
}
