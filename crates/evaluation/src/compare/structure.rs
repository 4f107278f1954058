//! The parsers' scores, with each source of tags.

use std::collections::HashMap;

use anyhow::Context;
use serde::Serialize;
use tutti_corpus::{Counts, Label, Scores, score};
use tutti_pipeline::{Mode, Options, Sentence};

use super::runner::{Runner, Trial, words_of};
use crate::Member;

#[derive(Serialize)]
pub struct Parsing {
    pub parser: String,
    /// `own` if the parser chose the tags, `gold`, or the mode that gave them.
    pub tags: String,
    pub uas: Option<f64>,
    pub las: Option<f64>,
    pub bracket_f1: Option<f64>,
}

/// A sentence's number, and the labels that it is given.
type Task<'a> = (usize, &'a [Label]);

/// Modes agree on many whole sentences, and each of those is parsed once.
struct Parses<'a> {
    runner: &'a Runner<'a>,
    parser: &'a str,
    done: HashMap<Task<'a>, tutti_corpus::Sentence>,
}

impl<'a> Parses<'a> {
    /// `labels` has one for each word, or none.
    fn scores(&mut self, mut labels: &'a [Label]) -> anyhow::Result<Scores> {
        let (gold, tag_set) = (&self.runner.gold.sentences, &self.runner.description().tag_set);
        let given = gold.iter().map(|sentence| labels.split_off(..sentence.tokens.len()).unwrap_or_default());
        let tasks: Vec<Task> = given.enumerate().collect();
        let new: Vec<Task> = tasks.iter().filter(|task| !self.done.contains_key(task)).copied().collect();
        let input = |&(number, given): &Task| {
            let mut sentence = words_of(&gold[number]);
            sentence.given_labels = given.to_vec();
            sentence
        };
        let mode = Mode::Worker(self.parser.to_owned());
        let context = format!("cannot score {mode}");
        let options = Options { parser: Some(self.parser.to_owned()), ..mode.into() };
        let inputs: Vec<Sentence> = new.iter().map(input).collect();
        let answers = self.runner.send(options, inputs)?.sentences;
        self.done.extend(new.into_iter().zip(answers.iter().map(|answer| answer.for_treebank(tag_set))));
        let found: Vec<_> = tasks.iter().filter_map(|task| self.done.get(task).cloned()).collect();
        score(gold, &found).context(context)
    }
}

/// Each compared worker that makes the treebank's kind of structure: with its own tags, each run's, and gold.
pub fn parsing(runner: &Runner, runs: &[&Trial]) -> anyhow::Result<Vec<Parsing>> {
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
        let mut parses = Parses { runner, parser: &parser.name, done: HashMap::new() };
        for (source, labels) in std::iter::once(("own".into(), &[][..])).chain(given) {
            let found = parses.scores(labels)?;
            let [uas, las, bracket_f1] =
                [found.uas, found.las, found.brackets].map(|counts| counts.map(Counts::f1));
            if uas.or(bracket_f1).is_some() {
                rows.push(Parsing { parser: parser.name.clone(), tags: source, uas, las, bracket_f1 });
            }
        }
    }
    Ok(rows)
}
