//! Everything that `compare` measures. These fields are its JSON.

use serde::Serialize;
use tutti_model::Vocabulary;
use tutti_protocol::v1;

use super::accuracy::Accuracy;
use super::combination::{self, BagSize, Difference, LeftOut, Threshold};
use super::runner::{Run, Runner, mode};
use super::structure::{self, Parsing, RawText};

#[derive(Serialize)]
pub struct Report {
    pub sentences: usize,
    pub words: usize,
    pub modes: Vec<Mode>,
    pub oracle: Option<f64>,
    pub mcnemar: Vec<Difference>,
    pub left_out: Vec<LeftOut>,
    pub bag: Vec<BagSize>,
    pub auto: Vec<Threshold>,
    pub parsing: Vec<Parsing>,
}

#[derive(Serialize)]
pub struct Mode {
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
    pub fn measure(
        runner: &Runner,
        names: &[String],
        vocabulary: Option<&Vocabulary>,
        probes: &[String],
    ) -> anyhow::Result<Self> {
        let (gold, mut runs, mut modes) = (runner.gold, Vec::new(), Vec::new());
        for name in names {
            runner.warm_up(mode(name))?;
            let run = runner.tag(v1::Options { votes: name == "stack" || name == "bag", ..mode(name) })?;
            modes.push(Mode {
                mode: name.clone(),
                words_per_second: run.words_per_second,
                abstentions: run.sentences.iter().filter(|sentence| !sentence.abstention.is_empty()).count(),
                raw_text: structure::raw_text(runner, name)?,
                scores: Accuracy::of(&run, gold, vocabulary, probes),
            });
            runs.push(run);
        }
        let find = |name: &str| runs.iter().find(|run| run.mode == name);
        let is_stacked =
            |run: &&Run| runner.worker(&run.mode).is_some_and(|w| w.role == "stack" || w.role == "optional");
        let pairs =
            runs.iter().enumerate().flat_map(|(index, a)| runs[index + 1..].iter().map(move |b| (a, b)));
        let auto = find("auto").map(|_| combination::thresholds(runner, find("fast"), find("stack")));
        Ok(Self {
            sentences: gold.sentences.len(),
            words: gold.words().count(),
            modes,
            oracle: combination::oracle(&runs.iter().filter(is_stacked).collect::<Vec<_>>()),
            mcnemar: pairs.map(|(first, second)| combination::difference(first, second)).collect(),
            left_out: find("stack").map_or(Ok(Vec::new()), |stack| combination::left_out(runner, stack))?,
            bag: find("bag").map(|bag| combination::bag_sizes(runner, bag)).unwrap_or_default(),
            auto: auto.transpose()?.unwrap_or_default(),
            parsing: structure::parsing(runner, &runs)?,
        })
    }
}
