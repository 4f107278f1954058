//! Finds a model's files: in a folder, in the Hugging Face cache, or by downloading them.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;
use std::{env, thread};

use hf_hub::Cache;
use hf_hub::api::sync::ApiBuilder;
use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};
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

struct Hub {
    endpoint: String,
    cache: Cache,
    offline: bool,
    /// How long a download may stay silent.
    patience: Duration,
}

enum Event {
    Started { bytes: u64 },
    Received { bytes: u64 },
    Ended(Result<PathBuf, String>),
}

struct Reporter(Sender<Event>);

// A failed send only means that the caller has given up waiting.
impl hf_hub::api::Progress for Reporter {
    fn init(&mut self, size: usize, _file: &str) {
        let _ = self.0.send(Event::Started { bytes: size as u64 });
    }

    fn update(&mut self, size: usize) {
        let _ = self.0.send(Event::Received { bytes: size as u64 });
    }

    fn finish(&mut self) {}
}

impl Hub {
    fn from_environment() -> Self {
        let seconds = variable("HF_HUB_DOWNLOAD_TIMEOUT").and_then(|seconds| seconds.parse().ok());
        Self {
            endpoint: variable("HF_ENDPOINT").unwrap_or_else(|| "https://huggingface.co".into()),
            cache: variable("HF_HUB_CACHE").map_or_else(Cache::from_env, |folder| Cache::new(folder.into())),
            offline: variable("HF_HUB_OFFLINE").is_some_and(|value| value != "0"),
            patience: Duration::from_secs(seconds.unwrap_or(60)),
        }
    }

    fn fetch(&self, model: &str) -> Result<ModelFiles, Error> {
        let plain = |part: &str| {
            part.starts_with(|first: char| first.is_ascii_alphanumeric())
                && part.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter))
        };
        if model.split('/').count() > 2 || !model.split('/').all(plain) {
            return Err(Error::Name { model: model.into() });
        }
        let get = |file| match self.cache.model(model.into()).get(file) {
            Some(path) => Ok(path),
            None => self.download(model, file).map_err(|cause| Error::Download {
                model: model.into(),
                file,
                cause,
            }),
        };
        Ok(ModelFiles { config: get(CONFIG)?, tokenizer: get(TOKENIZER)?, weights: get(WEIGHTS)? })
    }

    fn download(&self, model: &str, file: &'static str) -> Result<PathBuf, String> {
        if self.offline {
            return Err("HF_HUB_OFFLINE is set".into());
        }
        let api = ApiBuilder::from_cache(self.cache.clone()).with_endpoint(self.endpoint.clone());
        let repository = api.build().map_err(|error| error.to_string())?.model(model.into());
        // The client has no read timeout, so it runs aside, where it can be abandoned.
        let (sender, events) = mpsc::channel();
        thread::spawn(move || {
            let outcome = repository.download_with_progress(file, Reporter(sender.clone()));
            let _ = sender.send(Event::Ended(outcome.map_err(|error| error.to_string())));
        });
        let mut bar: Option<ProgressBar> = None;
        loop {
            match (events.recv_timeout(self.patience), &bar) {
                (Ok(Event::Started { bytes }), None) => bar = Some(self.announce(model, file, bytes)),
                (Ok(Event::Received { bytes }), Some(bar)) => bar.inc(bytes),
                (Ok(Event::Ended(Err(cause))), Some(bar)) => {
                    let (done, total) = (bar.position(), bar.length().unwrap_or(0));
                    return Err(format!("it was cut off after {done} of {total} bytes ({cause})"));
                }
                (Ok(Event::Ended(outcome)), _) => return outcome,
                (Ok(_), _) => {}
                (Err(_), _) => return Err(format!("{} sent nothing for {:?}", self.endpoint, self.patience)),
            }
        }
    }

    fn announce(&self, model: &str, file: &str, bytes: u64) -> ProgressBar {
        let (size, cache) = (DecimalBytes(bytes), self.cache.path().display());
        eprintln!("Downloading {file} of {model} ({size}) from {} into {cache}", self.endpoint);
        let style =
            ProgressStyle::with_template("{wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left");
        ProgressBar::new(bytes).with_style(style.expect("the template is valid"))
    }
}

#[cfg(test)]
mod tests;
