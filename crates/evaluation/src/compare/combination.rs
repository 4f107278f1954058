//! What combining gains: the oracle, the bag over its members, and the threshold of `auto`.

use serde::Serialize;
use tutti_corpus::{Label, TagId};
use tutti_model::majority;
use tutti_pipeline::{Mode, Options, Sentence};

use super::raw::RawTrial;
use super::runner::{Marked, Runner, Trial, Trials};
use super::statistics::{accuracy, mcnemar, paired, percent};
use super::workers::heard_by;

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
pub struct BagSize {
    pub m: usize,
    pub accuracy: Option<f64>,
    /// The mean accuracy of these samples' members, each alone.
    pub members_mean: Option<f64>,
}

/// The whole bag from raw text, and the mean of its members, each alone.
#[derive(Serialize)]
pub struct RawBag {
    pub segmentation_f1: f64,
    pub tag_f1: Option<f64>,
    pub members_segmentation_f1: Option<f64>,
    pub members_tag_f1: Option<f64>,
    pub p: f64,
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
    pub raw_text: RawThreshold,
}

#[derive(Serialize)]
pub struct RawThreshold {
    pub segmentation_f1: f64,
    pub tag_f1: Option<f64>,
    pub sent_on: Option<f64>,
    pub gain_kept: Option<f64>,
    pub words_per_second: f64,
}

fn score(run: &Trial) -> Option<f64> {
    accuracy(run.marks.iter().copied())
}

pub fn gap(first: Option<f64>, second: Option<f64>) -> Option<f64> {
    Some(first? - second?)
}

pub fn difference(first: Marked, second: Marked) -> Difference {
    let only = |a: Marked, b: Marked| {
        a.1.iter().zip(b.1).filter(|&pair| pair == (&Some(true), &Some(false))).count()
    };
    let (only_first, only_second) = (only(first, second), only(second, first));
    let p = mcnemar(only_first, only_second);
    Difference { first: first.0.to_string(), second: second.0.to_string(), only_first, only_second, p }
}

/// The accuracy of always picking a worker that is right, if any is.
pub fn oracle(workers: &[&Trial]) -> Option<f64> {
    let words = 0..workers.first()?.marks.len();
    accuracy(words.map(|word| workers.iter().filter_map(|run| run.marks[word]).max()))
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

/// Runs each member alone, as it would cut and tag with no other.
pub fn raw_bag(runner: &Runner, bag: &RawTrial) -> anyhow::Result<RawBag> {
    let (mut scores, mut right) = (Vec::new(), vec![0_u32; bag.marks.len()]);
    for (_, member) in heard_by(runner, &Mode::Bag) {
        let run = runner.tag_text(Mode::Worker(member.name.clone()).into())?;
        right.iter_mut().zip(run.marks).for_each(|(count, mark)| *count += u32::from(mark == Some(true)));
        scores.push(run.scores);
    }
    let members = scores.len().max(1) as f64;
    let mean = |sum: Option<f64>| sum.filter(|_| !scores.is_empty()).map(|sum| sum / members);
    let gap = |(mark, right): (&Option<bool>, u32)| Some(f64::from((*mark)?) - f64::from(right) / members);
    Ok(RawBag {
        segmentation_f1: bag.scores.segmentation_f1,
        tag_f1: bag.scores.tag_f1(),
        members_segmentation_f1: mean(Some(scores.iter().map(|scores| scores.segmentation_f1).sum())),
        members_tag_f1: mean(scores.iter().map(|scores| scores.tag_f1()).sum()),
        p: paired(bag.marks.iter().zip(right).filter_map(gap)),
    })
}

/// The percentage of words that went on to the workers, context included.
fn sent_on(sentences: &[Sentence]) -> Option<f64> {
    let sent = sentences.iter().flat_map(|sentence| &sentence.sent_on).map(|stretch| stretch.len()).sum();
    percent(sent, sentences.iter().map(|sentence| sentence.words.len()).sum())
}

/// Runs `auto` at each threshold, from sending nothing on to sending everything. `auto` ran at the default.
pub fn thresholds(
    runner: &Runner,
    auto: &Trials,
    fast: Option<&Trials>,
    stack: Option<&Trials>,
) -> anyhow::Result<Vec<Threshold>> {
    let default = runner.description().threshold;
    let mut thresholds = [&THRESHOLDS[..], &[default]].concat();
    thresholds.sort_by(f32::total_cmp);
    thresholds.dedup();
    let gain_kept = |run: &Trials, of: fn(&Trials) -> Option<f64>| {
        let gain = |run: &Trials| gap(of(run), of(fast?));
        Some(100.0 * gain(run)? / gain(stack?).filter(|&whole| whole > 0.0)?)
    };
    let row = |threshold: f32, run: &Trials| Threshold {
        threshold,
        is_default: threshold == default,
        accuracy: score(&run.words),
        sent_on: sent_on(&run.words.sentences),
        gain_kept: gain_kept(run, |run| score(&run.words)),
        words_per_second: run.words.words_per_second,
        raw_text: RawThreshold {
            segmentation_f1: run.text.scores.segmentation_f1,
            tag_f1: run.text.scores.tag_f1(),
            sent_on: sent_on(&run.text.sentences),
            gain_kept: gain_kept(run, |run| run.text.scores.tag_f1()),
            words_per_second: run.text.words_per_second,
        },
    };
    let measure = |threshold| {
        if threshold == default {
            return Ok(row(threshold, auto));
        }
        let options = Options { threshold: Some(threshold), ..Mode::Auto.into() };
        Ok(row(threshold, &Trials { words: runner.tag(options.clone())?, text: runner.tag_text(options)? }))
    };
    thresholds.into_iter().map(measure).collect()
}
