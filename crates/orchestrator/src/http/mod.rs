//! The HTTP routes. The token, TLS, request ids, `/metrics` and `/healthz` are applied around them.

use axum::Router;

use crate::Engine;

/// The paths that are served without the token.
pub(crate) const PUBLIC_PATHS: &[&str] = &[];

pub(crate) fn router(_engine: Engine) -> Router {
    Router::new()
}
