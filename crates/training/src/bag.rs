//! Bagging: a member of each family on each sample of the treebank.

use tutti_families::Family;
use tutti_model::{Example, TrainingData};

use crate::Error;
use crate::job::Training;
use crate::models::train_model;
use crate::raw_stages::RawKnowledge;

/// The share of different items in a bootstrap sample.
const SAMPLE_SHARE: f64 = 0.632;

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
        let section = self.recipe.bag.section(family);
        self.stage(&member_name(sample, family), (&section, &raw.inputs), |progress| {
            let (examples, seed) =
                (&self.treebank.examples, self.recipe.seed.wrapping_add(1 + sample as u64));
            let gold: Vec<&Example> =
                sample_of(examples.len(), seed).into_iter().map(|index| &examples[index]).collect();
            train_model(
                family,
                &section,
                &TrainingData { seed, ..self.training_data(&gold, &raw.classes, progress) },
                None,
            )
        })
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
