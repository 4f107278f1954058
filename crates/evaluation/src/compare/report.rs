//! Everything that `compare` measures. These fields are its JSON.

use serde::Serialize;
use tutti_model::{Role, Vocabulary};
use tutti_pipeline::{Mode, Options};

use super::accuracy::Accuracy;
use super::combination::{self, BagSize, Difference, LeftOut, Threshold};
use super::gold::Gold;
use super::runner::{Runner, Trial};
use super::structure::{self, Parsing, RawText};
use crate::Subject;

/// What was measured.
#[derive(Serialize)]
pub struct Report {
    pub(super) sentences: usize,
    pub(super) words: usize,
    pub(super) modes: Vec<ModeRow>,
    pub(super) oracle: Option<f64>,
    pub(super) mcnemar: Vec<Difference>,
    pub(super) left_out: Vec<LeftOut>,
    pub(super) bag: Vec<BagSize>,
    pub(super) auto: Vec<Threshold>,
    pub(super) parsing: Vec<Parsing>,
}

#[derive(Serialize)]
pub struct ModeRow {
    pub mode: String,
    pub words_per_second: f64,
    /// The sentences that its workers declined, which were tagged from their words alone.
    pub abstentions: usize,
    #[serde(flatten)]
    pub raw_text: RawText,
    #[serde(flatten)]
    pub scores: Accuracy,
}

impl Report {
    /// Measures the modes `wanted`, or with none, every one. `probes` are words to score on their own.
    pub fn measure(
        subject: &dyn Subject,
        gold: &Gold,
        wanted: Vec<Mode>,
        vocabulary: Option<&Vocabulary>,
        probes: &[String],
    ) -> anyhow::Result<Self> {
        let (runner, mut runs, mut modes) = (&Runner::new(subject, gold), Vec::new(), Vec::new());
        for mode in if wanted.is_empty() { runner.modes() } else { wanted } {
            runner.warm_up(mode.clone().into())?;
            let run = runner
                .tag(Options { votes: matches!(mode, Mode::Stack | Mode::Bag), ..mode.clone().into() })?;
            modes.push(ModeRow {
                mode: mode.to_string(),
                words_per_second: run.words_per_second,
                abstentions: run.sentences.iter().filter(|sentence| sentence.abstention.is_some()).count(),
                raw_text: structure::raw_text(runner, mode)?,
                scores: Accuracy::of(&run, gold, vocabulary, probes),
            });
            runs.push(run);
        }
        let find = |mode: Mode| runs.iter().find(|run| run.mode == mode);
        let is_stacked = |run: &&Trial| {
            runner.worker(&run.mode).is_some_and(|w| matches!(w.role, Some(Role::Stack | Role::Optional)))
        };
        let pairs =
            runs.iter().enumerate().flat_map(|(index, a)| runs[index + 1..].iter().map(move |b| (a, b)));
        let auto =
            find(Mode::Auto).map(|_| combination::thresholds(runner, find(Mode::Fast), find(Mode::Stack)));
        Ok(Self {
            sentences: gold.sentences.len(),
            words: gold.words().count(),
            modes,
            oracle: combination::oracle(&runs.iter().filter(is_stacked).collect::<Vec<_>>()),
            mcnemar: pairs.map(|(first, second)| combination::difference(first, second)).collect(),
            left_out: find(Mode::Stack)
                .map_or(Ok(Vec::new()), |stack| combination::left_out(runner, stack))?,
            bag: find(Mode::Bag).map(|bag| combination::bag_sizes(runner, bag)).unwrap_or_default(),
            auto: auto.transpose()?.unwrap_or_default(),
            parsing: structure::parsing(runner, &runs)?,
        })
    }
}
