//! The routes that every server has: health and reflection.

use std::convert::Infallible;

use axum::Router;
use axum::extract::Request;
use axum::response::IntoResponse;
use axum::routing::get;
use tokio_util::sync::CancellationToken;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::codegen::Service;
use tonic::server::NamedService;
use tonic_health::pb::health_server::HealthServer;

use super::health::Pulse;
use crate::DESCRIPTORS;

/// A gRPC service as routes that can be merged with HTTP ones.
pub fn grpc_route<S>(service: S) -> Router
where
    S: Service<Request, Error = Infallible> + NamedService + Clone + Send + Sync + 'static,
    S::Response: IntoResponse,
    S::Future: Send + 'static,
{
    Router::new().route_service(&format!("/{}/{{method}}", S::NAME), service)
}

pub(super) fn standard_routes(service: &str, stop: CancellationToken) -> Router {
    const VALID: &str = "the descriptors were checked when they were built";
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
            .with_service_name(service)
            .with_service_name("grpc.health.v1.Health")
    };
    grpc_route(HealthServer::new(Pulse { service: service.to_owned(), stop }).accept_compressed(Gzip))
        .merge(grpc_route(reflection().build_v1().expect(VALID).accept_compressed(Gzip)))
        .merge(grpc_route(reflection().build_v1alpha().expect(VALID).accept_compressed(Gzip)))
        .route("/healthz", get(async || "ok\n"))
}
