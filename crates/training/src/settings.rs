//! What to train and how: every setting of a recipe, with its default.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};
use tutti_families::{FAMILIES, Family};
use tutti_linear::{Learning, LinearRecipe, SegmenterRecipe};
use tutti_model::{TrainError, Trainer, WordLists};

use crate::bag::MOST_SAMPLES;

/// The keys of `compile.words` that name no family.
pub(crate) const BAG: &str = "bag";
pub(crate) const SEGMENTER: &str = "segmenter";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub seed: u64,
    pub folds: usize,
    /// The stacked workers' families, in the order that breaks ties.
    pub workers: Vec<String>,
    pub credits: Vec<String>,
    /// What each tag means, for people: by XPOS, UPOS or `UPOS+XPOS`.
    pub meanings: BTreeMap<String, String>,
    /// The chance that a worker is hidden from the stacker in a training step.
    pub worker_dropout: f32,
    /// Files of words, with or without frequencies and tags, that models may draw features from.
    pub word_lists: Vec<PathBuf>,
    pub segmenter: SegmenterRecipe,
    pub stacker: LinearRecipe,
    pub bag: Bag,
    pub raw: Raw,
    pub compile: Compile,
    /// A section for each family, under its name.
    #[serde(flatten)]
    sections: Table,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Bag {
    pub samples: usize,
    pub members: Vec<String>,
    #[serde(flatten)]
    sections: Table,
}

/// The families of these names, which have been checked.
pub(crate) fn families(names: &[String]) -> Vec<&'static Family> {
    names.iter().filter_map(|name| tutti_families::named(name)).collect()
}

/// The family of `fast` and of the students, which the pipeline runs itself.
pub(crate) fn family_of_fast() -> &'static Family {
    tutti_families::named(LinearRecipe::NAME).expect("the pipeline's own engine is a family")
}

fn section(sections: &Table, family: &Family) -> Table {
    sections.get(family.name).and_then(Value::as_table).cloned().unwrap_or_default()
}

fn check_sections(sections: &Table, tags: usize) -> Result<(), String> {
    for (name, section) in sections {
        let family = tutti_families::named(name).ok_or("there is no such setting")?;
        let section = section.as_table().ok_or("it must be a table")?;
        if family.require().is_ok() {
            let checked = family.settings(section.clone()).and_then(|settings| settings.validate(tags));
            checked.map_err(|error| format!("{error}, in {name}"))?;
        }
    }
    Ok(())
}

impl Bag {
    pub fn section(&self, family: &Family) -> Table {
        section(&self.sections, family)
    }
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
    /// The families whose stacked worker and members of the bag are replaced by taught ones.
    pub teach: Vec<String>,
    pub teach_segmenter: bool,
    /// Whether the ensemble labels the raw text. If not, that serves only for clusters and counts.
    pub label_raw: bool,
    /// The most model-labelled words that a family, the `segmenter`, or a member of the `bag` reads.
    pub words: BTreeMap<String, usize>,
    /// Those that read fewer take theirs evenly from this many of the first words.
    pub spread_over: usize,
    /// The share of the treebank that taught workers are not shown, so that they can be weighed on it.
    pub held_back: f64,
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
        let usual = || FAMILIES.iter().filter(|family| !family.is_optional);
        let defaults =
            |family: &Family, is_for_bag| (family.name.to_owned(), family.defaults(is_for_bag).into());
        let students = [(1, 3), (0, 3), (1, 4), (0, 4)].map(|(order, window)| Student { order, window });
        Self {
            seed: 1,
            folds: 5,
            workers: usual().map(|family| family.name.into()).collect(),
            credits: Vec::new(),
            meanings: BTreeMap::new(),
            worker_dropout: 0.15,
            word_lists: Vec::new(),
            sections: FAMILIES.iter().map(|family| defaults(family, false)).collect(),
            stacker: LinearRecipe { word_lists: false, ..plain(stacking.clone()) },
            bag: Bag {
                samples: 6,
                members: usual().filter(|family| family.is_bagged).map(|family| family.name.into()).collect(),
                sections: usual().map(|family| defaults(family, true)).collect(),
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
                label_raw: true,
                words: [(BAG.to_owned(), 300_000)].into(),
                spread_over: 0,
                held_back: 0.1,
                stacker: LinearRecipe {
                    window: 1,
                    lexicon: false,
                    clusters: false,
                    word_lists: false,
                    ..plain(Learning { epochs: 2, min_count: 300, ..stacking.clone() })
                },
                linear: plain(taught(&linear.learning)),
                segmenter: SegmenterRecipe { learning: taught(&segmenter.learning), ..segmenter.clone() },
            },
            segmenter,
        }
    }
}

impl Settings {
    /// Refuses bad settings before any time is spent, given the size of the tag set.
    pub fn read(table: Table, tags: usize) -> Result<Self, String> {
        let settings: Self = table.try_into().map_err(|error| error.message().to_owned())?;
        settings.check()?;
        check_sections(&settings.sections, tags)?;
        check_sections(&settings.bag.sections, tags).map_err(|cause| format!("{cause}, in the bag"))?;
        let within = |section: &str, outcome: Result<(), TrainError>| {
            outcome.map_err(|error| format!("{error}, in {section}"))
        };
        let compile = &settings.compile;
        within("segmenter", settings.segmenter.validate())?;
        within("stacker", settings.stacker.validate(tags))?;
        within("compile.stacker", compile.stacker.validate(tags))?;
        within("compile.segmenter", compile.segmenter.validate())?;
        compile
            .students
            .iter()
            .try_for_each(|&student| within("a student", settings.student(student).validate(tags)))?;
        Ok(settings)
    }

    pub fn table(&self) -> Table {
        Table::try_from(self).unwrap_or_default()
    }

    pub fn section(&self, family: &Family) -> Table {
        section(&self.sections, family)
    }

    pub fn student(&self, Student { order, window }: Student) -> LinearRecipe {
        let shared = self.compile.linear.clone();
        LinearRecipe { window, learning: Learning { order, ..shared.learning }, ..shared }
    }

    fn check(&self) -> Result<(), String> {
        let usual = Self::default().workers;
        let is_plain = |list: &&Vec<String>| {
            list.iter().enumerate().all(|(index, name)| usual.contains(name) && !list[..index].contains(name))
        };
        if ![&self.workers, &self.bag.members, &self.compile.teach].iter().all(is_plain) {
            return Err(format!("the families are {}, each at most once", usual.join(", ")));
        }
        if !self.compile.words.keys().all(|name| usual.contains(name) || name == BAG || name == SEGMENTER) {
            return Err(format!("compile.words is for {}, {SEGMENTER} and {BAG}", usual.join(", ")));
        }
        let rules = [
            ((0.0..=0.5).contains(&self.compile.held_back), "compile.held_back must be from 0 to 0.5"),
            ((2..=20).contains(&self.folds), "folds must be from 2 to 20"),
            (!self.workers.is_empty(), "workers must name at least one family"),
            ((0.0..1.0).contains(&self.worker_dropout), "worker_dropout must be from 0 to below 1"),
            (self.word_lists.len() <= WordLists::LIMIT, "word_lists must name at most 8 files"),
            (self.bag.samples <= MOST_SAMPLES, "bag.samples must be at most 99"),
            (
                self.raw.exchange_classes.max(self.raw.brown_classes) <= 4096,
                "a clustering has at most 4096 classes",
            ),
            (!self.compile.students.is_empty(), "compile.students must list at least one student"),
        ];
        rules.iter().find(|(holds, _)| !holds).map_or(Ok(()), |&(_, rule)| Err(rule.into()))
    }
}
