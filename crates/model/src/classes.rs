//! Word clusters, stored once in a bundle and shared by its models.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::Stored;

/// Where the two clusterings put a word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct WordClass {
    /// The exchange class counted from 1, or 0 for none.
    pub exchange: u16,
    /// The Brown bit string (at most 31 bits) behind a leading 1, or 0 for none.
    pub brown: u32,
}

impl WordClass {
    /// The first `bits` of the Brown path, in the same form.
    pub fn brown_prefix(self, bits: u32) -> u32 {
        self.brown >> self.brown.checked_ilog2().unwrap_or(0).saturating_sub(bits)
    }
}

/// The classes of folded words.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Vec<(String, WordClass)>", into = "Vec<(String, WordClass)>")]
pub struct WordClasses {
    words: FxHashMap<String, WordClass>,
}

impl WordClasses {
    pub fn get(&self, folded: &str) -> WordClass {
        self.words.get(folded).copied().unwrap_or_default()
    }

    pub fn entry(&mut self, folded: &str) -> &mut WordClass {
        self.words.entry(folded.to_owned()).or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// In the order of the words.
    pub fn sorted(&self) -> BTreeMap<&str, WordClass> {
        self.words.iter().map(|(word, class)| (word.as_str(), *class)).collect()
    }
}

impl From<Vec<(String, WordClass)>> for WordClasses {
    fn from(words: Vec<(String, WordClass)>) -> Self {
        Self { words: words.into_iter().collect() }
    }
}

impl From<WordClasses> for Vec<(String, WordClass)> {
    fn from(classes: WordClasses) -> Self {
        classes.sorted().into_iter().map(|(word, class)| (word.to_owned(), class)).collect()
    }
}

impl Stored for WordClasses {
    fn check(&self, _tags: usize) -> Result<(), String> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_keeps_the_leading_bits() {
        let class = WordClass { exchange: 0, brown: 0b1_0110 };
        assert_eq!(class.brown_prefix(2), 0b1_01);
        assert_eq!(class.brown_prefix(9), 0b1_0110);
        assert_eq!(WordClass::default().brown_prefix(2), 0);
    }
}
