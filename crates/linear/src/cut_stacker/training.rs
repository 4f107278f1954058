//! Trains the cut stacker on held-out cuts, by AdaGrad.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use tutti_model::Cutting;

use super::CutStacker;
use super::features::Opinions;
use super::gaps::{Letters, View};
use crate::referee::{Referee, chance};
use crate::{Stacked, shuffle};

const EPOCHS: usize = 4;
/// A small treebank is read until this many sentences have been seen.
const LEAST_SENTENCES: usize = 4000;
const RATE: f32 = 0.15;
/// Added to a weight's squared gradients, so that one sighting moves it little.
const INERTIA: f32 = 1.0;
/// Most gaps are beyond doubt, and an error below this makes no weights.
const NEGLIGIBLE_ERROR: f32 = 0.002;
const NEGLIGIBLE_WEIGHT: f32 = 0.02;
/// A worker that errs this many times as often as the pipeline's own segmenter has a standard of its own.
const FOREIGN_ERRORS: usize = 2;

/// A text that none of the segmenters had seen, and what each made of it.
#[derive(Clone)]
pub struct CutLesson<'a> {
    /// One sentence.
    pub text: &'a str,
    /// Its right words.
    pub gold: &'a Cutting,
    /// From the pipeline's own segmenter.
    pub own: &'a Cutting,
    /// One for each stacked worker.
    pub votes: Vec<Option<&'a Cutting>>,
}

impl CutStacker {
    /// `drop` is the chance that a worker is hidden from a training step.
    pub fn train(stacked: Vec<Stacked>, lessons: &[CutLesson], drop: f32, seed: u64) -> Self {
        let (mut rng, mut order) = (Rng::with_seed(seed), Vec::from_iter(lessons));
        let (mut learnt, mut features) = (FxHashMap::<u64, (f32, f32)>::default(), Vec::new());
        for _ in 0..EPOCHS.max(LEAST_SENTENCES / lessons.len().max(100)) {
            shuffle(&mut order, &mut rng);
            for lesson in &order {
                let kept: Vec<_> =
                    lesson.votes.iter().map(|vote| vote.filter(|_| rng.f32() >= drop)).collect();
                if kept.iter().all(Option::is_none) {
                    continue;
                }
                let letters = Letters::of(lesson.text);
                let (opinions, gold) =
                    (Opinions::new(&letters, lesson.own, &kept), View::new(&letters, lesson.gold));
                for gap in letters.open_gaps() {
                    features.clear();
                    opinions.features(gap, |key, value| features.push((key, value)));
                    let weighed = features.iter().filter_map(|(key, value)| Some(learnt.get(key)?.0 * value));
                    let error = chance(opinions.own.odds_of_cut(gap) + weighed.sum::<f32>())
                        - f32::from(gold.cuts(gap));
                    for &(key, value) in features.iter().filter(|_| error.abs() > NEGLIGIBLE_ERROR) {
                        let (weight, squares) = learnt.entry(key).or_insert((0.0, INERTIA));
                        *squares += (error * value).powi(2);
                        *weight -= RATE * error * value / squares.sqrt();
                    }
                }
            }
        }
        let weights = learnt.into_iter().map(|(key, (weight, _))| (key, weight));
        let mut weights: Vec<_> = weights.filter(|(_, weight)| weight.abs() >= NEGLIGIBLE_WEIGHT).collect();
        weights.sort_unstable_by_key(|&(key, _)| key);
        let keeps_standard = (0..stacked.len()).map(|worker| keeps_standard(lessons, worker)).collect();
        Self { stacked, keeps_standard, weights, referee: None }
    }

    /// Learns how far to trust itself and each segmenter, from lessons that it was not trained on.
    pub fn refereed(self, lessons: &[CutLesson]) -> Self {
        let mut cases = Vec::new();
        for lesson in lessons.iter().filter(|lesson| lesson.votes.iter().any(Option::is_some)) {
            let letters = Letters::of(lesson.text);
            let (opinions, gold) =
                (Opinions::new(&letters, lesson.own, &lesson.votes), View::new(&letters, lesson.gold));
            cases.extend(letters.open_gaps().map(|gap| (self.claims(&opinions, gap), gold.cuts(gap).into())));
        }
        Self { referee: Some(Referee::fit(2, self.stacked.len() + 2, &cases)), ..self }
    }
}

fn keeps_standard(lessons: &[CutLesson], worker: usize) -> bool {
    let (mut own_errors, mut errors) = (0, 0);
    for (lesson, vote) in lessons.iter().filter_map(|lesson| Some((lesson, (*lesson.votes.get(worker)?)?))) {
        let letters = Letters::of(lesson.text);
        let [gold, own, vote] = [lesson.gold, lesson.own, vote].map(|cutting| View::new(&letters, cutting));
        for gap in letters.open_gaps() {
            own_errors += usize::from(own.cuts(gap) != gold.cuts(gap));
            errors += usize::from(vote.cuts(gap) != gold.cuts(gap));
        }
    }
    errors <= FOREIGN_ERRORS * own_errors
}
