//! Which features get weights.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use tutti_model::TrainingData;

use crate::features::{self, TABLES};
use crate::passage::Passage;

/// What was seen only once is left out, and so stands in for all that training never saw.
const FEWEST_USES: u32 = 2;

/// The keys of each tower's tables, commonest first.
pub(super) struct Vocabulary {
    pub characters: [Vec<u32>; TABLES],
    pub words: [Vec<u32>; TABLES],
}

impl Vocabulary {
    /// `limit` is for each table of spellings.
    pub fn new(data: &TrainingData, limit: usize) -> Self {
        let mut counts: [[FxHashMap<u32, u32>; TABLES]; 2] = Default::default();
        for example in data.gold.iter().chain(data.silver) {
            let mut passage = Passage::default();
            passage.push_words(&example.words, Some(&example.space_after));
            let found = [
                features::of_characters(&passage, data.word_lists),
                features::of_words(&passage, data.word_lists, data.classes),
            ];
            for (counts, features) in counts.iter_mut().zip(found) {
                for feature in features {
                    let count = counts[feature.table()].entry(feature.key).or_default();
                    *count = count.saturating_add(1);
                }
            }
        }
        let [characters, words] =
            counts.map(|[wide, narrow]| [commonest(wide, usize::MAX), commonest(narrow, limit)]);
        Self { characters, words }
    }
}

fn commonest(counts: FxHashMap<u32, u32>, limit: usize) -> Vec<u32> {
    let mut counts: Vec<_> = counts.into_iter().filter(|&(_, count)| count >= FEWEST_USES).collect();
    counts.sort_unstable_by_key(|&(key, count)| (Reverse(count), key));
    counts.into_iter().take(limit).map(|(key, _)| key).collect()
}
