//! Decides where each worker comes from: an address, or a `tutti worker` child.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use tracing::level_filters::LevelFilter;
use tutti_model::{Bundle, BundleError};
use tutti_orchestrator::{DEFAULT_THRESHOLD, Launch, Setup, Source, needed_processes};
use tutti_protocol::transport::{Credentials, Target};

use crate::config::Config;

/// Settings meant for this process, which its children must not pick up.
const NOT_INHERITED: [&str; 5] =
    ["TUTTI_MODEL", "TUTTI_CONFIG", "TUTTI_TLS_CERT", "TUTTI_TLS_KEY", "TUTTI_TOKEN"];

/// Opens a bundle by its real path, so that it stays the same one if a link to it is moved.
pub fn open_pinned(folder: Option<&Path>) -> Result<Bundle, BundleError> {
    tutti::open_bundle(folder.and_then(|folder| folder.canonicalize().ok()).as_deref().or(folder))
}

pub struct Staffing {
    pub program: PathBuf,
    pub config: Config,
    /// For the remote workers.
    pub credentials: Credentials,
    pub threads: usize,
    pub log: LevelFilter,
}

impl Staffing {
    /// The bundle, with a source for each worker that `modes` need; with no modes, that any needs.
    pub fn setup(&self, model: Option<&Path>, modes: &[&str], with: &[String]) -> Result<Setup> {
        #[cfg(not(feature = "encoder"))]
        if with.iter().any(|name| name == "encoder" && self.addresses(name).is_empty()) {
            bail!(tutti_workers::LoadError::NoEncoder);
        }
        let bundle = open_pinned(model)?;
        let is_known =
            |name: &&String| bundle.manifest().workers.iter().any(|entry| entry.process() == *name);
        if let Some(name) = self.config.workers.keys().find(|name| !is_known(name)) {
            bail!("an address is given for the worker {name:?}, which the bundle does not have");
        }
        let source = |name: String| {
            let addresses = self.addresses(&name);
            if addresses.is_empty() {
                let launch = self.launch(&name, &bundle);
                return Ok((name, Source::Local(launch)));
            }
            let targets = addresses.iter().map(|address| Target::new(address, &self.credentials));
            Ok((name, Source::Remote(targets.collect::<Result<_, _>>()?)))
        };
        let sources = needed_processes(bundle.manifest(), modes, with)?
            .into_iter()
            .map(source)
            .collect::<Result<_>>()?;
        Ok(Setup { bundle, sources, dictionary: Default::default(), threshold: DEFAULT_THRESHOLD })
    }

    fn addresses(&self, name: &str) -> &[String] {
        let external = self.config.external.iter().find(|entry| entry.name == name);
        match self.config.workers.get(name) {
            Some(addresses) => addresses,
            None => external.map_or(&[], |entry| entry.address.as_slice()),
        }
    }

    fn launch(&self, name: &str, bundle: &Bundle) -> Launch {
        let (program, name, threads, log) = (self.program.clone(), name.to_owned(), self.threads, self.log);
        let paths = [
            ("TUTTI_MODEL", bundle.folder().map(Path::to_owned)),
            ("TUTTI_CONFIG", self.config.path.clone()),
        ];
        Box::new(move |token| {
            let mut command = Command::new(&program);
            command.args(["worker", "--supervised", "--listen=127.0.0.1:0"]);
            command.args([format!("--threads={threads}"), format!("--log={log}")]).args(["--", &name]);
            for variable in NOT_INHERITED {
                command.env_remove(variable);
            }
            command.envs(paths.iter().filter_map(|(variable, path)| Some((variable, path.as_ref()?))));
            command.env("TUTTI_WORKER_TOKEN", token);
            command
        })
    }
}
