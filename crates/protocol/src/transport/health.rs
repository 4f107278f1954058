//! The standard health service. tonic's own refuses to watch an unknown name, against the protocol,
//! and never ends a watch, which would hold up a drain.

use futures::stream::{self, BoxStream};
use futures::{FutureExt, StreamExt};
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status};
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_server::Health;
use tonic_health::pb::{HealthCheckRequest, HealthCheckResponse};

/// Serving until `stop`, both as `service` and as the whole server, whose name is empty.
#[derive(Clone)]
pub(super) struct Pulse {
    pub service: String,
    pub stop: CancellationToken,
}

impl Pulse {
    fn status(&self, name: &str) -> ServingStatus {
        if !name.is_empty() && name != self.service {
            ServingStatus::ServiceUnknown
        } else if self.stop.is_cancelled() {
            ServingStatus::NotServing
        } else {
            ServingStatus::Serving
        }
    }
}

#[tonic::async_trait]
impl Health for Pulse {
    type WatchStream = BoxStream<'static, Result<HealthCheckResponse, Status>>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        match self.status(&request.get_ref().service) {
            ServingStatus::ServiceUnknown => Err(Status::not_found("there is no such service")),
            status => Ok(Response::new(HealthCheckResponse { status: status.into() })),
        }
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let first = self.status(&request.get_ref().service);
        let last = (first == ServingStatus::Serving).then_some(ServingStatus::NotServing);
        let at_stop = self.stop.clone().cancelled_owned().map(move |()| stream::iter(last)).flatten_stream();
        let statuses = stream::iter([first]).chain(at_stop);
        Ok(Response::new(statuses.map(|status| Ok(HealthCheckResponse { status: status.into() })).boxed()))
    }
}
