//! gRPC, HTTP and metrics on one port.

use std::time::Duration;

use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use metrics_exporter_prometheus::{BuildError, PrometheusHandle};
use tokio_util::sync::CancellationToken;
use tokio_util::task::AbortOnDropHandle;
use tutti_protocol::transport::Listener;
use tutti_protocol::v1::tagger_server::SERVICE_NAME;

use crate::{Engine, grpc, http, meters};

/// The services of `tutti serve`.
pub struct Server {
    metrics: PrometheusHandle,
}

impl Server {
    /// Starts recording metrics, so it comes before the engine, and once in a process.
    pub fn new() -> Result<Self, BuildError> {
        Ok(Self { metrics: meters::install()? })
    }

    /// Serves until `stop`, then drains.
    pub async fn serve(self, engine: Engine, listener: Listener, stop: CancellationToken) {
        let _upkeep = AbortOnDropHandle::new(tokio::spawn(fold_samples(self.metrics.clone())));
        let routes = grpc::router(engine.clone()).merge(http::router(engine.clone()));
        let scrape = move || {
            meters::set_gauges(&engine.describe(), engine.in_progress());
            std::future::ready(([(CONTENT_TYPE, "text/plain; version=0.0.4")], self.metrics.render()))
        };
        let listener = listener.on_refusal(meters::count_failure);
        listener.serve(SERVICE_NAME, routes.route("/metrics", get(scrape)), http::PUBLIC_PATHS, stop).await;
    }
}

/// Histograms keep every sample until this runs, which would be for ever if nobody scraped.
async fn fold_samples(metrics: PrometheusHandle) {
    loop {
        tokio::time::sleep(Duration::from_secs(2)).await;
        metrics.run_upkeep();
    }
}
