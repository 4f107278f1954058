//! Scores that go beyond tags: words cut from raw text, and parses.

use anyhow::Context;
use serde::Serialize;
use tutti_corpus::{Counts, Label, Scores, score};
use tutti_pipeline::{Mode, Options, Sentence};

use super::runner::{Runner, Trial, words_of};
use crate::Member;

#[derive(Serialize)]
pub struct RawText {
    pub segmentation_f1: f64,
    pub xpos_f1: Option<f64>,
    pub upos_f1: Option<f64>,
}

#[derive(Serialize)]
pub struct Parsing {
    pub parser: String,
    /// `own` if the parser chose the tags, `gold`, or the mode that gave them.
    pub tags: String,
    pub uas: Option<f64>,
    pub las: Option<f64>,
    pub bracket_f1: Option<f64>,
}

fn scores(runner: &Runner, options: Options, inputs: Vec<Sentence>) -> anyhow::Result<Scores> {
    let (context, tag_set) = (format!("cannot score {}", options.mode), &runner.description().tag_set);
    let answers: Vec<_> =
        runner.send(options, inputs)?.iter().map(|answer| answer.for_treebank(tag_set)).collect();
    score(&runner.gold.sentences, &answers).context(context)
}

/// Tags each sentence from its text alone.
pub fn raw_text(runner: &Runner, mode: Mode) -> anyhow::Result<RawText> {
    let inputs = runner.gold.sentences.iter().map(|sentence| Sentence::of_text(sentence.text()));
    let Scores { words, xpos, upos, .. } = scores(runner, mode.into(), inputs.collect())?;
    Ok(RawText { segmentation_f1: words.f1(), xpos_f1: xpos.map(Counts::f1), upos_f1: upos.map(Counts::f1) })
}

/// Each compared worker that makes the treebank's kind of structure: with its own tags, each run's, and gold.
pub fn parsing(runner: &Runner, runs: &[Trial]) -> anyhow::Result<Vec<Parsing>> {
    let gold = runner.gold;
    let has_arcs = gold.words().any(|word| word.arc.is_some());
    let has_trees = gold.sentences.iter().any(|sentence| sentence.tree.is_some());
    let gold_labels: Vec<Label> = gold.words().map(|word| word.label.clone()).collect();
    let mut rows = Vec::new();
    for own in runs {
        let may_parse = |worker: &&Member| (worker.can.arcs && has_arcs) || (worker.can.tree && has_trees);
        let Some(parser) = runner.worker(&own.mode).filter(may_parse) else { continue };
        let others =
            runs.iter().filter(|run| run.mode != own.mode).map(|run| (run.mode.to_string(), &run.labels[..]));
        let given = others.chain([("gold".into(), &gold_labels[..])]).filter(|_| parser.can.keeps_given);
        for (source, labels) in std::iter::once(("own".into(), &[][..])).chain(given) {
            let mut labels = labels.iter().cloned();
            let input = |gold: &tutti_corpus::Sentence| {
                let mut sentence = words_of(gold);
                sentence.given_labels.extend(labels.by_ref().take(gold.tokens.len()));
                sentence
            };
            let options = Options { parser: Some(parser.name.clone()), ..own.mode.clone().into() };
            let found = scores(runner, options, gold.sentences.iter().map(input).collect())?;
            let [uas, las, bracket_f1] =
                [found.uas, found.las, found.brackets].map(|counts| counts.map(Counts::f1));
            if uas.or(bracket_f1).is_some() {
                rows.push(Parsing { parser: parser.name.clone(), tags: source, uas, las, bracket_f1 });
            }
        }
    }
    Ok(rows)
}
