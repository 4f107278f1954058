//! What to train and how: the `[recipe]` table of the config file.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};
use tutti_dep::DepRecipe;
use tutti_latent::{HmmRecipe, PcfgRecipe};
use tutti_linear::{Learning, LinearRecipe, SegmenterRecipe};
use tutti_model::{Family, TrainError};

/// Each setting left out keeps the default of its own section.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Table")]
pub struct Recipe(pub(crate) Settings);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    pub seed: u64,
    pub folds: usize,
    /// The stacked workers, in the order that breaks ties.
    pub workers: Vec<Family>,
    pub credits: Vec<String>,
    /// The chance that a worker is hidden from the stacker in a training step.
    pub worker_dropout: f32,
    pub segmenter: SegmenterRecipe,
    pub linear: LinearRecipe,
    pub hmm: HmmRecipe,
    pub pcfg: PcfgRecipe,
    pub dep: DepRecipe,
    /// Read only by a build with the encoder.
    pub encoder: Table,
    pub stacker: LinearRecipe,
    pub bag: Bag,
    pub raw: Raw,
    pub compile: Compile,
}

/// A recipe for each family that trains from a treebank.
#[derive(Clone, Copy)]
pub(crate) struct Families<'a> {
    pub linear: &'a LinearRecipe,
    pub hmm: &'a HmmRecipe,
    pub pcfg: &'a PcfgRecipe,
    pub dep: &'a DepRecipe,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Bag {
    pub samples: usize,
    pub members: Vec<Family>,
    pub linear: LinearRecipe,
    pub hmm: HmmRecipe,
    pub pcfg: PcfgRecipe,
    pub dep: DepRecipe,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Raw {
    pub exchange_classes: usize,
    pub brown_classes: usize,
    pub min_count: u32,
    /// Ready-made clusters, used in place of the two clusterings.
    pub cluster_files: Vec<PathBuf>,
    pub self_training: bool,
    /// The most model-labelled words that a model is trained on, which bounds memory.
    pub max_words: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Student {
    pub order: u8,
    pub window: u8,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Compile {
    pub enabled: bool,
    pub students: Vec<Student>,
    /// Whether the bundle keeps the three students that vote.
    pub vote: bool,
    /// The stacked workers that are replaced by taught ones.
    pub teach: Vec<Family>,
    pub teach_segmenter: bool,
    /// For taught workers, which know words better than a stacker of the treebank alone could.
    pub stacker: LinearRecipe,
    pub linear: LinearRecipe,
    pub segmenter: SegmenterRecipe,
}

impl Default for Settings {
    fn default() -> Self {
        let (linear, segmenter) = (LinearRecipe::default(), SegmenterRecipe::default());
        let plain = |learning| LinearRecipe { auto_tags: false, learning, ..linear.clone() };
        let taught =
            |learning: &Learning| Learning { epochs: 3, min_count: 2, prune: 0.1, ..learning.clone() };
        let stacking = Learning { rate: 0.03, dropout: 0.1, min_count: 2, ..Learning::default() };
        let member = plain(Learning { prune: 0.07, ..linear.learning.clone() });
        let students = [(1, 3), (0, 3), (1, 4), (0, 4)].map(|(order, window)| Student { order, window });
        Self {
            seed: 1,
            folds: 5,
            workers: vec![Family::Linear, Family::Dep, Family::Hmm, Family::Pcfg],
            credits: Vec::new(),
            worker_dropout: 0.15,
            hmm: HmmRecipe::default(),
            pcfg: PcfgRecipe::default(),
            dep: DepRecipe::default(),
            encoder: Table::new(),
            stacker: plain(stacking.clone()),
            bag: Bag {
                samples: 6,
                members: vec![Family::Linear, Family::Pcfg],
                linear: member.clone(),
                hmm: HmmRecipe { members: 1, ..HmmRecipe::default() },
                pcfg: PcfgRecipe::default(),
                dep: DepRecipe {
                    beam: 4,
                    epochs: 4,
                    features: 70_000,
                    folds: 2,
                    tagger: member,
                    ..DepRecipe::default()
                },
            },
            raw: Raw {
                exchange_classes: 200,
                brown_classes: 200,
                min_count: 2,
                cluster_files: Vec::new(),
                self_training: true,
                max_words: 5_000_000,
            },
            compile: Compile {
                enabled: true,
                students: students.to_vec(),
                vote: true,
                teach: Vec::new(),
                teach_segmenter: false,
                stacker: LinearRecipe {
                    window: 1,
                    lexicon: false,
                    clusters: false,
                    ..plain(Learning { epochs: 2, min_count: 300, ..stacking.clone() })
                },
                linear: plain(taught(&linear.learning)),
                segmenter: SegmenterRecipe { learning: taught(&segmenter.learning), ..segmenter.clone() },
            },
            segmenter,
            linear,
        }
    }
}

impl Settings {
    pub fn families(&self) -> Families<'_> {
        Families { linear: &self.linear, hmm: &self.hmm, pcfg: &self.pcfg, dep: &self.dep }
    }

    pub fn table(&self) -> Table {
        Table::try_from(self).unwrap_or_default()
    }

    /// Refuses bad settings before any time is spent.
    pub fn validate(&self, tags: usize) -> Result<(), TrainError> {
        let within = |section: &str, outcome: Result<(), TrainError>| {
            outcome.map_err(|error| TrainError(format!("recipe.{section}: {error}")))
        };
        within("segmenter", self.segmenter.validate())?;
        within("compile.stacker", self.compile.stacker.validate(tags))?;
        within("compile.segmenter", self.compile.segmenter.validate())?;
        for (section, recipe) in
            [("linear", &self.linear), ("stacker", &self.stacker), ("bag.linear", &self.bag.linear)]
        {
            within(section, recipe.validate(tags))?;
        }
        self.compile
            .students
            .iter()
            .try_for_each(|&student| within("compile", self.student(student).validate(tags)))
    }

    pub fn student(&self, Student { order, window }: Student) -> LinearRecipe {
        let shared = self.compile.linear.clone();
        LinearRecipe { window, learning: Learning { order, ..shared.learning }, ..shared }
    }

    fn check(&self) -> Result<(), &'static str> {
        let lists = [&self.workers, &self.bag.members, &self.compile.teach];
        let is_plain = |list: &&Vec<Family>| {
            let trains = |family: &Family| !matches!(family, Family::Encoder | Family::External);
            list.iter().enumerate().all(|(index, family)| trains(family) && !list[..index].contains(family))
        };
        let rules = [
            ((2..=20).contains(&self.folds), "folds must be from 2 to 20"),
            (!self.workers.is_empty(), "workers must name at least one family"),
            (
                lists.iter().all(is_plain),
                "workers, bag.members and compile.teach take linear, hmm, pcfg and dep, once each",
            ),
            ((0.0..1.0).contains(&self.worker_dropout), "worker_dropout must be from 0 to below 1"),
            (self.bag.samples <= 99, "bag.samples must be at most 99"),
            (
                self.raw.exchange_classes.max(self.raw.brown_classes) <= 4096,
                "a clustering has at most 4096 classes",
            ),
            (!self.compile.students.is_empty(), "compile.students must list at least one student"),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |&(_, rule)| Err(rule))
    }
}

impl TryFrom<Table> for Recipe {
    type Error = String;

    fn try_from(changes: Table) -> Result<Self, String> {
        let mut table = Settings::default().table();
        overlay(&mut table, changes);
        let settings: Settings =
            table.try_into().map_err(|error| error.to_string().trim().replace('\n', " "))?;
        settings.check()?;
        Ok(Self(settings))
    }
}

fn overlay(base: &mut Table, changes: Table) {
    for (key, change) in changes {
        match (base.get_mut(&key), change) {
            (Some(Value::Table(inner)), Value::Table(change)) => overlay(inner, change),
            (_, change) => drop(base.insert(key, change)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_setting_left_out_keeps_its_own_sections_default() {
        let Recipe(settings) = toml::from_str("stacker.learning.epochs = 7").unwrap();
        let expected = Learning { epochs: 7, ..Settings::default().stacker.learning };
        assert_eq!(settings.stacker.learning, expected);
        assert_ne!(expected.rate, Learning::default().rate);
    }

    #[test]
    fn a_misspelt_or_bad_setting_is_named() {
        let error = |text: &str| toml::from_str::<Recipe>(text).unwrap_err().to_string();
        assert!(error("linear.windw = 3").contains("windw"));
        assert!(error("folds = 1").contains("folds must be from 2 to 20"));
    }
}
