use std::fmt::Display;
use std::path::Path;

use tutti_model::{BundleError, TrainError};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Bundle(#[from] BundleError),
    #[error(transparent)]
    Corpus(#[from] tutti_corpus::Error),
    #[error(transparent)]
    Train(#[from] TrainError),
    #[error(transparent)]
    Load(#[from] tutti_families::LoadError),
    #[error(transparent)]
    Pipeline(#[from] tutti_pipeline::Error),
}

impl Error {
    pub fn message(cause: impl Display) -> Self {
        Self::Train(TrainError(cause.to_string()))
    }

    pub(crate) fn at<E: Display>(path: &Path) -> impl Fn(E) -> Self {
        move |cause| Self::message(format_args!("{}: {cause}", path.display()))
    }
}
