//! The unknown-word model: a log-linear P(tag | spelling, clusters), trained on word types.

use std::ops::Range;

use fastrand::Rng;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tutti_corpus::TagId;

use crate::require;

const EPOCHS: usize = 5;
const LEARNING_RATE: f32 = 0.3;
const PENALTY: f32 = 0.5;
/// A feature of fewer word types than this is dropped.
const LEAST_TYPES: u32 = 2;
/// The value of one step of a stored weight.
const WEIGHT_UNIT: f32 = 1.0 / 16.0;

/// A word type to learn from.
pub struct Sample {
    pub features: Vec<u32>,
    /// Its tags, with shares that sum to 1.
    pub tags: Vec<(TagId, f32)>,
    pub weight: f32,
}

/// A feature has weights only for the tags that it was seen with.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StoredGuesser {
    /// Each key less the one before it.
    key_gaps: Vec<u32>,
    row_lengths: Vec<u16>,
    tags: Vec<TagId>,
    weights: Vec<i8>,
}

#[derive(Clone, Copy)]
struct Parameter {
    tag: TagId,
    weight: f32,
    squared_gradients: f32,
}

#[derive(Default)]
struct Row {
    types: u32,
    mass: f32,
    parameters: Vec<Parameter>,
}

impl StoredGuesser {
    /// AdaGrad on the likelihood with an L2 penalty.
    pub fn train(mut samples: Vec<Sample>, tags: usize, seed: u64) -> Self {
        let mut keys: Vec<u32> = samples.iter().flat_map(|sample| sample.features.iter().copied()).collect();
        keys.sort_unstable();
        keys.dedup();
        let ids: FxHashMap<u32, u32> = keys.iter().copied().zip(0..).collect();
        let mut rows: Vec<Row> = keys.iter().map(|_| Row::default()).collect();
        for sample in &mut samples {
            for feature in &mut sample.features {
                *feature = ids[feature];
                rows[*feature as usize].observe(&sample.tags, sample.weight);
            }
        }
        for sample in &mut samples {
            sample.features.retain(|&feature| rows[feature as usize].types >= LEAST_TYPES);
        }

        let mut rng = Rng::with_seed(seed);
        let mut errors = vec![0.0; tags];
        for _ in 0..EPOCHS {
            rng.shuffle(&mut samples);
            for sample in &samples {
                errors.fill(0.0);
                for parameter in
                    sample.features.iter().flat_map(|&feature| &rows[feature as usize].parameters)
                {
                    errors[usize::from(parameter.tag)] += parameter.weight;
                }
                softmax(&mut errors);
                sample.tags.iter().for_each(|&(tag, share)| errors[usize::from(tag)] -= share);
                for &feature in &sample.features {
                    rows[feature as usize].descend(&errors, sample.weight);
                }
            }
        }
        Self::pack(&keys, rows)
    }

    fn pack(keys: &[u32], rows: Vec<Row>) -> Self {
        let mut stored = Self::default();
        let mut previous = 0;
        for (&key, mut row) in keys.iter().zip(rows) {
            row.parameters.retain(|parameter| parameter.weight.abs() >= WEIGHT_UNIT);
            row.parameters.sort_by_key(|parameter| parameter.tag);
            if !row.parameters.is_empty() {
                stored.key_gaps.push(key - std::mem::replace(&mut previous, key));
                stored.row_lengths.push(row.parameters.len() as u16);
                stored.tags.extend(row.parameters.iter().map(|parameter| parameter.tag));
                stored
                    .weights
                    .extend(row.parameters.iter().map(|one| (one.weight / WEIGHT_UNIT).round() as i8));
            }
        }
        stored
    }

    pub fn check(&self, tags: usize) -> Result<(), String> {
        let weights: usize = self.row_lengths.iter().map(|&length| usize::from(length)).sum();
        let fits = self.key_gaps.len() == self.row_lengths.len()
            && weights == self.tags.len()
            && weights == self.weights.len();
        require(
            fits && self.tags.iter().all(|&tag| usize::from(tag) < tags),
            "the unknown-word model is out of range",
        )
    }

    pub fn load(&self) -> Guesser {
        let (mut key, mut end) = (0u32, 0);
        let rows = self.key_gaps.iter().zip(&self.row_lengths).map(|(&gap, &length)| {
            key = key.wrapping_add(gap);
            end += u32::from(length);
            (key, end - u32::from(length)..end)
        });
        Guesser {
            rows: rows.collect(),
            weights: self.tags.iter().copied().zip(self.weights.iter().copied()).collect(),
        }
    }
}

impl Row {
    fn observe(&mut self, tags: &[(TagId, f32)], weight: f32) {
        self.types += 1;
        self.mass += weight;
        for &(tag, _) in tags {
            if self.parameters.iter().all(|parameter| parameter.tag != tag) {
                self.parameters.push(Parameter { tag, weight: 0.0, squared_gradients: 0.1 });
            }
        }
    }

    fn descend(&mut self, errors: &[f32], weight: f32) {
        // The penalty is spread over the feature's occurrences.
        let decay = PENALTY / self.mass.max(1.0);
        for parameter in &mut self.parameters {
            let gradient = weight * (errors[usize::from(parameter.tag)] + decay * parameter.weight);
            parameter.squared_gradients += gradient * gradient;
            parameter.weight -= LEARNING_RATE * gradient / parameter.squared_gradients.sqrt();
        }
    }
}

pub struct Guesser {
    rows: FxHashMap<u32, Range<u32>>,
    weights: Vec<(TagId, i8)>,
}

impl Guesser {
    /// Fills `shares` with each tag's probability.
    pub fn guess(&self, features: &[u32], shares: &mut [f32]) {
        shares.fill(0.0);
        for row in features.iter().filter_map(|key| self.rows.get(key)) {
            for &(tag, weight) in &self.weights[row.start as usize..row.end as usize] {
                shares[usize::from(tag)] += f32::from(weight) * WEIGHT_UNIT;
            }
        }
        softmax(shares);
    }
}

fn softmax(scores: &mut [f32]) {
    let top = scores.iter().copied().fold(f32::MIN, f32::max);
    scores
        .iter_mut()
        .for_each(|score| *score = if *score - top > -12.0 { (*score - top).exp() } else { 0.0 });
    let scale = 1.0 / scores.iter().sum::<f32>();
    scores.iter_mut().for_each(|score| *score *= scale);
}
