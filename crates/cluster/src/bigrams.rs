//! Counts of words and of neighbouring pairs, gathered from a stream of sentences.

use rustc_hash::FxHashMap;

/// The id that stands before and after each sentence. Words are numbered from 1.
pub(crate) const BOUNDARY: u32 = 0;

/// Past this many pairs for each distinct word, the rarest pairs are forgotten.
const PAIRS_PER_WORD: usize = 64;
/// So many pairs are kept, however small the vocabulary.
const PAIRS_ALWAYS_KEPT: usize = 1 << 22;

/// All that clustering needs to know of a text. Its size follows the vocabulary, not the text.
#[derive(Clone, Debug, Default)]
pub struct Bigrams {
    pub(crate) words: FxHashMap<Box<str>, Word>,
    pub(crate) pairs: FxHashMap<(u32, u32), u64>,
    tokens: u64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Word {
    pub id: u32,
    pub count: u64,
}

impl Bigrams {
    /// Counts one sentence.
    pub fn add(&mut self, folded_words: &[&str]) {
        if folded_words.is_empty() {
            return;
        }
        let mut previous = BOUNDARY;
        for word in folded_words {
            let id = self.count_word(word);
            *self.pairs.entry((previous, id)).or_default() += 1;
            previous = id;
        }
        *self.pairs.entry((previous, BOUNDARY)).or_default() += 1;
        self.tokens += folded_words.len() as u64;
        self.limit_pairs(PAIRS_ALWAYS_KEPT.max(PAIRS_PER_WORD * self.words.len()));
    }

    /// The number of running words.
    pub fn tokens(&self) -> u64 {
        self.tokens
    }

    /// The number of distinct words.
    pub fn types(&self) -> usize {
        self.words.len()
    }

    /// How often the text has this word.
    pub(crate) fn count(&self, folded: &str) -> u64 {
        self.words.get(folded).map_or(0, |word| word.count)
    }

    fn count_word(&mut self, text: &str) -> u32 {
        if let Some(word) = self.words.get_mut(text) {
            word.count += 1;
            return word.id;
        }
        let id = self.words.len() as u32 + 1;
        self.words.insert(text.into(), Word { id, count: 1 });
        id
    }

    fn limit_pairs(&mut self, limit: usize) {
        if self.pairs.len() > limit {
            let mut counts: Vec<u64> = self.pairs.values().copied().collect();
            let median = *counts.select_nth_unstable(limit / 2).1;
            self.pairs.retain(|_, count| *count > median);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_forgets_its_rarest_pairs() {
        let mut bigrams = Bigrams::default();
        for sentence in [["a", "b"], ["a", "b"], ["c", "d"], ["d", "c"]] {
            bigrams.add(&sentence);
        }
        assert_eq!((bigrams.tokens(), bigrams.types(), bigrams.pairs.len()), (8, 4, 9));
        bigrams.limit_pairs(8);
        assert_eq!(bigrams.pairs.values().collect::<Vec<_>>(), [&2, &2, &2]);
        assert_eq!(bigrams.count("c"), 2);
    }
}
