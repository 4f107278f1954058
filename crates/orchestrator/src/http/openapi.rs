//! The OpenAPI document, made from the handlers and their types. The descriptions of the JSON API's
//! fields are the comments of `tagger.proto`.

use utoipa::OpenApi;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};

use super::{json, udpipe};

#[derive(OpenApi)]
#[openapi(
    info(
        title = "tutti",
        version = "1",
        description = "An ensemble part-of-speech tagger. \
            An x-request-id header is logged, passed to the workers and sent back.",
        license(name = "Apache-2.0", identifier = "Apache-2.0"),
    ),
    components(schemas(udpipe::ProcessReply)),
    security((), ("token" = [])),
    paths(
        json::tag,
        json::describe,
        udpipe::process_query,
        udpipe::process_form,
        udpipe::models,
        udpipe::models_by_post,
    ),
)]
struct Api;

pub(super) fn document() -> String {
    let mut api = Api::openapi();
    let token = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    api.components.get_or_insert_default().add_security_scheme("token", token);
    // utoipa tags each operation with its Rust module, after which generators would name their classes.
    for path in api.paths.paths.values_mut() {
        path.get.iter_mut().chain(&mut path.post).for_each(|operation| operation.tags = None);
    }
    api.to_pretty_json().expect("the document has only string keys")
}
