//! The environment variables of Python's `huggingface_hub`, read as it reads them.

use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs};

use super::proxy::Proxies;

pub(super) const HUB: &str = "https://huggingface.co";

pub(super) struct Settings {
    pub endpoint: String,
    pub cache: PathBuf,
    pub token: Option<String>,
    pub offline: bool,
    /// How long a download may stay silent.
    pub patience: Duration,
    pub proxies: Proxies,
}

impl Settings {
    pub fn from_environment() -> Self {
        let caches = path("XDG_CACHE_HOME").unwrap_or_else(|| user_home().join(".cache"));
        let home = path("HF_HOME").unwrap_or_else(|| caches.join("huggingface"));
        let seconds = variable("HF_HUB_DOWNLOAD_TIMEOUT").and_then(|seconds| seconds.parse::<u32>().ok());
        let cache = path("HF_HUB_CACHE").or_else(|| path("HUGGINGFACE_HUB_CACHE"));
        let token_file = path("HF_TOKEN_PATH").unwrap_or_else(|| home.join("token"));
        Self {
            endpoint: variable("HF_ENDPOINT").unwrap_or_else(|| HUB.into()),
            cache: cache.unwrap_or_else(|| home.join("hub")),
            token: if is_true(variable("HF_HUB_DISABLE_IMPLICIT_TOKEN")) { None } else { token(token_file) },
            offline: is_true(variable("HF_HUB_OFFLINE").or_else(|| variable("TRANSFORMERS_OFFLINE"))),
            patience: Duration::from_secs(seconds.unwrap_or(60).max(1).into()),
            proxies: Proxies::read(variable),
        }
    }
}

/// An empty one counts as unset.
pub(super) fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// `file` is where `hf auth login` saves it.
fn token(file: PathBuf) -> Option<String> {
    let trimmed = |token: String| Some(token.trim().to_owned()).filter(|token| !token.is_empty());
    let set = variable("HF_TOKEN").or_else(|| variable("HUGGING_FACE_HUB_TOKEN"));
    set.and_then(trimmed).or_else(|| fs::read_to_string(file).ok().and_then(trimmed))
}

fn is_true(value: Option<String>) -> bool {
    value.is_some_and(|value| ["1", "on", "yes", "true"].iter().any(|yes| yes.eq_ignore_ascii_case(&value)))
}

/// No shell expands the `~` of a value in a unit file or a Dockerfile.
fn path(name: &str) -> Option<PathBuf> {
    let path = PathBuf::from(variable(name)?);
    Some(path.strip_prefix("~").map_or_else(|_| path.clone(), |rest| user_home().join(rest)))
}

fn user_home() -> PathBuf {
    env::home_dir().unwrap_or_default()
}
