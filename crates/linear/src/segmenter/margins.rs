//! How sure the model is of each cut.

use super::scoring::Scores;
use crate::kernels::{CHAR_TAGS, Cut, FOLLOWS, begins_word, char_tag};

/// The weight of the move from one tag to another.
pub(super) type Weights = [[i16; CHAR_TAGS]; CHAR_TAGS];
type Sums = [i64; CHAR_TAGS];

const IMPOSSIBLE: i64 = i64::MIN / 4;

#[derive(Default)]
pub(super) struct Margins {
    /// For each character and tag, the best score of the text up to there.
    forward: Vec<Sums>,
    margins: Vec<i32>,
}

fn moves() -> impl Iterator<Item = (usize, usize)> {
    FOLLOWS.iter().enumerate().flat_map(|(from, tags)| tags.map(|to| (from, to)))
}

impl Margins {
    /// Those that were found last.
    pub fn last(&self) -> &[i32] {
        &self.margins
    }

    /// For each character, by how much the best cutting that begins a word there beats the best that does not.
    /// Where a ruling leaves no choice, that is the most or the least that an `i32` holds.
    pub fn find(&mut self, scores: &Scores, cuts: &[Cut], weights: &Weights) -> &[i32] {
        let gain = |index: usize, from: usize, to: usize| match (cuts[index], begins_word(to)) {
            (Cut::Forced, false) | (Cut::Forbidden, true) => IMPOSSIBLE,
            _ => i64::from(weights[from][to]) + i64::from(scores[index][to]),
        };
        let only =
            |tags: &[usize]| std::array::from_fn(|tag| if tags.contains(&tag) { 0 } else { IMPOSSIBLE });
        let (alone, last) = (char_tag(0, 1), char_tag(1, 2));

        self.forward.clear();
        let mut before: Sums = only(&[last]);
        for index in 0..cuts.len() {
            let mut best = [IMPOSSIBLE; CHAR_TAGS];
            moves().for_each(|(from, to)| best[to] = best[to].max(before[from] + gain(index, from, to)));
            self.forward.push(best);
            before = best;
        }

        self.margins.resize(cuts.len(), 0);
        let mut after: Sums = only(&[alone, last]);
        for (index, forward) in self.forward.iter().enumerate().rev() {
            let best_if = |begins: bool| {
                let tags = (0..CHAR_TAGS).filter(|&tag| begins_word(tag) == begins);
                tags.map(|tag| forward[tag] + after[tag]).fold(IMPOSSIBLE, i64::max)
            };
            self.margins[index] =
                (best_if(true) - best_if(false)).clamp(i32::MIN.into(), i32::MAX.into()) as i32;
            let mut best = [IMPOSSIBLE; CHAR_TAGS];
            moves().for_each(|(from, to)| best[from] = best[from].max(after[to] + gain(index, from, to)));
            after = best;
        }
        &self.margins
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_best_of_all_segmentations() {
        let mut rng = fastrand::Rng::with_seed(5);
        for length in (1..8).cycle().take(100) {
            let scores: Vec<_> = (0..length).map(|_| std::array::from_fn(|_| rng.i16(-99..99))).collect();
            let weights: Weights = std::array::from_fn(|_| std::array::from_fn(|_| rng.i16(-99..99)));
            let mut cuts = vec![Cut::Free; length];
            cuts[0] = Cut::Forced;
            let begins = |bits: usize, index: usize| (bits << 1 | 1) >> index & 1 == 1;
            let score = |bits: usize| {
                let places: Vec<usize> = (0..length).collect();
                let words = places.chunk_by(|_, &next| !begins(bits, next));
                let tags = words.flat_map(|word| (0..word.len()).map(|index| char_tag(index, word.len())));
                let step = |(sum, from): (i32, usize), (index, tag): (usize, usize)| {
                    (sum + i32::from(weights[from][tag] + scores[index][tag]), tag)
                };
                tags.enumerate().fold((0, char_tag(1, 2)), step).0
            };
            let best = |index, wanted| {
                (0..1 << (length - 1)).filter(|&bits| begins(bits, index) == wanted).map(score).max()
            };
            let margin =
                |index| best(index, false).map_or(i32::MAX, |joined| best(index, true).unwrap() - joined);
            assert_eq!(
                Margins::default().find(&scores, &cuts, &weights),
                Vec::from_iter((0..length).map(margin))
            );
        }
    }
}
