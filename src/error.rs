//! What can go wrong, in terms that a caller can act on.

use std::io;
use std::path::PathBuf;

use tutti_families::LoadError;
use tutti_model::BundleError;

use crate::{Mode, Structure};

/// Why a [`Tagger`](crate::Tagger) cannot be made, or cannot do what is asked. Tagging itself never fails.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file cannot be read.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// Such as [`io::ErrorKind::NotFound`].
        kind: io::ErrorKind,
        /// In the system's words.
        cause: String,
    },
    /// A bundle's files are not what training wrote, or one is missing from it.
    #[error("{0}")]
    DamagedBundle(String),
    /// A later release of tutti wrote the bundle.
    #[error("{0}")]
    NewerBundle(String),
    /// The bundle has no workers for this mode.
    #[error("this bundle has no workers for the mode {0}")]
    NoMode(Mode),
    /// The bundle has no worker of this name.
    #[error("this bundle has no worker {0:?}")]
    NoWorker(String),
    /// None of the bundle's workers gives this kind of parse.
    #[error("this bundle has no worker that makes {0}")]
    NoParser(Structure),
    /// The bundle has the worker, but it cannot run in this process: it is someone else's program, its Cargo
    /// feature is off, or its download failed.
    #[error("the worker {name} cannot run here: {cause}")]
    #[non_exhaustive]
    WorkerUnavailable {
        /// The worker.
        name: String,
        /// What stands in the way.
        cause: String,
    },
    /// A line of a dictionary file cannot be understood.
    #[error("{}, line {line}: {cause}", path.display())]
    #[non_exhaustive]
    Dictionary {
        /// The file.
        path: PathBuf,
        /// Counted from 1.
        line: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// An argument is out of range, such as an empty word or a threshold above 1.
    #[error("{0}")]
    InvalidArgument(String),
}

// Functions and not `From`, so that the internal crates' types stay out of the public API.
impl Error {
    fn io(path: PathBuf, cause: &io::Error) -> Self {
        Self::Io { path, kind: cause.kind(), cause: cause.to_string() }
    }

    pub(crate) fn of_bundle(error: BundleError) -> Self {
        match error {
            BundleError::Io { path, cause } => Self::io(path, &cause),
            BundleError::Newer { .. } => Self::NewerBundle(error.to_string()),
            _ => Self::DamagedBundle(error.to_string()),
        }
    }

    pub(crate) fn of_dictionary(error: tutti_corpus::Error) -> Self {
        match error {
            tutti_corpus::Error::Io { path, cause } => Self::io(path, &cause),
            tutti_corpus::Error::Malformed { path, line, cause } => Self::Dictionary { path, line, cause },
        }
    }

    pub(crate) fn of_plan(error: tutti_pipeline::Error, mode: &Mode) -> Self {
        use tutti_pipeline::Error as Plan;
        match error {
            Plan::Bundle(error) => Self::of_bundle(error),
            Plan::NoMode { .. } => Self::NoMode(mode.clone()),
            Plan::NoWorker { name, .. } => Self::NoWorker(name),
            Plan::NoParser(structure) => Self::NoParser(structure),
            Plan::NotRunning { .. } | Plan::Options(_) => Self::InvalidArgument(error.to_string()),
        }
    }

    pub(crate) fn of_worker(error: LoadError, name: &str) -> Self {
        let unavailable = |cause: String| Self::WorkerUnavailable { name: name.to_owned(), cause };
        match error {
            LoadError::Bundle(error) => Self::of_bundle(error),
            LoadError::Unsound(cause) => Self::DamagedBundle(cause),
            LoadError::Unknown(_) => Self::NewerBundle(error.to_string()),
            LoadError::External(_) => {
                unavailable("it is an external program, which the command can run".into())
            }
            LoadError::Open(_) | LoadError::LeftOut(_) => unavailable(error.to_string()),
        }
    }
}
