//! `worker.proto` around a catalog of models.

mod batch;
mod catalog;
#[cfg(test)]
mod tests;

use std::sync::{Arc, PoisonError, RwLock};
use std::time::{Duration, Instant};

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status};
use tutti_protocol::transport::{Call, Listener, grpc_route};
use tutti_protocol::v1::worker_server::{SERVICE_NAME, Worker, WorkerServer};
use tutti_protocol::{Limits, v1};

use catalog::Served;
pub use catalog::{Catalog, CatalogError};

/// Answers the gRPC `Worker` service with a catalog's models.
pub struct Server {
    name: String,
    limits: Limits,
    threads: usize,
    /// The current bundle's, then the one before.
    catalogs: RwLock<Vec<Catalog>>,
    admitted: Semaphore,
    running: Arc<Semaphore>,
}

impl Server {
    /// It runs up to `threads` calls of the models at once; only one, if a model takes whole batches.
    pub fn new(name: &str, catalog: Catalog, limits: Limits, threads: usize) -> Arc<Self> {
        let threads = if catalog.models.iter().any(|model| model.can.whole_batches) { 1 } else { threads };
        Arc::new(Self {
            name: name.to_owned(),
            limits,
            threads,
            catalogs: RwLock::new(vec![catalog]),
            admitted: Semaphore::new((limits.max_requests as usize).max(2 * threads)),
            running: Arc::new(Semaphore::new(threads)),
        })
    }

    /// Serves a new bundle beside the present one, which orchestrators need until they have changed too.
    pub fn add(&self, catalog: Catalog) {
        let mut catalogs = self.catalogs.write().unwrap_or_else(PoisonError::into_inner);
        catalogs.retain(|old| old.bundle != catalog.bundle);
        catalogs.insert(0, catalog);
        catalogs.truncate(2);
    }

    /// Takes calls until `stop`, and then lets those in progress end.
    pub async fn serve(self: Arc<Self>, listener: Listener, stop: CancellationToken) {
        let most = self.limits.max_message_bytes as usize;
        let service =
            WorkerServer::from_arc(self).max_decoding_message_size(most).max_encoding_message_size(most);
        listener.serve(SERVICE_NAME, grpc_route(service), &[], stop).await;
    }

    fn models(&self) -> Vec<Arc<Served>> {
        let catalogs = self.catalogs.read().unwrap_or_else(PoisonError::into_inner);
        catalogs.iter().flat_map(|catalog| catalog.models.iter().cloned()).collect()
    }

    /// The models named, or else the first. An empty fingerprint stands for the newest.
    fn find(&self, wanted: &[v1::ModelId]) -> Result<Vec<Arc<Served>>, Status> {
        let mut models = self.models();
        if wanted.is_empty() {
            models.truncate(1);
            return Ok(models);
        }
        if wanted.len() > models.len() {
            return Err(Status::not_found("more models are named than are served"));
        }
        let find = |id: &v1::ModelId| {
            let fits = |model: &v1::Model| {
                model.name == id.name && (id.fingerprint.is_empty() || model.fingerprint == id.fingerprint)
            };
            models.iter().find(|model| fits(&model.description)).cloned()
        };
        wanted
            .iter()
            .map(find)
            .collect::<Option<_>>()
            .ok_or_else(|| Status::not_found("no such model is served"))
    }

    /// Runs `work` off the async threads, in turn. If the caller leaves or its deadline passes, work
    /// that is waiting is dropped, and work that is running sees its token cancelled.
    async fn run<T: Send + 'static>(
        &self,
        call: Call,
        work: impl FnOnce(&CancellationToken) -> Result<T, Status> + Send + 'static,
    ) -> Result<Response<T>, Status> {
        let _admitted =
            self.admitted.try_acquire().map_err(|_| Status::resource_exhausted("the worker is busy"))?;
        let (started, cancel) = (Instant::now(), CancellationToken::new());
        let _cancel_on_leaving = cancel.clone().drop_guard();
        let turn = async {
            let thread = self.running.clone().acquire_owned().await;
            let running = tokio::task::spawn_blocking(move || (work(&cancel), thread).0);
            running.await.unwrap_or_else(|_| Err(Status::internal("the model failed")))
        };
        let outcome = tokio::time::timeout(call.timeout.unwrap_or(Duration::MAX), turn).await;
        let outcome = outcome.unwrap_or_else(|_| Err(Status::deadline_exceeded("the deadline has passed")));
        let code = outcome.as_ref().map_or_else(Status::code, |_| tonic::Code::Ok);
        tracing::debug!(worker = self.name, ?code, seconds = started.elapsed().as_secs_f64(), "batch");
        outcome.map(Response::new)
    }

    fn check(&self, sentences: &[v1::Query]) -> Result<(), Status> {
        let (longest, most) = (self.limits.max_sentence_words, self.limits.max_call_words());
        let lengths = sentences.iter().map(|sentence| sentence.words.len());
        if sentences
            .iter()
            .any(|sentence| sentence.words.is_empty() || sentence.words.contains(&String::new()))
        {
            Err(Status::invalid_argument("a sentence or a word is empty"))
        } else if lengths.clone().any(|length| length > longest as usize) {
            Err(Status::out_of_range(format!("a sentence has over {longest} words")))
        } else if lengths.sum::<usize>() > most as usize {
            Err(Status::out_of_range(format!("the batch has over {most} words")))
        } else {
            Ok(())
        }
    }
}

#[tonic::async_trait]
impl Worker for Server {
    async fn describe(
        &self,
        _: Request<v1::DescribeWorkerRequest>,
    ) -> Result<Response<v1::DescribeWorkerReply>, Status> {
        Ok(Response::new(v1::DescribeWorkerReply {
            name: self.name.clone(),
            models: self.models().iter().map(|model| model.description.clone()).collect(),
            limits: Some(v1::WorkerLimits {
                max_sentence_words: self.limits.max_sentence_words,
                max_batch_words: self.limits.max_call_words(),
                concurrency: self.threads as u32,
            }),
        }))
    }

    async fn tag(
        &self,
        request: Request<v1::TagBatchRequest>,
    ) -> Result<Response<v1::TagBatchReply>, Status> {
        let (call, request) = Call::receive(request);
        self.check(&request.sentences)?;
        let models = self.find(&request.models)?;
        self.run(call, move |cancel| {
            let answers = models.iter().map(|model| model.tag(&request.sentences, cancel));
            Ok(v1::TagBatchReply { answers: answers.collect::<Result<_, _>>()? })
        })
        .await
    }

    async fn segment(
        &self,
        request: Request<v1::SegmentRequest>,
    ) -> Result<Response<v1::SegmentReply>, Status> {
        let (call, request) = Call::receive(request);
        let most = self.limits.max_text_bytes;
        if request.texts.iter().map(String::len).sum::<usize>() > most as usize {
            return Err(Status::out_of_range(format!("the texts have over {most} bytes")));
        }
        let model = self.find(request.model.as_slice())?.swap_remove(0);
        self.run(call, move |_| model.segment(&request.texts)).await
    }
}
