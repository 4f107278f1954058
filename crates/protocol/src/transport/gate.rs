//! The layer around every route: a request id, a span, and the bearer token.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;
use tracing::Instrument;

use super::call::REQUEST_ID;
use super::{Call, TransportError};

/// A shared secret. It has no `Debug`, so that it cannot reach a log.
#[derive(Clone)]
pub struct Token(Arc<str>);

impl Token {
    pub fn new(secret: &str) -> Result<Self, TransportError> {
        if secret.is_empty() || !secret.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(TransportError(
                "a token must be one or more ASCII characters, with no spaces".into(),
            ));
        }
        Ok(Self(secret.into()))
    }

    pub(super) fn header(&self) -> String {
        format!("Bearer {}", self.0)
    }

    fn is_in(&self, headers: &HeaderMap) -> bool {
        let offered = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        offered.is_some_and(|(scheme, secret)| {
            scheme.eq_ignore_ascii_case("bearer") && secret.as_bytes().ct_eq(self.0.as_bytes()).into()
        })
    }
}

#[derive(Clone)]
pub(super) struct Gate {
    pub token: Option<Token>,
    pub public_paths: &'static [&'static str],
}

impl Gate {
    fn admits(&self, request: &Request) -> bool {
        let path = request.uri().path();
        // Health probes seldom can carry a token.
        let public = path == "/healthz" || path.starts_with("/grpc.health.v1.Health/");
        public
            || self.public_paths.contains(&path)
            || self.token.as_ref().is_none_or(|token| token.is_in(request.headers()))
    }
}

pub(super) async fn guard(State(gate): State<Gate>, mut request: Request, next: Next) -> Response {
    let id = Call::from_headers(request.headers()).id;
    let header = HeaderValue::from_str(&id).expect("a request id is plain ASCII");
    request.headers_mut().insert(REQUEST_ID, header.clone());
    let mut response = if gate.admits(&request) {
        next.run(request).instrument(tracing::info_span!("request", id = &*id)).await
    } else {
        refusal(request.headers())
    };
    response.headers_mut().insert(REQUEST_ID, header);
    response
}

fn refusal(headers: &HeaderMap) -> Response {
    const CAUSE: &str = "the bearer token is missing or wrong";
    if headers.get(CONTENT_TYPE).is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc")) {
        return tonic::Status::unauthenticated(CAUSE).into_http();
    }
    (StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")], CAUSE).into_response()
}
