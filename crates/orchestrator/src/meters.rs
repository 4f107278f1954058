//! The Prometheus metrics, all named here. Until `install` is called they cost nothing.

use std::time::Duration;

use metrics::{
    Counter, Histogram, counter, describe_counter, describe_gauge, describe_histogram, gauge, histogram,
};
use metrics_exporter_prometheus::{BuildError, PrometheusBuilder, PrometheusHandle};
use tonic::Code;
use tutti_protocol::v1;

const BUCKETS: [f64; 15] =
    [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1.0, 2.5, 5.0, 10.0, 60.0];

/// Every code that a request can end with.
const CODES: [Code; 9] = [
    Code::Ok,
    Code::InvalidArgument,
    Code::OutOfRange,
    Code::ResourceExhausted,
    Code::Unavailable,
    Code::DeadlineExceeded,
    Code::Internal,
    Code::Unauthenticated,
    Code::PermissionDenied,
];

/// Starts recording, for the whole process.
pub(crate) fn install() -> Result<PrometheusHandle, BuildError> {
    let handle = PrometheusBuilder::new().set_buckets(&BUCKETS)?.install_recorder()?;
    describe_counter!("tutti_requests_total", "Requests, by gRPC status code.");
    describe_counter!("tutti_degraded_total", "Replies made with a worker missing.");
    describe_counter!("tutti_words_total", "Words tagged.");
    describe_histogram!("tutti_request_seconds", "From admission to reply.");
    describe_gauge!("tutti_requests_in_progress", "Requests admitted and not yet answered.");
    describe_gauge!("tutti_worker_replicas", "Replicas that are answering.");
    describe_histogram!("tutti_worker_seconds", "The time of one call to a worker.");
    describe_counter!("tutti_worker_errors_total", "Calls that failed, were late, or had a bad reply.");
    describe_counter!("tutti_worker_hedges_total", "Slow calls that were repeated on another replica.");
    describe_counter!("tutti_worker_restarts_total", "Restarts of a local worker.");
    describe_counter!("tutti_worker_abstentions_total", "Sentences that a worker declined.");
    describe_counter!("tutti_worker_words_total", "Words that a worker voted on.");
    describe_counter!("tutti_worker_agreed_total", "Votes equal to the final tag.");
    // Prometheus sees no increase in a series that first appears above 0. Those of workers start with them.
    CODES.into_iter().for_each(|code| requests(code).increment(0));
    counter!("tutti_degraded_total").increment(0);
    counter!("tutti_words_total").increment(0);
    let _ = histogram!("tutti_request_seconds");
    Ok(handle)
}

fn requests(code: Code) -> Counter {
    counter!("tutti_requests_total", "code" => format!("{code:?}"))
}

/// Counts a request that was answered.
pub(crate) fn count_reply(reply: &v1::TagReply, words: usize) {
    counter!("tutti_requests_total", "code" => "Ok").increment(1);
    counter!("tutti_degraded_total").increment((!reply.missing.is_empty()).into());
    counter!("tutti_words_total").increment(words as u64);
    histogram!("tutti_request_seconds").record(Duration::from_secs_f64(reply.seconds));
}

/// Counts a request that was refused, or that failed.
pub(crate) fn count_failure(code: Code) {
    requests(code).increment(1);
}

/// Brings the gauges up to date, just before a scrape.
pub(crate) fn set_gauges(description: &v1::DescribeReply, in_progress: usize) {
    gauge!("tutti_requests_in_progress").set(in_progress as f64);
    for worker in &description.workers {
        gauge!("tutti_worker_replicas", "worker" => worker.name.clone()).set(worker.replicas);
    }
}

/// Of the calls to one worker process.
pub(crate) struct CallMeters {
    /// The time of each call that was answered.
    pub seconds: Histogram,
    /// Calls that failed, were late, or had a bad reply.
    pub errors: Counter,
    /// Slow calls that were repeated on another replica.
    pub hedges: Counter,
    /// Restarts of a local worker.
    pub restarts: Counter,
}

impl CallMeters {
    /// Starts the worker's series, if they are new.
    pub fn new(worker: &str) -> Self {
        let labels = [("worker", worker.to_owned())];
        Self {
            seconds: histogram!("tutti_worker_seconds", &labels),
            errors: counter!("tutti_worker_errors_total", &labels),
            hedges: counter!("tutti_worker_hedges_total", &labels),
            restarts: counter!("tutti_worker_restarts_total", &labels),
        }
    }
}

/// Of one model's answers.
pub(crate) struct VoteMeters {
    /// Sentences that it declined.
    pub abstentions: Counter,
    /// Words that it voted on.
    pub words: Counter,
    /// Votes equal to the final tag.
    pub agreed: Counter,
}

impl VoteMeters {
    /// Starts the worker's series, if they are new.
    pub fn new(worker: &str) -> Self {
        let labels = [("worker", worker.to_owned())];
        Self {
            abstentions: counter!("tutti_worker_abstentions_total", &labels),
            words: counter!("tutti_worker_words_total", &labels),
            agreed: counter!("tutti_worker_agreed_total", &labels),
        }
    }
}
