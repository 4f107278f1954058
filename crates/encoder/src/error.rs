use std::fmt::Display;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(
        "cannot download {file} of {model}: {cause}; try again, which resumes the download, \
         or set TUTTI_ENCODER_DIR to a folder that holds the model"
    )]
    Download { model: String, file: &'static str, cause: String },
    #[error("{model:?} is neither a folder nor the name of a model on the Hugging Face Hub")]
    Name { model: String },
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error(
        "{}: these are not the weights of {model} that the bundle was trained with (their hash is {found}, \
         not {expected}); set TUTTI_ENCODER_DIR to a folder with those, or train the bundle again",
        folder.display()
    )]
    WrongWeights { folder: PathBuf, model: String, expected: String, found: String },
    #[error("encoder: {0}")]
    Invalid(String),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}
