//! What combining gains: the oracle, each worker's part in the stack, the bag's size, and the threshold of `auto`.

use serde::Serialize;
use tutti_corpus::{Label, TagId};
use tutti_model::majority;
use tutti_pipeline::{Mode, Options};

use super::runner::{Runner, Trial};
use super::statistics::{accuracy, mcnemar, percent};

const THRESHOLDS: [f32; 9] = [0.0, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1.0];

/// McNemar's test between two modes.
#[derive(Serialize)]
pub struct Difference {
    pub first: String,
    pub second: String,
    pub only_first: usize,
    pub only_second: usize,
    pub p: f64,
}

#[derive(Serialize)]
pub struct LeftOut {
    pub worker: String,
    pub accuracy: Option<f64>,
    /// The points that `stack` loses without it.
    pub contribution: Option<f64>,
    pub p: f64,
}

#[derive(Serialize)]
pub struct BagSize {
    pub m: usize,
    pub accuracy: Option<f64>,
    /// The mean accuracy of these samples' members, each alone.
    pub members_mean: Option<f64>,
}

#[derive(Serialize)]
pub struct Threshold {
    pub threshold: f32,
    pub is_default: bool,
    pub accuracy: Option<f64>,
    /// The percentage of words that went on to `stack`.
    pub sent_on: Option<f64>,
    /// The percentage kept of the gain from `fast` to `stack`, if there is one.
    pub gain_kept: Option<f64>,
    pub words_per_second: f64,
}

fn score(run: &Trial) -> Option<f64> {
    accuracy(run.marks.iter().copied())
}

pub fn difference(first: &Trial, second: &Trial) -> Difference {
    let only = |a: &Trial, b: &Trial| {
        a.marks.iter().zip(&b.marks).filter(|&pair| pair == (&Some(true), &Some(false))).count()
    };
    let (only_first, only_second) = (only(first, second), only(second, first));
    let p = mcnemar(only_first, only_second);
    Difference { first: first.mode.to_string(), second: second.mode.to_string(), only_first, only_second, p }
}

/// The accuracy of always picking a worker that is right, if any is.
pub fn oracle(workers: &[&Trial]) -> Option<f64> {
    let words = 0..workers.first()?.marks.len();
    accuracy(words.map(|word| workers.iter().filter_map(|run| run.marks[word]).max()))
}

/// The stack with each of its workers switched off in turn. `stack` has the votes.
pub fn left_out(runner: &Runner, stack: &Trial) -> anyhow::Result<Vec<LeftOut>> {
    let voters = voters(stack);
    let without = |&worker: &usize| {
        let worker = &runner.description().workers[worker].name;
        let run = runner.tag(Options { without: vec![worker.clone()], ..Mode::Stack.into() })?;
        let contribution = score(stack).zip(score(&run)).map(|(with, without)| with - without);
        Ok(LeftOut {
            worker: worker.clone(),
            accuracy: score(&run),
            contribution,
            p: difference(stack, &run).p,
        })
    };
    voters.iter().filter(|_| voters.len() > 1).map(without).collect()
}

fn voters(run: &Trial) -> Vec<usize> {
    run.sentences.iter().take(1).flat_map(|sentence| &sentence.votes).map(|vote| vote.worker).collect()
}

/// The majority of the first m samples' members, for each m. `bag` has the votes.
pub fn bag_sizes(runner: &Runner, bag: &Trial) -> Vec<BagSize> {
    let (labels, none) = (runner.description().tag_set.labels(), Label::default());
    let vote_of = |members: &[usize]| {
        let winners = bag.sentences.iter().flat_map(|sentence| {
            let votes = sentence.votes.iter().filter(|vote| members.contains(&vote.worker));
            (0..sentence.words.len())
                .map(move |word| majority(votes.clone().filter_map(|vote| *vote.ballots.get(word)?)))
        });
        let label = |winner: Option<(TagId, f32)>| winner.and_then(|(tag, _)| labels.get(usize::from(tag)));
        accuracy(runner.gold.marks(winners.map(|winner| label(winner).unwrap_or(&none))))
    };
    let members = voters(bag);
    let alone: Vec<Option<f64>> = members.chunks(1).map(vote_of).collect();
    // A member's name is its sample's, and then its family's.
    let sample =
        |member: usize| runner.description().workers[member].name.rsplit_once('-').map(|name| name.0);
    let samples = members.chunk_by(|&a, &b| sample(a) == sample(b));
    let mut taken = 0;
    let size = |(m, sample): (usize, &[usize])| {
        taken += sample.len();
        let members_mean = alone[..taken].iter().copied().sum::<Option<f64>>().map(|sum| sum / taken as f64);
        BagSize { m, accuracy: vote_of(&members[..taken]), members_mean }
    };
    (1..).zip(samples).map(size).collect()
}

/// Runs `auto` at each threshold, from sending nothing on to sending nearly everything.
pub fn thresholds(
    runner: &Runner,
    fast: Option<&Trial>,
    stack: Option<&Trial>,
) -> anyhow::Result<Vec<Threshold>> {
    let default = runner.description().threshold;
    let mut thresholds = [&THRESHOLDS[..], &[default]].concat();
    thresholds.sort_by(f32::total_cmp);
    thresholds.dedup();
    let ends = fast.and_then(score).zip(stack.and_then(score)).filter(|(fast, stack)| stack > fast);
    let measure = |threshold| {
        let run = runner.tag(Options { threshold: Some(threshold), ..Mode::Auto.into() })?;
        let sent_on = run.sentences.iter().filter(|sentence| sentence.escalated).map(|s| s.words.len()).sum();
        Ok(Threshold {
            threshold,
            is_default: threshold == default,
            accuracy: score(&run),
            sent_on: percent(sent_on, run.labels.len()),
            gain_kept: ends
                .zip(score(&run))
                .map(|((fast, stack), auto)| 100.0 * (auto - fast) / (stack - fast)),
            words_per_second: run.words_per_second,
        })
    };
    thresholds.into_iter().map(measure).collect()
}
