//! Every way that finding, loading or training the encoder can fail.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// Why the encoder cannot be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file did not arrive from the hub.
    #[error(
        "cannot download {file} of {model}: {cause}; try again, which resumes the download, \
         or set TUTTI_ENCODER_DIR to a folder that holds the model"
    )]
    Download {
        /// Its name on the hub.
        model: String,
        /// The file's name.
        file: &'static str,
        /// What went wrong.
        cause: String,
    },
    /// The hub says that there is no such file, revision or model.
    #[error(
        "cannot download {file} of {model}: the hub has none at {revision} (404); check the name, \
         or set TUTTI_ENCODER_DIR to a folder that holds the model"
    )]
    Absent {
        /// Its name on the hub.
        model: String,
        /// The file's name.
        file: &'static str,
        /// The branch, tag or commit that was asked for.
        revision: String,
    },
    /// The weights exist only as a Python pickle.
    #[error(
        "{model} has only pytorch_model.bin, and tutti reads model.safetensors; convert it with Python's \
         transformers, by `for kind in AutoModel, AutoTokenizer: \
         kind.from_pretrained({model:?}).save_pretrained(\"converted\")`, and name that folder as the model"
    )]
    Pickled {
        /// Its name on the hub, or its folder.
        model: String,
    },
    /// The model's name is malformed.
    #[error("{model:?} is neither a folder nor the name of a model on the Hugging Face Hub")]
    Name {
        /// As it was given.
        model: String,
    },
    /// A file cannot be read or written, or is damaged.
    #[error("{}: {cause}", path.display())]
    File {
        /// Which file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The model's files are not those that the heads were trained on.
    #[error(
        "{}: these are not the weights of {model} that the bundle was trained with (their hash is {found}, \
         not {expected}); set TUTTI_ENCODER_DIR to a folder with those, or train the bundle again",
        folder.display()
    )]
    WrongWeights {
        /// Where the files are.
        folder: PathBuf,
        /// As the bundle names it.
        model: String,
        /// The hash in the bundle.
        expected: String,
        /// The hash of the files.
        found: String,
    },
    /// The recipe or the training data is unusable.
    #[error("encoder: {0}")]
    Invalid(String),
}

impl Error {
    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::File { path: path.to_owned(), cause: cause.to_string() }
    }
}
