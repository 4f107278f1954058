use std::fmt::Display;
use std::path::Path;

use tutti_model::{BundleError, TrainError};

/// Why no bundle was trained.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A bundle cannot be read or written.
    #[error(transparent)]
    Bundle(#[from] BundleError),
    /// An input file cannot be read.
    #[error(transparent)]
    Corpus(#[from] tutti_corpus::Error),
    /// A model cannot be trained with these settings and data; or any other fault, in words.
    #[error(transparent)]
    Train(#[from] TrainError),
    /// A worker's model cannot be made ready.
    #[error(transparent)]
    Load(#[from] tutti_families::LoadError),
    /// A bundle cannot answer in the way that training asks.
    #[error(transparent)]
    Pipeline(#[from] tutti_pipeline::Error),
}

impl Error {
    /// A fault that only needs telling, such as a teacher's.
    pub fn message(cause: impl Display) -> Self {
        Self::Train(TrainError(cause.to_string()))
    }

    pub(crate) fn at<E: Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::message(format_args!("{}: {cause}", path.display()))
    }
}
