//! Every way that a request can fail, and its status code in each protocol.

use axum::http::StatusCode;
use tonic::{Code, Status};
use tutti_model::BundleError;
use tutti_protocol::BadRequest;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    TooLarge(String),
    #[error("the server is overloaded; try again later")]
    Overloaded,
    #[error("the worker {worker} is missing: {reason}")]
    Missing { worker: String, reason: String },
    #[error("{0} did not answer before the deadline")]
    Late(String),
    #[error("the server failed on this request")]
    Internal,
}

impl Error {
    pub fn code(&self) -> Code {
        match self {
            Self::Invalid(_) => Code::InvalidArgument,
            Self::TooLarge(_) => Code::OutOfRange,
            Self::Overloaded => Code::ResourceExhausted,
            Self::Missing { .. } => Code::Unavailable,
            Self::Late(_) => Code::DeadlineExceeded,
            Self::Internal => Code::Internal,
        }
    }

    pub fn http_status(&self) -> StatusCode {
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
    #[error(transparent)]
    Bundle(#[from] BundleError),
    #[error("the worker {worker} did not start: {cause}")]
    Worker { worker: String, cause: String },
    #[error("the worker {worker} is not ready: {cause}")]
    NotReady { worker: String, cause: String },
}
