//! `manifest.toml`: what a bundle holds, and how it was made.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tutti_corpus::{Label, TagSet};

use crate::Capabilities;

/// The bundle format that this build writes, and the newest that it reads.
pub(crate) const FORMAT: i64 = 3;

/// What a bundle holds, and how it was made.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    /// The version of the bundle format that it was written in.
    pub format: i64,
    /// The recipe's, from which training drew its random choices.
    pub seed: u64,
    /// The sources and licences of its data, a line each.
    #[serde(default)]
    pub credits: Vec<String>,
    /// The votes whose plain majority did worse than `fast` on dev, and so overrule it only where it is unsure.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub guarded: Vec<String>,
    /// The labels that its models' tags are positions in.
    pub tags: TagSet,
    /// The settings that it was trained with, from which further training starts.
    #[serde(default)]
    pub recipe: toml::Table,
    /// What it learnt from.
    #[serde(default)]
    pub data: Vec<DataEntry>,
    /// In the order that breaks ties.
    #[serde(default)]
    pub workers: Vec<WorkerEntry>,
    /// By name. A file that is not listed is not read.
    #[serde(default)]
    pub files: BTreeMap<String, FileEntry>,
}

/// A file that the bundle was trained or tuned on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DataEntry {
    /// `train`, `dev`, `raw`, `labelled`, `clusters` or `words`.
    pub role: String,
    /// Without its folder.
    pub name: String,
    /// Of its content, in hexadecimal.
    pub sha256: String,
}

/// What one of a bundle's files must match.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileEntry {
    /// Its length.
    pub bytes: u64,
    /// Its [`checksum`](crate::checksum).
    pub xxh3: String,
}

/// Which modes ask a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// `stack` and `vote`.
    Stack,
    /// `stack` and `vote`, when named by `--with`.
    Optional,
    /// `bag`.
    Bag,
    /// `students`.
    Student,
}

/// What the manifest says of one worker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkerEntry {
    /// As in `--mode worker:NAME`.
    pub name: String,
    /// The name of one of tutti's families, or [`WorkerEntry::EXTERNAL`].
    pub family: String,
    /// Which modes ask it.
    pub role: Role,
    /// Its model in the bundle. An external worker has one only if tutti trained it.
    pub file: Option<String>,
    /// What `Describe` must say, for the stacker to trust it.
    pub fingerprint: String,
    /// Whether it learnt from the ensemble's labels. The first releases did not record this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taught: Option<bool>,
    /// What an external worker can do. The first releases did not record this, and theirs do not cut.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub can: Option<Skills>,
    /// Its own tag set; empty if it uses the bundle's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<Label>,
    /// From its own tags, as displayed, to the bundle's. With tags of its own it votes only through this.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub mapping: BTreeMap<String, Label>,
}

/// What training found that someone else's program can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Skills {
    /// It cuts text into words, and may tag those.
    pub segment: bool,
    /// It tags words that it is given.
    pub tag: bool,
    /// It may give arcs or a tree over them.
    pub parse: bool,
}

impl Role {
    /// As manifests and replies spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stack => "stack",
            Self::Optional => "optional",
            Self::Bag => "bag",
            Self::Student => "student",
        }
    }

    /// The role that is spelt so.
    pub fn named(name: &str) -> Option<Self> {
        [Self::Stack, Self::Optional, Self::Bag, Self::Student].into_iter().find(|role| role.name() == name)
    }
}

impl WorkerEntry {
    /// The family of a command or server named in the config file. The bundle never says what to run.
    pub const EXTERNAL: &str = "external";

    /// Whether it is someone else's program.
    pub fn is_external(&self) -> bool {
        self.family == Self::EXTERNAL
    }

    /// What it can be asked. `of_family` says so for the name of a family.
    pub fn capabilities(&self, of_family: fn(&str) -> Capabilities) -> Capabilities {
        let family = of_family(&self.family);
        self.can.map_or(family, |Skills { segment, tag, parse }| Capabilities {
            segment,
            tag,
            arcs: parse,
            tree: parse,
            ..family
        })
    }

    /// The name that `tutti worker` serves it under: members of the bag share a process, as do students.
    pub fn process(&self) -> &str {
        match self.role {
            Role::Bag => "bag",
            Role::Student => "students",
            Role::Stack | Role::Optional => &self.name,
        }
    }
}

impl Manifest {
    /// What the recipe says of a label: of the pair, or else of its XPOS, or else of its UPOS.
    pub fn meaning(&self, label: &Label) -> Option<&str> {
        let meanings = self.recipe.get("meanings")?;
        [&label.to_string(), &label.xpos, &label.upos]
            .into_iter()
            .find_map(|name| meanings.get(name)?.as_str())
    }

    /// Whether a worker learnt from the ensemble's labels. Where that is not recorded, the recipe tells.
    pub fn is_taught(&self, entry: &WorkerEntry) -> bool {
        let compile = |setting: &str| self.recipe.get("compile")?.get(setting);
        let is_listed =
            |names: &Vec<toml::Value>| names.iter().any(|name| name.as_str() == Some(&entry.family));
        let was_to_be_taught = compile("teach").and_then(toml::Value::as_array).is_some_and(is_listed)
            && compile("enabled").and_then(toml::Value::as_bool) == Some(true)
            && self.data.iter().any(|entry| entry.role == "raw" || entry.role == "labelled");
        entry.taught.unwrap_or(entry.role == Role::Student || (entry.role == Role::Stack && was_to_be_taught))
    }

    /// The one of that name.
    pub fn worker(&self, name: &str) -> Option<&WorkerEntry> {
        self.workers.iter().find(|worker| worker.name == name)
    }
}
