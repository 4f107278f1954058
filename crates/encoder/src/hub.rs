//! Finds a model's files: in a folder, in the Hugging Face cache, or by downloading them.

mod download;

use std::env;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use download::Hub;
use xxhash_rust::xxh3::Xxh3;

use crate::Error;

const CONFIG: &str = "config.json";
const TOKENIZER: &str = "tokenizer.json";
const WEIGHTS: &str = "model.safetensors";

pub(crate) struct ModelFiles {
    pub config: PathBuf,
    pub tokenizer: PathBuf,
    pub weights: PathBuf,
}

impl ModelFiles {
    /// `TUTTI_ENCODER_DIR` comes first, then `model` as a folder, then `model` as a name on the hub.
    pub fn locate(model: &str) -> Result<Self, Error> {
        match variable("TUTTI_ENCODER_DIR") {
            Some(folder) => Ok(Self::inside(Path::new(&folder))),
            None if Path::new(model).is_dir() => Ok(Self::inside(Path::new(model))),
            None => Hub::from_environment().fetch(model),
        }
    }

    fn inside(folder: &Path) -> Self {
        Self { config: folder.join(CONFIG), tokenizer: folder.join(TOKENIZER), weights: folder.join(WEIGHTS) }
    }

    /// One hash of all three files, since a change to any of them changes the hidden states.
    pub fn hash(&self) -> Result<String, Error> {
        let mut hasher = Xxh3::new();
        let mut buffer = vec![0; 1 << 18];
        for path in [&self.config, &self.tokenizer, &self.weights] {
            let mut file = File::open(path).map_err(|cause| Error::file(path, cause))?;
            while let read @ 1.. = file.read(&mut buffer).map_err(|cause| Error::file(path, cause))? {
                hasher.update(&buffer[..read]);
            }
        }
        Ok(format!("{:032x}", hasher.digest128()))
    }
}

/// A folder by its full path, so that a bundle finds it from any working directory.
pub(crate) fn lasting_name(model: &str) -> String {
    let folder = std::path::absolute(model).ok().filter(|path| path.is_dir());
    folder.as_deref().and_then(Path::to_str).unwrap_or(model).to_owned()
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl Hub {
    fn fetch(&self, model: &str) -> Result<ModelFiles, Error> {
        let plain = |part: &str| {
            part.starts_with(|first: char| first.is_ascii_alphanumeric())
                && part.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter))
        };
        if model.split('/').count() > 2 || !model.split('/').all(plain) {
            return Err(Error::Name { model: model.into() });
        }
        let get = |file| {
            let failed = |cause: Box<dyn std::error::Error>| Error::Download {
                model: model.into(),
                file,
                cause: cause.to_string(),
            };
            self.file(model, file).map_err(failed)
        };
        Ok(ModelFiles { config: get(CONFIG)?, tokenizer: get(TOKENIZER)?, weights: get(WEIGHTS)? })
    }
}

#[cfg(test)]
mod tests;
