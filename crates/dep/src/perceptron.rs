//! The averaged perceptron.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use tutti_linear::kernels::prefetch;

use crate::weights::{Key, LANES, Row, SLOTS, StoredWeights, WEIGHT_LIMIT, Weights, strength};

/// One update, in the units of a weight. Averages keep this much precision.
pub const STEP: i32 = 4;

pub struct Perceptron {
    pub weights: Weights,
    /// Per slot: its key, and the sum of its changes, each times the moment when it was made.
    history: Vec<(Key, [f32; LANES])>,
    pending: FxHashMap<Key, [i32; LANES]>,
    moment: u32,
}

impl Perceptron {
    pub fn with_buckets(buckets: usize) -> Self {
        let history = vec![Default::default(); buckets.max(1) * SLOTS];
        Self { weights: Weights::with_buckets(buckets), history, pending: FxHashMap::default(), moment: 0 }
    }

    /// Counts features for (+1) or against (-1) a move. What cancels out never takes room in the table.
    pub fn note(&mut self, keys: &[Key], lane: usize, sign: i32) {
        for &key in keys {
            self.pending.entry(key).or_default()[lane] += sign * STEP;
        }
    }

    /// Ends one example, and applies what was noted.
    pub fn update(&mut self) {
        let mut changes: Vec<_> = self.pending.drain().filter(|(_, change)| *change != [0; LANES]).collect();
        // A map's order differs between processors, and the order decides who gets a bucket's last slot.
        changes.sort_unstable_by_key(|&(key, _)| key);
        for &(key, _) in &changes {
            self.weights.prefetch(key);
            (0..2).for_each(|end| {
                prefetch(&self.history, self.weights.bucket(key) * SLOTS + end * (SLOTS - 1))
            });
        }
        for (key, change) in changes {
            let Some(slot) = self.weights.claim(key) else { continue };
            let old = self.weights.row(slot);
            let new: Row = std::array::from_fn(|lane| limited((i32::from(old[lane]) + change[lane]) as f32));
            self.weights.set(slot, new);
            let (owner, late) = &mut self.history[slot];
            *owner = key;
            (0..LANES).for_each(|lane| late[lane] += change[lane] as f32 * self.moment as f32);
        }
        self.moment += 1;
    }

    /// The `most` strongest features, averaged over all examples and multiplied by `scale`.
    pub fn averaged(&self, most: usize, scale: f32) -> StoredWeights {
        let average = |(slot, (key, late)): (usize, &(Key, [f32; LANES]))| {
            let row = self.weights.row(slot);
            let mean = |lane: usize| f32::from(row[lane]) - late[lane] / self.moment.max(1) as f32;
            (*key, std::array::from_fn(|lane| limited((mean(lane) * scale).round())))
        };
        let mut entries: Vec<(Key, Row)> =
            self.history.iter().enumerate().map(average).filter(|&(_, row)| strength(row) > 0).collect();
        if entries.len() > most {
            entries.select_nth_unstable_by_key(most, |&(key, row)| (Reverse(strength(row)), key));
            entries.truncate(most);
        }
        StoredWeights::new(entries)
    }
}

fn limited(weight: f32) -> i16 {
    (weight as i16).clamp(-WEIGHT_LIMIT, WEIGHT_LIMIT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_average_is_the_mean_of_the_weights_after_each_example() {
        let mut perceptron = Perceptron::with_buckets(4);
        let mut total = 0;
        for sign in [1, 1, 0, -1] {
            perceptron.note(&[9], 1, sign);
            perceptron.update();
            total += perceptron.weights.sum(&[9])[1];
        }
        assert_eq!(perceptron.averaged(1, 1.0).unpack().sum(&[9]), [0, total / 4, 0]);
    }
}
