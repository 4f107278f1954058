//! A worker that does as the test says, and a network link that can be cut.

use std::sync::{Arc, Mutex};

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tonic::{Request, Response, Status};
use tutti_corpus::Label;
use tutti_model::Bundle;
use tutti_protocol::transport::{Call, CancellationToken, Listener, grpc_route};
use tutti_protocol::v1::worker_server::{SERVICE_NAME, Worker, WorkerServer};
use tutti_protocol::{Limits, v1};

use crate::common;

pub type Twist = fn(&mut v1::TagBatchReply) -> Result<(), Status>;

pub const LONGEST_SENTENCE: usize = 50;

/// Gives every word the first of its tags, and cuts text into pairs of characters.
pub struct Mock {
    model: v1::Model,
    pub address: String,
    /// Changes each reply before it goes.
    pub twist: Mutex<Twist>,
    /// While false, `Tag` hangs.
    pub open: watch::Sender<bool>,
    /// Each call to `Tag`, and a token that is cancelled when it ends or is dropped.
    pub calls: Mutex<Vec<(Call, v1::TagBatchRequest, CancellationToken)>>,
}

impl Mock {
    /// Stands in for a worker of the test bundle, with the tags listed backwards.
    pub async fn posing_as(name: &str) -> Arc<Self> {
        let bundle = Bundle::open(&common::bundle()).unwrap();
        let tags: Vec<_> = bundle.tag_set().labels().iter().rev().cloned().collect();
        Self::start(&bundle.manifest().worker(name).unwrap().fingerprint, &tags).await
    }

    pub async fn start(fingerprint: &str, tags: &[Label]) -> Arc<Self> {
        let listener = Listener::bind("127.0.0.1:0", None, None, Limits::default()).await.unwrap();
        let tags = tags.iter().map(Into::into).collect();
        let mock = Arc::new(Self {
            model: v1::Model {
                name: "mock".into(),
                fingerprint: fingerprint.into(),
                tags,
                segments: true,
                only_segments: false,
            },
            address: listener.address().to_string(),
            twist: Mutex::new(|_| Ok(())),
            open: watch::Sender::new(true),
            calls: Mutex::default(),
        });
        let routes = grpc_route(WorkerServer::from_arc(mock.clone()));
        tokio::spawn(listener.serve(SERVICE_NAME, routes, &[], CancellationToken::new()));
        mock
    }

    pub fn flag(&self, name: &str) -> String {
        format!("--worker={name}={}", self.address)
    }

    pub fn call_count(&self) -> usize {
        self.calls.lock().unwrap().len()
    }
}

#[tonic::async_trait]
impl Worker for Mock {
    async fn describe(
        &self,
        _: Request<v1::DescribeWorkerRequest>,
    ) -> Result<Response<v1::DescribeWorkerReply>, Status> {
        let limits =
            Some(v1::WorkerLimits { max_sentence_words: LONGEST_SENTENCE as u32, ..Default::default() });
        Ok(Response::new(v1::DescribeWorkerReply {
            name: "mock".into(),
            models: vec![self.model.clone()],
            limits,
        }))
    }

    async fn tag(
        &self,
        request: Request<v1::TagBatchRequest>,
    ) -> Result<Response<v1::TagBatchReply>, Status> {
        let ((call, request), ended) = (Call::receive(request), CancellationToken::new());
        let _ending = ended.clone().drop_guard();
        self.calls.lock().unwrap().push((call, request.clone(), ended));
        self.open.subscribe().wait_for(|open| *open).await.unwrap();
        let analyse =
            |query: &v1::Query| v1::Analysis { tags: vec![0; query.words.len()], ..Default::default() };
        let (fingerprint, sentences) =
            (self.model.fingerprint.clone(), request.sentences.iter().map(analyse).collect());
        let mut reply =
            v1::TagBatchReply { answers: vec![v1::Answer { fingerprint, sentences, seconds: 0.0 }] };
        self.twist.lock().unwrap()(&mut reply)?;
        Ok(Response::new(reply))
    }

    async fn segment(
        &self,
        request: Request<v1::SegmentRequest>,
    ) -> Result<Response<v1::SegmentReply>, Status> {
        let cut = |text: &String| {
            let ends = text.char_indices().skip(2).step_by(2).map(|(at, _)| at).chain([text.len()]);
            v1::Segmentation { ends: ends.map(|end| end as u32).collect(), ..Default::default() }
        };
        let texts = request.get_ref().texts.iter().map(cut).collect();
        Ok(Response::new(v1::SegmentReply {
            fingerprint: self.model.fingerprint.clone(),
            texts,
            seconds: 0.0,
        }))
    }
}

/// Passes connections on. One that is open while the relay is cut stays open, and silent for ever.
pub struct Relay {
    pub address: String,
    pub cut: watch::Sender<bool>,
}

impl Relay {
    pub async fn to(destination: String) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let relay =
            Self { address: listener.local_addr().unwrap().to_string(), cut: watch::Sender::new(false) };
        let cut = relay.cut.subscribe();
        tokio::spawn(async move {
            while let Ok((mut near, _)) = listener.accept().await {
                let (mut far, mut cut) = (TcpStream::connect(&destination).await.unwrap(), cut.clone());
                tokio::spawn(async move {
                    tokio::select! {
                        biased;
                        _ = async { cut.wait_for(|cut| *cut).await.is_ok() } => std::future::pending().await,
                        _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                    }
                });
            }
        });
        relay
    }
}
