use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Example, Stored};

/// How often each folded word occurs in the treebank.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Vocabulary {
    /// In the order of the words.
    counts: Vec<(String, u32)>,
}

impl Vocabulary {
    /// Counts the words of these sentences.
    pub fn of(examples: &[Example]) -> Self {
        let mut counts = BTreeMap::new();
        for word in examples.iter().flat_map(|example| &example.words) {
            *counts.entry(word.clone()).or_default() += 1;
        }
        Self { counts: counts.into_iter().collect() }
    }

    /// 0 for a word that it has not met.
    pub fn count(&self, folded: &str) -> u32 {
        self.counts
            .binary_search_by(|(word, _)| word.as_str().cmp(folded))
            .map_or(0, |index| self.counts[index].1)
    }

    /// Every word, with its count.
    pub fn into_counts(self) -> Vec<(String, u32)> {
        self.counts
    }
}

impl Stored for Vocabulary {
    fn check(&self, _tags: usize) -> Result<(), String> {
        Ok(())
    }
}
