//! Errors as HTTP responses: JSON under `/v1`, and plain text where UDPipe's clients expect it.

use axum::Json;
use axum::http::header::{RETRY_AFTER, X_CONTENT_TYPE_OPTIONS};
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::{IntoResponses, ToSchema};

use crate::{Error, meters};

/// Why a request was refused.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = Error)]
pub(super) struct Refusal {
    error: String,
}

/// What any route may answer before its handler is reached.
#[derive(IntoResponses)]
#[allow(dead_code, reason = "the transport sends these; this only describes them")]
pub(super) enum AtTheGate {
    /// The server has a token, and it was not sent.
    #[response(status = 401)]
    Unauthorized(String),
    /// The request's Host or Origin is another site's.
    #[response(status = 403)]
    Forbidden(String),
}

#[derive(Clone, Copy)]
pub(super) enum Style {
    Json,
    Text,
}

impl Style {
    pub fn of_path(path: &str) -> Self {
        if path.starts_with("/v1/") { Self::Json } else { Self::Text }
    }

    /// Counts the refusal, and words it.
    pub fn refuse(self, error: &Error) -> Response {
        meters::count_failure(error.code());
        self.relay(error)
    }

    /// For an error of the engine, which has counted it.
    pub fn relay(self, error: &Error) -> Response {
        let status = error.http_status();
        let mut response = match self {
            Self::Json => (status, Json(Refusal { error: error.to_string() })).into_response(),
            Self::Text => (status, format!("{error}\n")).into_response(),
        };
        // The message may quote the request, which must not be taken for a page.
        response.headers_mut().insert(X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
        if matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE) {
            response.headers_mut().insert(RETRY_AFTER, HeaderValue::from_static("1"));
        }
        response
    }
}

/// A refusal of something that the client sent, which is quoted only in part.
pub(super) fn invalid(cause: impl ToString) -> Error {
    const MOST_CHARACTERS: usize = 500;
    Error::Invalid(cause.to_string().chars().take(MOST_CHARACTERS).collect())
}
