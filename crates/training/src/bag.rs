//! Bagging: a member of each family on each sample of the treebank.

use tutti_families::Family;
use tutti_model::TrainingData;

use crate::Error;
use crate::job::Training;
use crate::models::train_model;
use crate::raw_stages::RawKnowledge;

/// The share of different items in a bootstrap sample.
pub(crate) const SAMPLE_SHARE: f64 = 0.632;
/// A member's name has two digits for its sample.
pub(crate) const MOST_SAMPLES: usize = 99;

pub(crate) fn member_name(sample: usize, family: &Family) -> String {
    format!("bag-{:02}-{}", sample + 1, family.name)
}

/// Drawn without replacement, and kept in the treebank's order.
fn sample_of(size: usize, seed: u64) -> Vec<usize> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut drawn: Vec<usize> = (0..size).collect();
    drawn.sort_by_cached_key(|_| rng.u64(..));
    drawn.truncate((size as f64 * SAMPLE_SHARE).ceil() as usize);
    drawn.sort_unstable();
    drawn
}

impl Training<'_> {
    pub fn bag_member(&self, sample: usize, family: &Family, raw: &RawKnowledge) -> Result<Vec<u8>, Error> {
        self.stage(&member_name(sample, family), (self.recipe.bag.section(family), &raw.inputs), |progress| {
            self.train_member(sample, family, self.training_data(&[], &raw.classes, progress))
        })
    }

    pub fn member_seed(&self, sample: usize) -> u64 {
        self.recipe.seed.wrapping_add(1 + sample as u64)
    }

    /// On its sample of the treebank, and on whatever else `data` has.
    pub fn train_member(&self, sample: usize, family: &Family, data: TrainingData) -> Result<Vec<u8>, Error> {
        let seed = self.member_seed(sample);
        let gold = self.examples(&sample_of(self.treebank.examples.len(), seed));
        train_model(
            family,
            &self.recipe.bag.section(family),
            &TrainingData { gold: &gold, seed, ..data },
            None,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_have_no_repeats_and_differ() {
        let sample = sample_of(1000, 1);
        assert_eq!(sample.len(), 632);
        assert!(sample.is_sorted_by(|a, b| a < b));
        assert_ne!(sample, sample_of(1000, 2));
    }
}
