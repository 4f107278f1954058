//! The JSON API: the messages of `tagger.proto`, under the same field names.

use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::{IntoResponse, Response};
use tutti_protocol::transport::Call;
use tutti_protocol::v1;

use super::refusal::{Style, invalid};
use crate::{Engine, Error};

pub(super) async fn describe(State(engine): State<Engine>) -> Json<v1::DescribeReply> {
    Json(engine.describe())
}

pub(super) async fn tag(State(engine): State<Engine>, headers: HeaderMap, body: Bytes) -> Response {
    answer(&engine, Call::from_headers(&headers), body)
        .await
        .unwrap_or_else(|error| Style::Json.refuse(&error))
}

async fn answer(engine: &Engine, call: Call, body: Bytes) -> Result<Response, Error> {
    let size = body.len();
    let request = engine.compute(size, move || read(&body)).await??;
    let reply = engine.tag(request, call).await?;
    engine.compute(size, || Json(reply).into_response()).await
}

/// Whatever its content type claims, so that a bare `curl -d` works.
fn read(body: &[u8]) -> Result<v1::TagRequest, Error> {
    let body = body.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(body);
    // Serde would also take an array, as the fields in order.
    if !body.trim_ascii_start().starts_with(b"{") {
        return Err(invalid(r#"the body must be a JSON object, such as {"text": "..."}"#));
    }
    serde_json::from_slice(body).map_err(|cause| invalid(format!("the body is not a valid request: {cause}")))
}
