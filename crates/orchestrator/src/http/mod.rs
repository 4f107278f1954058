//! The HTTP routes. The token, TLS, request ids, `/metrics` and `/healthz` are applied around them.

mod assets;
mod intake;
mod json;
mod openapi;
mod refusal;
mod udpipe;

use axum::extract::DefaultBodyLimit;
use axum::routing::{get, post};
use axum::{Router, middleware};

use crate::Engine;
pub(crate) use assets::PUBLIC_PATHS;
use intake::Intake;

pub(crate) fn router(engine: Engine) -> Router {
    Router::new()
        .route("/v1/tag", post(json::tag))
        .route("/v1/describe", get(json::describe))
        .route("/process", get(udpipe::process_query).post(udpipe::process_form))
        .route("/models", get(udpipe::models).post(udpipe::models_by_post))
        .route_layer(DefaultBodyLimit::disable())
        .route_layer(middleware::from_fn_with_state(Intake::new(engine.limits()), intake::receive))
        .with_state(engine)
        .merge(assets::router())
}
