//! Word clusters, stored once in a bundle and shared by its models.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use xxhash_rust::xxh3::xxh3_64;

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

/// The classes of folded words. They are found by a 64-bit hash, so loading allocates nothing for each word.
#[derive(Clone, Debug, Default)]
pub struct WordClasses {
    /// Each word's hash and classes, with as many slots free. A free slot's hash is 0.
    slots: Vec<(u64, WordClass)>,
    /// All the words end to end, and where each ends.
    spellings: String,
    ends: Vec<usize>,
}

fn hash(folded: &str) -> u64 {
    xxh3_64(folded.as_bytes()) | 1
}

impl WordClasses {
    #[inline]
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    /// The hash's slot, or the free one where it belongs; 0 if there are no slots.
    #[inline]
    fn slot(&self, hash: u64) -> usize {
        let mut at = self.home(hash);
        while self.slots.get(at).is_some_and(|slot| slot.0 != hash && slot.0 != 0) {
            at = if at + 1 == self.slots.len() { 0 } else { at + 1 };
        }
        at
    }

    /// The memory where a search for the word begins, to prefetch.
    #[inline]
    pub fn slots_from(&self, folded: &str) -> &[impl Sized] {
        &self.slots[self.home(hash(folded))..]
    }

    /// A word that was not clustered gets the default.
    #[inline]
    pub fn get(&self, folded: &str) -> WordClass {
        self.slots.get(self.slot(hash(folded))).map(|slot| slot.1).unwrap_or_default()
    }

    /// Adds the word if it is new.
    pub fn entry(&mut self, folded: &str) -> &mut WordClass {
        if 2 * self.ends.len() >= self.slots.len() {
            self.make_room(2 * self.ends.len() + 1);
        }
        let at = self.slot(hash(folded));
        if std::mem::replace(&mut self.slots[at].0, hash(folded)) == 0 {
            self.spellings.push_str(folded);
            self.ends.push(self.spellings.len());
        }
        &mut self.slots[at].1
    }

    fn make_room(&mut self, words: usize) {
        let old = std::mem::replace(&mut self.slots, vec![Default::default(); 2 * words]);
        for slot in old.into_iter().filter(|slot| slot.0 != 0) {
            let at = self.slot(slot.0);
            self.slots[at] = slot;
        }
    }

    /// Whether no word has a class.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// In the order of the words.
    pub fn sorted(&self) -> BTreeMap<&str, WordClass> {
        let words = [&0]
            .into_iter()
            .chain(&self.ends)
            .zip(&self.ends)
            .map(|(&start, &end)| &self.spellings[start..end]);
        words.map(|word| (word, self.get(word))).collect()
    }
}

impl PartialEq for WordClasses {
    fn eq(&self, other: &Self) -> bool {
        self.sorted() == other.sorted()
    }
}

impl Serialize for WordClasses {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.sorted())
    }
}

impl<'de> Deserialize<'de> for WordClasses {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (words, mut classes) = (Vec::<(&str, WordClass)>::deserialize(deserializer)?, Self::default());
        classes.make_room(words.len());
        words.into_iter().for_each(|(word, class)| *classes.entry(word) = class);
        Ok(classes)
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
    fn every_word_keeps_its_class_as_the_table_grows() {
        let mut classes = WordClasses::default();
        assert_eq!(classes.get("0"), WordClass::default());
        (1..500).chain(1..500).for_each(|number: u16| classes.entry(&number.to_string()).exchange += number);
        for number in 0..600 {
            assert_eq!(classes.get(&number.to_string()).exchange, if number < 500 { 2 * number } else { 0 });
        }
        assert_eq!(classes.sorted().len(), 499);
    }

    #[test]
    fn a_prefix_keeps_the_leading_bits() {
        let class = WordClass { exchange: 0, brown: 0b1_0110 };
        assert_eq!(class.brown_prefix(2), 0b1_01);
        assert_eq!(class.brown_prefix(9), 0b1_0110);
        assert_eq!(WordClass::default().brown_prefix(2), 0);
    }
}
