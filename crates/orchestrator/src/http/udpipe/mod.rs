//! UDPipe's REST API. Its models are our modes.

mod document;
mod fields;
mod order;
mod spacing;
mod words;

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use tutti_protocol::transport::Call;
use tutti_protocol::v1::MissingWorker;
use utoipa::{IntoResponses, ToSchema};

use super::refusal::{AtTheGate, Style};
use crate::{Engine, Error};
use document::Document;
use fields::ProcessRequest;
use order::Order;

/// The modes, and the steps that each has.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ModelsReply {
    models: BTreeMap<String, Vec<String>>,
    /// For a request that names none.
    default_model: String,
}

/// The data, after the steps that were asked for.
#[derive(Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct ProcessReply {
    /// The mode that answered.
    model: String,
    /// The bundle's credits.
    acknowledgements: Vec<String>,
    /// In the format that `output` names.
    result: String,
    /// If there are any, the reply is degraded.
    missing: Vec<MissingWorker>,
}

#[derive(IntoResponses)]
#[allow(dead_code, reason = "it describes the responses of two operations")]
enum Processed {
    /// The result.
    #[response(status = 200)]
    Done(ProcessReply),
    /// The cause, under the same status as /v1/tag would give.
    #[response(status = "default")]
    Refused(String),
}

/// UDPipe: list the models
#[utoipa::path(
    get,
    path = "/models",
    responses((status = 200, description = "The models.", body = ModelsReply), AtTheGate),
)]
pub(super) async fn models(State(engine): State<Engine>) -> Json<ModelsReply> {
    let description = engine.describe();
    let mut steps = vec!["tokenizer".to_owned(), "tagger".to_owned()];
    steps.extend(order::parser(&description).map(|_| "parser".to_owned()));
    let default_model = description.default_mode;
    let models = description.modes.into_iter().map(|mode| (mode, steps.clone())).collect();
    Json(ModelsReply { models, default_model })
}

/// UDPipe: list the models
#[utoipa::path(
    post,
    path = "/models",
    operation_id = "modelsByPost",
    responses((status = 200, description = "The models.", body = ModelsReply), AtTheGate),
)]
pub(super) async fn models_by_post(engine: State<Engine>) -> Json<ModelsReply> {
    models(engine).await
}

/// UDPipe: tokenize, tag and parse
#[utoipa::path(
    get,
    path = "/process",
    operation_id = "processQuery",
    params(("fields" = ProcessRequest, Query, style = Form, explode)),
    responses(Processed, AtTheGate),
)]
pub(super) async fn process_query(engine: State<Engine>, request: Request) -> Response {
    process_form(engine, request).await
}

/// UDPipe: tokenize, tag and parse
#[utoipa::path(
    post,
    path = "/process",
    operation_id = "processForm",
    request_body(content(
        (ProcessRequest = "application/x-www-form-urlencoded"),
        (ProcessRequest = "multipart/form-data"),
    )),
    responses(Processed, AtTheGate),
)]
pub(super) async fn process_form(State(engine): State<Engine>, request: Request) -> Response {
    answer(&engine, request).await.unwrap_or_else(|error| Style::Text.refuse(&error))
}

async fn answer(engine: &Engine, request: Request) -> Result<Response, Error> {
    let call = Call::from_headers(request.headers());
    let description = engine.describe();
    let (order, data) =
        Order::read(fields::read(request, engine).await?, &description, engine.is_embedded())?;
    let (size, most) = (data.len(), engine.limits().max_text_bytes as usize);
    let (document, request) = engine.compute(size, move || Document::read(data, order, most)).await??;
    let reply = match engine.tag(request, call).await {
        Ok(reply) => reply,
        Err(error) => return Ok(Style::Text.relay(&error)),
    };
    let respond = move || {
        let (model, missing) = (document.model().to_owned(), reply.missing.clone());
        let result = document.write(reply)?;
        Ok(Json(ProcessReply { model, acknowledgements: description.credits, result, missing })
            .into_response())
    };
    engine.compute(size, respond).await?
}
