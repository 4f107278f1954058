//! Downloads a model's files into the cache layout of Python's `huggingface_hub`, with the same requests:
//! HEAD for a file's version and size, then GET. Some mirrors answer the `hf-hub` crate's requests without a version.

use std::error::Error as StdError;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};
use tutti_corpus::write_atomically;
use ureq::{AgentBuilder, RedirectAuthHeaders, Request};

use super::variable;

const REDIRECT_LIMIT: u32 = 5;

type Outcome<T> = Result<T, Box<dyn StdError>>;

pub(super) struct Hub {
    pub endpoint: String,
    pub cache: PathBuf,
    pub token: Option<String>,
    pub offline: bool,
    /// How long a download may stay silent.
    pub patience: Duration,
}

struct Version {
    commit: String,
    etag: String,
    bytes: u64,
}

impl Hub {
    pub fn from_environment() -> Self {
        let folder = |name| variable(name).map(PathBuf::from);
        let caches = folder("XDG_CACHE_HOME")
            .unwrap_or_else(|| std::env::home_dir().unwrap_or_default().join(".cache"));
        let home = folder("HF_HOME").unwrap_or_else(|| caches.join("huggingface"));
        let seconds = variable("HF_HUB_DOWNLOAD_TIMEOUT").and_then(|seconds| seconds.parse::<u32>().ok());
        Self {
            endpoint: variable("HF_ENDPOINT").unwrap_or_else(|| "https://huggingface.co".into()),
            cache: folder("HF_HUB_CACHE").unwrap_or_else(|| home.join("hub")),
            token: variable("HF_TOKEN"),
            offline: variable("HF_HUB_OFFLINE").is_some_and(|value| value != "0"),
            patience: Duration::from_secs(seconds.unwrap_or(60).max(1).into()),
        }
    }

    /// Touches the network only if the cache lacks the file.
    pub fn file(&self, model: &str, file: &str) -> Outcome<PathBuf> {
        let folder = self.cache.join(format!("models--{}", model.replace('/', "--")));
        let snapshot = |commit: &str| folder.join("snapshots").join(commit);
        let cached =
            fs::read_to_string(folder.join("refs/main")).map(|commit| snapshot(commit.trim()).join(file));
        if let Some(path) = cached.ok().filter(|path| path.is_file()) {
            return Ok(path);
        }
        if self.offline {
            return Err("HF_HUB_OFFLINE is set".into());
        }
        let url = format!("{}/{model}/resolve/main/{file}", self.endpoint.trim_end_matches('/'));
        let version = self.version(&url)?;
        for needed in [folder.join("blobs"), folder.join("refs"), snapshot(&version.commit)] {
            fs::create_dir_all(&needed).map_err(|cause| format!("{}: {cause}", needed.display()))?;
        }
        let path = snapshot(&version.commit).join(file);
        let partial = folder.join(format!("blobs/{}.partial", version.etag));
        let mut output = File::options().create(true).append(true).open(&partial)?;
        // Another process may be fetching the same file, and have finished by the time this returns.
        output.lock()?;
        if !path.is_file() {
            announce(&url, version.bytes, &self.cache);
            self.receive(&url, version.bytes, &mut output)?;
            fs::rename(&partial, &path)?;
        }
        write_atomically(&folder.join("refs/main"), |out| out.write_all(version.commit.as_bytes()))?;
        Ok(path)
    }

    fn request(&self, method: &str, url: &str, redirects: u32) -> Request {
        let agent = AgentBuilder::new().try_proxy_from_env(true).redirects(redirects);
        let agent = agent.redirect_auth_headers(RedirectAuthHeaders::SameHost);
        let agent = agent.timeout_connect(self.patience).timeout_read(self.patience).build();
        let request = agent.request(method, url).set("Accept-Encoding", "identity");
        match &self.token {
            Some(token) => request.set("Authorization", &format!("Bearer {token}")),
            None => request,
        }
    }

    /// The hub itself describes a file, so only redirects within it are followed, not those to its storage.
    fn version(&self, url: &str) -> Outcome<Version> {
        let mut reply = self.request("HEAD", url, 0).call()?;
        for _ in 0..REDIRECT_LIMIT {
            let Some(path) = reply.header("location").filter(|location| location.starts_with('/')) else {
                break;
            };
            let origin: Vec<&str> = url.split('/').take(3).collect();
            reply = self.request("HEAD", &(origin.join("/") + path), 0).call()?;
        }
        // These become parts of paths.
        let header = |names: &[&str]| {
            let value = names.iter().find_map(|name| reply.header(name)).unwrap_or_default();
            let value = value.trim_start_matches("W/").trim_matches('"');
            let plain = !value.is_empty()
                && value.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '-');
            plain
                .then(|| value.to_owned())
                .ok_or_else(|| format!("the reply has no usable {}", names.join(" or ")))
        };
        Ok(Version {
            commit: header(&["x-repo-commit"])?,
            etag: header(&["x-linked-etag", "etag"])?,
            bytes: header(&["x-linked-size", "content-length"])?.parse()?,
        })
    }

    /// Continues from what `output` already holds, if the server allows it.
    fn receive(&self, url: &str, bytes: u64, output: &mut File) -> Outcome<()> {
        let held = output.metadata()?.len();
        let mut request = self.request("GET", url, REDIRECT_LIMIT);
        if (1..bytes).contains(&held) {
            request = request.set("Range", &format!("bytes={held}-"));
        }
        let reply = request.call()?;
        let start = if reply.status() == 206 { held.min(bytes) } else { 0 };
        output.set_len(start)?;
        let style =
            ProgressStyle::with_template("{wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left")?;
        let bar = ProgressBar::new(bytes).with_style(style).with_position(start);
        let copied = io::copy(&mut bar.wrap_read(reply.into_reader().take(bytes - start)), output);
        let done = output.metadata()?.len();
        if done != bytes {
            let cause = copied.err().map(|cause| format!(" ({cause})")).unwrap_or_default();
            return Err(format!("it was cut off after {done} of {bytes} bytes{cause}").into());
        }
        Ok(output.sync_all()?)
    }
}

fn announce(url: &str, bytes: u64, cache: &Path) {
    // A closed standard error is no reason to stop.
    let _ = writeln!(io::stderr(), "Downloading {url} ({}) into {}", DecimalBytes(bytes), cache.display());
}
