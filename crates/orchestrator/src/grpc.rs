//! `tagger.proto` over the engine.

use axum::Router;
use futures::StreamExt;
use futures::stream::BoxStream;
use tonic::codec::CompressionEncoding;
use tonic::{Request, Response, Status, Streaming};
use tutti_protocol::transport::{Call, grpc_route};
use tutti_protocol::v1;
use tutti_protocol::v1::tagger_server::{Tagger, TaggerServer};

use crate::Engine;

pub(crate) fn router(engine: Engine) -> Router {
    let most = engine.limits().max_message_bytes as usize;
    // Replies go uncompressed: most clients offer gzip unasked, and all would pay for it in time.
    let service = TaggerServer::new(Service(engine)).accept_compressed(CompressionEncoding::Gzip);
    grpc_route(service.max_decoding_message_size(most).max_encoding_message_size(most))
}

struct Service(Engine);

#[tonic::async_trait]
impl Tagger for Service {
    type TagStreamStream = BoxStream<'static, Result<v1::TagReply, Status>>;

    async fn tag(&self, request: Request<v1::TagRequest>) -> Result<Response<v1::TagReply>, Status> {
        let (call, request) = Call::receive(request);
        Ok(Response::new(self.0.tag(request, call).await?))
    }

    async fn tag_stream(
        &self,
        request: Request<Streaming<v1::TagRequest>>,
    ) -> Result<Response<Self::TagStreamStream>, Status> {
        let (call, requests) = Call::receive(request);
        Ok(Response::new(self.0.stream(requests, call).boxed()))
    }

    async fn describe(&self, _: Request<v1::DescribeRequest>) -> Result<Response<v1::DescribeReply>, Status> {
        Ok(Response::new(self.0.describe()))
    }
}
