//! UDPipe's REST API. Its models are our modes.

mod document;
mod fields;
mod order;
mod spacing;

use axum::Json;
use axum::extract::{Request, State};
use axum::response::{IntoResponse, Response};
use serde_json::{Map, Value, json};
use tutti_protocol::transport::Call;
use tutti_protocol::v1;

use super::refusal::Style;
use crate::{Engine, Error};
use document::Document;
use order::Order;

const DEFAULT_MODEL: &str = "stack";

pub(super) async fn models(State(engine): State<Engine>) -> Json<Value> {
    let description = engine.describe();
    let steps = match parser(&description) {
        Some(_) => json!(["tokenizer", "tagger", "parser"]),
        None => json!(["tokenizer", "tagger"]),
    };
    let models: Map<_, _> = description.modes.into_iter().map(|mode| (mode, steps.clone())).collect();
    Json(json!({ "models": models, "default_model": DEFAULT_MODEL }))
}

pub(super) async fn process(State(engine): State<Engine>, request: Request) -> Response {
    answer(&engine, request).await.unwrap_or_else(|error| Style::Text.refuse(&error))
}

async fn answer(engine: &Engine, request: Request) -> Result<Response, Error> {
    let call = Call::from_headers(request.headers());
    let description = engine.describe();
    let (order, data) =
        Order::read(fields::read(request, engine).await?, &description, engine.is_embedded())?;
    let (size, most) = (data.len(), engine.limits().max_text_bytes as usize);
    let (document, request) = engine.compute(size, move || Document::read(data, order, most)).await??;
    let reply = engine.tag(request, call).await?;
    let respond = move || {
        let (model, missing) = (document.model().to_owned(), reply.missing.clone());
        let result = document.write(reply)?;
        let body = json!({ "model": model, "acknowledgements": description.credits, "result": result, "missing": missing });
        Ok(Json(body).into_response())
    };
    engine.compute(size, respond).await?
}

/// The worker that gives dependencies.
fn parser(description: &v1::DescribeReply) -> Option<&str> {
    let worker =
        description.workers.iter().find(|worker| worker.family == "dep" && worker.role == "stack")?;
    Some(&worker.name)
}
