//! Everything that `compare` measures. These fields are its JSON.

use serde::Serialize;
use tutti_model::{Role, Vocabulary};
use tutti_pipeline::{Mode, Options};

use super::accuracy::Accuracy;
use super::combination::{self, BagSize, Difference, RawBag, Threshold};
use super::cuts::{self, Disputes};
use super::gold::Gold;
use super::raw::RawText;
use super::runner::{Runner, Trial, Trials};
use super::structure::{self, Parsing};
use super::workers::{self, Background, LeftOut};
use crate::{Member, Subject};

/// What was measured.
#[derive(Serialize)]
pub struct Report {
    pub(super) sentences: usize,
    pub(super) words: usize,
    pub(super) workers: Vec<Background>,
    pub(super) modes: Vec<ModeRow>,
    pub(super) oracle: Option<f64>,
    pub(super) mcnemar: Vec<Difference>,
    pub(super) mcnemar_raw_text: Vec<Difference>,
    pub(super) cuts: Vec<Disputes>,
    pub(super) left_out: Vec<LeftOut>,
    pub(super) bag: Vec<BagSize>,
    pub(super) bag_raw_text: Option<RawBag>,
    pub(super) auto: Vec<Threshold>,
    pub(super) parsing: Vec<Parsing>,
}

#[derive(Serialize)]
pub struct ModeRow {
    pub mode: String,
    pub words_per_second: f64,
    /// The sentences that its workers declined.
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
            let options = |votes| Options { votes, ..mode.clone().into() };
            let words = runner.tag(options(mode == Mode::Bag))?;
            let text = runner.tag_text(options(matches!(mode, Mode::Stack | Mode::Bag)))?;
            modes.push(ModeRow {
                mode: mode.to_string(),
                words_per_second: words.words_per_second,
                abstentions: words.sentences.iter().filter(|sentence| sentence.abstention.is_some()).count(),
                raw_text: text.scores,
                scores: Accuracy::of(&words, gold, vocabulary, probes),
            });
            runs.push(Trials { words, text });
        }
        let find = |mode: Mode| runs.iter().find(|run| run.words.mode == mode);
        let (stack, bag) = (find(Mode::Stack), find(Mode::Bag));
        let from_words: Vec<&Trial> = runs.iter().map(|run| &run.words).collect();
        let is_stacked =
            |worker: &Member| worker.can.tag && matches!(worker.role, Some(Role::Stack | Role::Optional));
        let stacked = from_words.iter().filter(|run| runner.worker(&run.mode).is_some_and(is_stacked));
        let pairs =
            || runs.iter().enumerate().flat_map(|(index, a)| runs[index + 1..].iter().map(move |b| (a, b)));
        let auto =
            find(Mode::Auto).map(|auto| combination::thresholds(runner, auto, find(Mode::Fast), stack));
        Ok(Self {
            sentences: gold.sentences.len(),
            words: gold.words().count(),
            workers: workers::backgrounds(runner, &runs),
            modes,
            oracle: combination::oracle(&stacked.copied().collect::<Vec<_>>()),
            mcnemar: pairs()
                .map(|(a, b)| combination::difference(a.words.marked(), b.words.marked()))
                .collect(),
            mcnemar_raw_text: pairs()
                .map(|(a, b)| combination::difference(a.text.marked(), b.text.marked()))
                .collect(),
            cuts: runs.iter().filter_map(|run| cuts::disputes(runner, &run.text)).collect(),
            left_out: stack.map_or(Ok(Vec::new()), |stack| workers::left_out(runner, stack, &runs))?,
            bag: bag.map(|bag| combination::bag_sizes(runner, &bag.words)).unwrap_or_default(),
            bag_raw_text: bag.map(|bag| combination::raw_bag(runner, &bag.text)).transpose()?,
            auto: auto.transpose()?.unwrap_or_default(),
            parsing: structure::parsing(runner, &from_words)?,
        })
    }
}
