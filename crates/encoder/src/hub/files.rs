//! The three files of a model, in one folder.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use crate::Error;

pub(super) const CONFIG: &str = "config.json";
pub(super) const TOKENIZER: &str = "tokenizer.json";
/// What older BERT models have in place of `TOKENIZER`.
pub(super) const VOCABULARY: &str = "vocab.txt";
pub(super) const WEIGHTS: &str = "model.safetensors";
/// Weights as a Python pickle, which is not read.
pub(super) const PICKLE: &str = "pytorch_model.bin";

pub(crate) struct ModelFiles {
    pub config: PathBuf,
    /// A `tokenizer.json`, or a `vocab.txt`.
    pub tokenizer: PathBuf,
    pub weights: PathBuf,
}

impl ModelFiles {
    pub(super) fn inside(folder: &Path) -> Result<Self, Error> {
        let has_only = |this: &str, usual: &str| folder.join(this).is_file() && !folder.join(usual).is_file();
        if has_only(PICKLE, WEIGHTS) {
            return Err(Error::Pickled { model: folder.display().to_string() });
        }
        Ok(Self::with(folder, if has_only(VOCABULARY, TOKENIZER) { VOCABULARY } else { TOKENIZER }))
    }

    pub(super) fn with(folder: &Path, tokenizer: &str) -> Self {
        Self { config: folder.join(CONFIG), tokenizer: folder.join(tokenizer), weights: folder.join(WEIGHTS) }
    }

    pub(super) fn paths(&self) -> [&Path; 3] {
        [&self.config, &self.tokenizer, &self.weights]
    }

    /// One hash of all three files, since a change to any of them changes the hidden states.
    pub fn hash(&self) -> Result<String, Error> {
        let mut hasher = Xxh3::new();
        let mut buffer = vec![0; 1 << 18];
        for path in self.paths() {
            let mut file = File::open(path).map_err(|cause| Error::file(path, cause))?;
            while let read @ 1.. = file.read(&mut buffer).map_err(|cause| Error::file(path, cause))? {
                hasher.update(&buffer[..read]);
            }
        }
        Ok(format!("{:032x}", hasher.digest128()))
    }
}
