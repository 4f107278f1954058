use std::io;
use std::path::{Path, PathBuf};

use crate::FORMAT;

/// Why a bundle cannot be read or written.
#[derive(Debug, thiserror::Error)]
pub enum BundleError {
    /// The system refused.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A file is not what it should be.
    #[error("{}: the bundle is damaged: {cause}", path.display())]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// A later release wrote it.
    #[error("{}: the bundle has format {found}, and this tutti reads up to {FORMAT}; upgrade tutti", path.display())]
    Newer {
        /// Its manifest.
        path: PathBuf,
        /// The format that it declares.
        found: i64,
    },
    /// It lacks something that was asked for.
    #[error("{}: the bundle has no {what}", path.display())]
    Missing {
        /// The bundle.
        path: PathBuf,
        /// A file's name, or a few words.
        what: String,
    },
    /// Writing it would replace other files.
    #[error("{}: this folder holds files that are not a bundle's; choose a new or empty one", path.display())]
    Occupied {
        /// The folder.
        path: PathBuf,
    },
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
