//! The live page, which is embedded in the binary, and the OpenAPI document.

use axum::Router;
use axum::body::Bytes;
use axum::http::header::{CACHE_CONTROL, CONTENT_SECURITY_POLICY, CONTENT_TYPE, X_CONTENT_TYPE_OPTIONS};
use axum::routing::get;

use super::openapi;

/// Only our own files run, and trusted types make the browser refuse any string as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'";
const SCRIPT: &str = "text/javascript; charset=utf-8";
const OPENAPI: &str = "/openapi.json";

macro_rules! assets {
    ($($path:literal => $file:literal, $kind:expr;)*) => {
        /// Served without the token: they hold nothing private, and the page must load to ask for it.
        pub(crate) const PUBLIC_PATHS: &[&str] = &[OPENAPI, $($path),*];

        pub(super) fn router() -> Router {
            asset(OPENAPI, "application/json", openapi::document())
                $(.merge(asset($path, $kind, include_str!($file))))*
        }
    };
}

assets! {
    "/" => "page/index.html", "text/html; charset=utf-8";
    "/page/style.css" => "page/style.css", "text/css; charset=utf-8";
    "/page/icon.svg" => "page/icon.svg", "image/svg+xml";
    "/page/sample.conllu" => "page/sample.conllu", "text/plain; charset=utf-8";
    "/page/api.js" => "page/api.js", SCRIPT;
    "/page/chart.js" => "page/chart.js", SCRIPT;
    "/page/conllu.js" => "page/conllu.js", SCRIPT;
    "/page/cuts.js" => "page/cuts.js", SCRIPT;
    "/page/disagreements.js" => "page/disagreements.js", SCRIPT;
    "/page/dom.js" => "page/dom.js", SCRIPT;
    "/page/gold.js" => "page/gold.js", SCRIPT;
    "/page/grid.js" => "page/grid.js", SCRIPT;
    "/page/help.js" => "page/help.js", SCRIPT;
    "/page/live.js" => "page/live.js", SCRIPT;
    "/page/main.js" => "page/main.js", SCRIPT;
    "/page/mcnemar.js" => "page/mcnemar.js", SCRIPT;
    "/page/tip.js" => "page/tip.js", SCRIPT;
    "/page/trees.js" => "page/trees.js", SCRIPT;
}

fn asset(path: &str, kind: &'static str, content: impl Into<Bytes>) -> Router {
    let content = content.into();
    let headers = [
        (CONTENT_TYPE, kind),
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (CACHE_CONTROL, "no-cache"),
    ];
    Router::new().route(path, get(async move || (headers, content)))
}
