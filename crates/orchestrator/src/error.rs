//! Every way that a request can fail, and its status code in each protocol.

use axum::http::StatusCode;
use tonic::{Code, Status};
use tutti_model::BundleError;
use tutti_protocol::BadRequest;

/// Why a request got no reply.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// The request is at fault.
    #[error("{0}")]
    Invalid(String),
    /// The request is over one of the limits.
    #[error("{0}")]
    TooLarge(String),
    /// There is no room for it now.
    #[error("the server is overloaded; try again later")]
    Overloaded,
    /// A worker that the request cannot do without gave no answer.
    #[error("the worker {worker} is missing: {reason}")]
    Missing {
        /// Its name.
        worker: String,
        /// What became of the call.
        reason: String,
    },
    /// The deadline passed while waiting for this party.
    #[error("{0} did not answer before the deadline")]
    Late(String),
    /// The server is at fault.
    #[error("the server failed on this request")]
    Internal,
}

impl Error {
    /// What a gRPC client is told.
    pub(crate) fn code(&self) -> Code {
        match self {
            Self::Invalid(_) => Code::InvalidArgument,
            Self::TooLarge(_) => Code::OutOfRange,
            Self::Overloaded => Code::ResourceExhausted,
            Self::Missing { .. } => Code::Unavailable,
            Self::Late(_) => Code::DeadlineExceeded,
            Self::Internal => Code::Internal,
        }
    }

    pub(crate) fn http_status(&self) -> StatusCode {
        match self {
            Self::Invalid(_) => StatusCode::BAD_REQUEST,
            Self::TooLarge(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Overloaded => StatusCode::TOO_MANY_REQUESTS,
            Self::Missing { .. } => StatusCode::SERVICE_UNAVAILABLE,
            Self::Late(_) => StatusCode::GATEWAY_TIMEOUT,
            Self::Internal => StatusCode::INTERNAL_SERVER_ERROR,
        }
    }
}

impl From<tutti_pipeline::Error> for Error {
    fn from(error: tutti_pipeline::Error) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<BadRequest> for Error {
    fn from(error: BadRequest) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        Self::new(error.code(), error.to_string())
    }
}

/// Why a bundle cannot be served.
#[derive(Debug, thiserror::Error)]
pub enum StartError {
    /// The bundle cannot be read.
    #[error(transparent)]
    Bundle(#[from] BundleError),
    /// A local worker failed to come up.
    #[error("the worker {worker} did not start: {cause}")]
    Worker {
        /// Its name.
        worker: String,
        /// What is known of why.
        cause: String,
    },
    /// A worker had no replica in time.
    #[error("the worker {worker} is not ready: {cause}")]
    NotReady {
        /// Its name.
        worker: String,
        /// What is known of why.
        cause: String,
    },
}
