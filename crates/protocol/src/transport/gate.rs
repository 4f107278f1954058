//! The layer around every route: a request id, a span, the check on web pages, and the bearer token.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use http_body_util::BodyExt;
use subtle::ConstantTimeEq;
use tonic::{Code, Status};
use tracing::Instrument;

use super::call::REQUEST_ID;
use super::hosts::{Hosts, SETTING};
use super::room::Activity;
use super::{Call, TransportError, is_grpc};

/// A shared secret. It has no `Debug`, so that it cannot reach a log.
#[derive(Clone)]
pub struct Token(Arc<str>);

impl Token {
    /// Refuses a secret that a header could not carry.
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
    pub hosts: Option<Hosts>,
    pub public_paths: &'static [&'static str],
    pub on_refusal: fn(Code),
}

/// On what ground a request is let in.
#[derive(PartialEq)]
enum Entry {
    /// Its path needs no token.
    Public,
    /// It has the token, or the server has none.
    Entitled,
}

impl Gate {
    fn admit(&self, request: &Request) -> Result<Entry, Status> {
        let path = request.uri().path();
        // Health probes seldom can carry a token, or choose their Host.
        if path == "/healthz" || path.starts_with("/grpc.health.v1.Health/") {
            return Ok(Entry::Public);
        }
        let public = self.public_paths.contains(&path);
        if let Some(header) = self.hosts.as_ref().and_then(|hosts| hosts.objection(request, public)) {
            Err(Status::permission_denied(format!(
                "the {header} header shows another site; behind a proxy, list its name in {SETTING}"
            )))
        } else if public {
            Ok(Entry::Public)
        } else if self.token.as_ref().is_none_or(|token| token.is_in(request.headers())) {
            Ok(Entry::Entitled)
        } else {
            Err(Status::unauthenticated("the bearer token is missing or wrong"))
        }
    }
}

pub(super) async fn guard(State(gate): State<Gate>, mut request: Request, next: Next) -> Response {
    let id = Call::from_headers(request.headers()).id;
    let header = HeaderValue::from_str(&id).expect("a request id is plain ASCII");
    request.headers_mut().insert(REQUEST_ID, header.clone());
    let mut response = match gate.admit(&request) {
        Ok(entry) => answer(request, next, entry).instrument(tracing::info_span!("request", id = &*id)).await,
        Err(status) => {
            (gate.on_refusal)(status.code());
            refusal(status, request.headers())
        }
    };
    response.headers_mut().insert(REQUEST_ID, header);
    response
}

/// An entitled call keeps its connection seated until the last of the response has been taken.
async fn answer(request: Request, next: Next, entry: Entry) -> Response {
    let activity = request.extensions().get::<Arc<Activity>>().filter(|_| entry == Entry::Entitled);
    let busy = activity.map(Activity::begin_call);
    let holding = move |error| {
        let _held = &busy;
        error
    };
    next.run(request).await.map(|body| Body::new(body.map_err(holding)))
}

fn refusal(status: Status, headers: &HeaderMap) -> Response {
    let cause = status.message().to_owned();
    match status.code() {
        _ if is_grpc(headers) => status.into_http(),
        Code::Unauthenticated => {
            (StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")], cause).into_response()
        }
        _ => (StatusCode::FORBIDDEN, cause).into_response(),
    }
}
