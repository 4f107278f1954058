//! The JSON API: the messages of `tagger.proto`, under the same field names.

use axum::Json;
use axum::body::Bytes;
use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::{IntoResponse, Response};
use tutti_protocol::transport::Call;
use tutti_protocol::v1::{DescribeReply, TagReply, TagRequest};

use super::refusal::{AtTheGate, Refusal, Style, invalid};
use crate::{Engine, Error};

/// The tag set, workers and modes
#[utoipa::path(
    get,
    path = "/v1/describe",
    responses((status = 200, description = "The bundle being served.", body = DescribeReply), AtTheGate),
)]
pub(super) async fn describe(State(engine): State<Engine>) -> Json<DescribeReply> {
    Json(engine.describe())
}

/// Tag text or words
#[utoipa::path(
    post,
    path = "/v1/tag",
    request_body(content = TagRequest, example = json!({ "text": "我们在北京学习。" })),
    responses(
        (status = 200, description = "The tags.", body = TagReply),
        (status = 400, description = "The request is malformed, or asks for what the server lacks.", body = Refusal),
        (status = 413, description = "The request is past a limit.", body = Refusal),
        (status = 429, description = "The server is overloaded; see Retry-After.", body = Refusal),
        (status = 503, description = "A worker that the request cannot do without is missing.", body = Refusal),
        (status = 504, description = "No answer could be made before the deadline.", body = Refusal),
        AtTheGate,
    ),
)]
pub(super) async fn tag(State(engine): State<Engine>, headers: HeaderMap, body: Bytes) -> Response {
    answer(&engine, Call::from_headers(&headers), body)
        .await
        .unwrap_or_else(|error| Style::Json.refuse(&error))
}

async fn answer(engine: &Engine, call: Call, body: Bytes) -> Result<Response, Error> {
    let size = body.len();
    let request = engine.compute(size, move || read(&body)).await??;
    match engine.tag(request, call).await {
        Ok(reply) => engine.compute(size, || Json(reply).into_response()).await,
        Err(error) => Ok(Style::Json.relay(&error)),
    }
}

/// Whatever its content type claims, so that a bare `curl -d` works.
fn read(body: &[u8]) -> Result<TagRequest, Error> {
    let body = body.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(body);
    // Serde would also take an array, as the fields in order.
    if !body.trim_ascii_start().starts_with(b"{") {
        return Err(invalid(r#"the body must be a JSON object, such as {"text": "..."}"#));
    }
    serde_json::from_slice(body).map_err(|cause| invalid(format!("the body is not a valid request: {cause}")))
}
