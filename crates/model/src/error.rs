use std::io;
use std::path::{Path, PathBuf};

use crate::FORMAT;

#[derive(Debug, thiserror::Error)]
pub enum BundleError {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{}: the bundle is damaged: {cause}", path.display())]
    Damaged { path: PathBuf, cause: String },
    #[error("{}: the bundle has format {found}, and this tutti reads up to {FORMAT}; upgrade tutti", path.display())]
    Newer { path: PathBuf, found: i64 },
    #[error("{}: the bundle has no {what}", path.display())]
    Missing { path: PathBuf, what: String },
    #[error("{}: this folder holds files that are not a bundle's; choose a new or empty one", path.display())]
    Occupied { path: PathBuf },
}

impl BundleError {
    pub(crate) fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { path: path.to_owned(), cause }
    }
}

/// Why a model cannot be trained from the data or settings given.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TrainError(pub String);

/// Why a sound model cannot answer here, as when something that it needs is not on this machine.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct OpenError(pub String);
