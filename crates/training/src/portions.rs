//! How much of the model-labelled text each student reads, and which sentences.

use tutti_model::Example;
use xxhash_rust::xxh3::Xxh3;

use crate::bag::SAMPLE_SHARE;

/// The model-labelled sentences that one student reads, in order.
pub(crate) struct Portion<'a>(pub Vec<&'a Example>);

impl<'a> Portion<'a> {
    /// About `words` words, evenly from the first `spread_over`. What follows those never changes it.
    pub fn even(silver: &'a [Example], words: usize, spread_over: usize) -> Self {
        let (mut seen, mut taken) = (0.0, 0.0);
        Self::chosen(silver, words, spread_over, |example, share| {
            let (size, is_due) = (example.words.len() as f64, taken <= seen * share);
            (seen, taken) = (seen + size, taken + if is_due { size } else { 0.0 });
            is_due
        })
    }

    /// As `even`, but at random, and never a greater share of its source than a bag's sample is.
    pub fn sample(silver: &'a [Example], words: usize, spread_over: usize, seed: u64) -> Self {
        let (mut rng, least) = (fastrand::Rng::with_seed(seed), (words as f64 / SAMPLE_SHARE) as usize);
        Self::chosen(silver, words, spread_over.max(least), |_, share| rng.f64() < share.min(SAMPLE_SHARE))
    }

    /// `takes` is told the share of the source that is wanted.
    fn chosen(
        silver: &'a [Example],
        words: usize,
        spread_over: usize,
        mut takes: impl FnMut(&Example, f64) -> bool,
    ) -> Self {
        let (mut count, mut size) = (0, 0);
        while count < silver.len() && size < words.max(spread_over) {
            (count, size) = (count + 1, size + silver[count].words.len());
        }
        // A source no longer than the portion is taken whole, though its last sentence runs over.
        let share = if spread_over <= words { 1.0 } else { words as f64 / size.max(1) as f64 };
        Self(silver[..count].iter().filter(|example| words > 0 && takes(example, share)).collect())
    }

    /// Differs between any two portions that differ.
    pub fn digest(&self) -> u128 {
        let mut hasher = Xxh3::new();
        for Example { words, tags, space_after, confidences, .. } in &self.0 {
            hasher.update(&(words.len() as u64).to_le_bytes());
            for (((word, tag), &has_space), confidence) in
                words.iter().zip(tags).zip(space_after).zip(confidences)
            {
                let parts = [
                    word.as_bytes(),
                    &[0xFF, has_space.into()],
                    &tag.to_le_bytes(),
                    &confidence.to_le_bytes(),
                ];
                parts.iter().for_each(|part| hasher.update(part));
            }
        }
        hasher.digest128()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sentences of two words, the first of which is the sentence's number.
    fn silver(count: usize) -> Vec<Example> {
        let example = |number: usize| Example {
            words: vec![number.to_string(), "茶".into()],
            tags: vec![0; 2],
            space_after: vec![false; 2],
            confidences: vec![1.0; 2],
            ..Example::default()
        };
        (0..count).map(example).collect()
    }

    fn numbers(portion: &Portion) -> Vec<usize> {
        portion.0.iter().map(|example| example.words[0].parse().unwrap()).collect()
    }

    #[test]
    fn a_portion_is_spread_over_the_first_words_and_ignores_the_rest() {
        let (short, long) = (silver(20), silver(50));
        assert_eq!(numbers(&Portion::even(&long, 10, 40)), [0, 4, 8, 12, 16]);
        assert_eq!(numbers(&Portion::even(&long, 5, 0)), [0, 1, 2]);
        assert_eq!(Portion::even(&short, usize::MAX, 8).0.len(), 20);
        assert!(Portion::even(&short, 0, 8).0.is_empty());
        assert_eq!(Portion::even(&short, 10, 40).digest(), Portion::even(&long, 10, 40).digest());
        assert_ne!(Portion::even(&long, 10, 40).digest(), Portion::even(&long, 10, 80).digest());
    }

    #[test]
    fn samples_differ_and_are_of_about_the_size_asked_for() {
        let silver = silver(2000);
        let [first, second] = [1, 2].map(|seed| numbers(&Portion::sample(&silver, 1000, 0, seed)));
        assert!(
            first != second && (450..550).contains(&first.len()) && first.iter().all(|&number| number < 800)
        );
        assert!((1200..1330).contains(&Portion::sample(&silver, 1 << 30, 0, 1).0.len()));
    }
}
