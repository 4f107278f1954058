//! The config file, which every command reads the same way.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use serde::Deserialize;
use tutti_corpus::TextReader;
use tutti_protocol::Limits;
use tutti_training::Recipe;
use tutti_workers::ExternalConfig;

const MAX_BYTES: usize = 16 << 20;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    #[serde(rename = "recipe")]
    recipe_changes: toml::Table,
    #[serde(skip)]
    pub recipe: Recipe,
    pub external: Vec<ExternalConfig>,
    pub limits: Limits,
    /// The addresses of the workers that run elsewhere.
    pub workers: BTreeMap<String, Vec<String>>,
    /// Where this was read from.
    #[serde(skip)]
    pub path: Option<PathBuf>,
}

impl Config {
    /// With no file, the defaults.
    pub fn read(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::default()) };
        let text = TextReader::open(path, None)?.read_all(MAX_BYTES)?;
        // TOML knows no bare CR as a line end, and some editors still write one.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let mut config: Self = toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            anyhow!("{}:{}: {}", path.display(), 1 + before.matches('\n').count(), error.message())
        })?;
        config.recipe = Recipe::new(std::mem::take(&mut config.recipe_changes), path, &text)?;
        config.external.iter_mut().for_each(|entry| entry.locate(path));
        if let Err(cause) = config.check() {
            bail!("{}: {cause}", path.display());
        }
        config.path = Some(path.to_owned());
        Ok(config)
    }

    fn check(&self) -> Result<(), String> {
        self.limits.check()?;
        for (index, entry) in self.external.iter().enumerate() {
            entry.check()?;
            if self.external[..index].iter().any(|earlier| earlier.name == entry.name) {
                return Err(format!("two [[external]] entries are named {:?}", entry.name));
            }
        }
        match self.workers.iter().find(|(_, addresses)| addresses.is_empty()) {
            Some((name, _)) => Err(format!("[workers]: {name} has no address")),
            None => Ok(()),
        }
    }
}
