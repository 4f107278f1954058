//! Decides where each worker comes from: an address, or a `tutti worker` child.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use tracing::level_filters::LevelFilter;
use tutti_model::{Bundle, Role, WorkerEntry};
use tutti_orchestrator::{Launch, Setup, Source};
use tutti_pipeline::{DEFAULT_THRESHOLD, Mode, Roster};
use tutti_protocol::transport::{Credentials, Target};

use crate::bundles::open_pinned;
use crate::config::Config;

/// Settings meant for this process, which its children must not pick up.
const NOT_INHERITED: [&str; 5] =
    ["TUTTI_MODEL", "TUTTI_CONFIG", "TUTTI_TLS_CERT", "TUTTI_TLS_KEY", "TUTTI_TOKEN"];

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
    pub fn setup(&self, model: Option<&Path>, modes: &[String], with: &[String]) -> Result<Setup> {
        let local = with.iter().filter(|name| self.addresses(name).is_empty());
        local.filter_map(|name| tutti_families::named(name)).try_for_each(|family| family.require())?;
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
        let capabilities = tutti_families::capabilities;
        let roster = Roster::new(bundle.manifest(), capabilities);
        with.iter().try_for_each(|name| roster.position(name).map(drop))?;
        let is_on = |entry: &WorkerEntry| entry.role != Role::Optional || with.contains(&entry.name);
        let modes = modes.iter().map(|name| roster.mode(name, &is_on)).collect::<Result<Vec<_>, _>>()?;
        let mut processes = BTreeSet::new();
        for mode in if modes.is_empty() { roster.modes(&is_on) } else { modes.clone() } {
            let voters = roster.voters(&mode, &is_on)?.into_iter();
            processes.extend(voters.map(|worker| roster.workers()[worker].entry.process().to_owned()));
        }
        let sources: BTreeMap<_, _> = processes.into_iter().map(source).collect::<Result<_>>()?;
        let has_stack = roster.voters(&Mode::Stack, &|entry| sources.contains_key(entry.process())).is_ok();
        let default_mode = modes.into_iter().next().filter(|_| !has_stack).unwrap_or(Mode::Stack);
        Ok(Setup {
            bundle,
            capabilities,
            sources,
            default_mode,
            words: Default::default(),
            threshold: DEFAULT_THRESHOLD,
        })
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
