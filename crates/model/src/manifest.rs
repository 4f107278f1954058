//! `manifest.toml`: what a bundle holds, and how it was made.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tutti_corpus::{Label, TagSet};

/// The bundle format that this build writes, and the newest that it reads.
pub const FORMAT: i64 = 3;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    pub format: i64,
    pub seed: u64,
    #[serde(default)]
    pub credits: Vec<String>,
    pub tags: TagSet,
    /// The settings that it was trained with, from which further training starts.
    #[serde(default)]
    pub recipe: toml::Table,
    #[serde(default)]
    pub data: Vec<DataEntry>,
    /// In the order that breaks ties.
    #[serde(default)]
    pub workers: Vec<WorkerEntry>,
    #[serde(default)]
    pub files: BTreeMap<String, FileEntry>,
}

/// A file that the bundle was trained or tuned on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct DataEntry {
    /// `train`, `dev`, `raw`, `labelled`, `clusters` or `words`.
    pub role: String,
    pub name: String,
    pub sha256: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileEntry {
    pub bytes: u64,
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

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkerEntry {
    pub name: String,
    /// The name of one of tutti's families, or [`WorkerEntry::EXTERNAL`].
    pub family: String,
    pub role: Role,
    /// Its model in the bundle. An external worker has one only if tutti trained it.
    pub file: Option<String>,
    /// What `Describe` must say, for the stacker to trust it.
    pub fingerprint: String,
    /// Whether it learnt from the ensemble's labels. The first releases did not record this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub taught: Option<bool>,
    /// Its own tag set; empty if it uses the bundle's.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub tags: Vec<Label>,
    /// From its own tags, as displayed, to the bundle's. With tags of its own it votes only through this.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub mapping: BTreeMap<String, Label>,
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

    pub fn worker(&self, name: &str) -> Option<&WorkerEntry> {
        self.workers.iter().find(|worker| worker.name == name)
    }
}
