//! What each worker learnt from, what it adds to the stack, and what it costs.

use serde::Serialize;
use tutti_model::Role;
use tutti_pipeline::{Mode, Options};

use super::combination::{difference, gap};
use super::runner::{Runner, Trials};
use super::statistics::accuracy;
use crate::Member;

#[derive(Serialize)]
pub struct Background {
    pub name: String,
    pub role: Option<&'static str>,
    /// These two are `None` from a server that does not say.
    pub trained_on: Option<String>,
    pub taught: Option<bool>,
    pub segments: bool,
    pub gives_tags: bool,
}

#[derive(Serialize)]
pub struct LeftOut {
    pub worker: String,
    pub accuracy: Option<f64>,
    /// The points that `stack` loses without it.
    pub contribution: Option<f64>,
    pub p: f64,
    /// Its percentage of the time that the stacked workers' models take.
    pub time_share: Option<f64>,
    pub raw_text: RawLeftOut,
}

#[derive(Serialize)]
pub struct RawLeftOut {
    pub segmentation_f1: f64,
    pub segmentation_contribution: f64,
    pub tag_f1: Option<f64>,
    pub contribution: Option<f64>,
    pub p: f64,
    pub time_share: Option<f64>,
}

fn hears(mode: &Mode, worker: &Member) -> bool {
    match (mode, worker.role) {
        (Mode::Worker(name), _) => *name == worker.name,
        (Mode::Stack | Mode::Vote | Mode::Auto, Some(Role::Stack | Role::Optional))
        | (Mode::Bag, Some(Role::Bag))
        | (Mode::Students, Some(Role::Student)) => true,
        _ => false,
    }
}

/// The workers that a mode asks, each with its position.
pub fn heard_by<'a>(runner: &'a Runner, mode: &Mode) -> Vec<(usize, &'a Member)> {
    runner.description().workers.iter().enumerate().filter(|(_, worker)| hears(mode, worker)).collect()
}

/// Of the workers that any of the compared modes asks.
pub fn backgrounds(runner: &Runner, runs: &[Trials]) -> Vec<Background> {
    let background = |worker: &Member| Background {
        name: worker.name.clone(),
        role: worker.role.map(Role::name),
        trained_on: worker.trained_on.clone(),
        taught: worker.taught,
        segments: worker.can.segment,
        gives_tags: worker.can.tag,
    };
    let is_heard = |worker: &&Member| runs.iter().any(|run| hears(&run.words.mode, worker));
    runner.description().workers.iter().filter(is_heard).map(background).collect()
}

/// A worker's seconds from words and from text, in the first mode that put the whole treebank to it.
///
/// A worker may remember what it has read. So later modes do not count, and text costs at least what words did.
fn cost(runs: &[Trials], (position, worker): (usize, &Member)) -> [f64; 2] {
    let first = runs.iter().find(|run| run.words.mode != Mode::Auto && hears(&run.words.mode, worker));
    let seconds = |all: &[f64]| all.get(position).copied().unwrap_or(0.0);
    let Some(Trials { words, text }) = first else { return [0.0; 2] };
    let from_words = seconds(&words.model_seconds);
    [from_words, seconds(&text.model_seconds).max(from_words)]
}

/// The stack with each of its workers switched off in turn.
pub fn left_out(runner: &Runner, stack: &Trials, runs: &[Trials]) -> anyhow::Result<Vec<LeftOut>> {
    let workers = heard_by(runner, &Mode::Stack);
    let costs: Vec<_> = workers.iter().map(|&worker| cost(runs, worker)).collect();
    let without = |((_, worker), own): (&(usize, &Member), &[f64; 2])| {
        let options = Options { without: vec![worker.name.clone()], ..Mode::Stack.into() };
        let (words, text) = (runner.tag(options.clone())?, runner.tag_text(options)?);
        let share = |kind: usize| {
            let all: f64 = costs.iter().map(|cost| cost[kind]).sum();
            (all > 0.0).then(|| 100.0 * own[kind] / all)
        };
        let [with, without] = [&stack.words, &words].map(|run| accuracy(run.marks.iter().copied()));
        Ok(LeftOut {
            worker: worker.name.clone(),
            accuracy: without,
            contribution: gap(with, without),
            p: difference(stack.words.marked(), words.marked()).p,
            time_share: share(0),
            raw_text: RawLeftOut {
                segmentation_f1: text.scores.segmentation_f1,
                segmentation_contribution: stack.text.scores.segmentation_f1 - text.scores.segmentation_f1,
                tag_f1: text.scores.tag_f1(),
                contribution: gap(stack.text.scores.tag_f1(), text.scores.tag_f1()),
                p: difference(stack.text.marked(), text.marked()).p,
                time_share: share(1),
            },
        })
    };
    workers.iter().zip(&costs).filter(|_| workers.len() > 1).map(without).collect()
}
