//! What tags a word has been seen with, in the treebank or in automatically tagged text.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use tutti_corpus::TagId;
use tutti_model::Example;

use crate::bands::{Bands, LEXICON_FOLDS, log_band};
use crate::engine::{hash_bytes, key};

/// A word's commonest tags, each with a frequency band. Band 0 is no tag.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Profile([(TagId, u8); 3]);

impl Profile {
    fn of(counts: impl Iterator<Item = (TagId, u32)>, band: impl Fn(u32) -> u8) -> Self {
        let mut counts: Vec<_> = counts.filter(|&(_, count)| count > 0).collect();
        counts.sort_unstable_by_key(|&(tag, count)| (std::cmp::Reverse(count), tag));
        // A tag that is very rare for the word is more often a mistake than a use.
        let usual = |index: usize| counts.get(index).filter(|(_, count)| count * 50 >= counts[0].1);
        Self(std::array::from_fn(|index| usual(index).map_or((0, 0), |&(tag, count)| (tag, band(count)))))
    }

    pub fn tags(&self) -> impl Iterator<Item = (TagId, u8)> {
        self.0.into_iter().filter(|&(_, band)| band > 0)
    }

    pub fn is_known(&self) -> bool {
        self.0[0].1 > 0
    }

    /// The commonest tag counted from 1, or 0.
    pub fn top(&self) -> u64 {
        self.tags().next().map_or(0, |(tag, _)| u64::from(tag) + 1)
    }

    /// The tags in order, without their bands.
    pub fn signature(&self) -> u64 {
        self.tags().fold(0, |signature, (tag, _)| signature << 16 | (u64::from(tag) + 1))
    }

    pub fn bands(&self) -> u64 {
        self.0.iter().fold(0, |bands, &(_, band)| key(bands, band.into()))
    }
}

pub(super) fn word_key(folded: &str) -> u32 {
    hash_bytes(folded.as_bytes()) as u32
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<(u32, Profile)>", into = "Vec<(u32, Profile)>")]
pub(super) struct Profiles(FxHashMap<u32, Profile>);

impl Profiles {
    pub fn get(&self, word: u32) -> Profile {
        self.0.get(&word).copied().unwrap_or_default()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn check(&self, tags: usize) -> Result<(), String> {
        let fits = self.0.values().flat_map(Profile::tags).all(|(tag, _)| usize::from(tag) < tags);
        fits.then_some(()).ok_or_else(|| "its lexicon names a tag outside the tag set".into())
    }
}

// Sorted and stored as differences, which packs well and is the same every time.
impl From<Profiles> for Vec<(u32, Profile)> {
    fn from(profiles: Profiles) -> Self {
        let mut entries: Self = profiles.0.into_iter().collect();
        entries.sort_unstable_by_key(|&(word, _)| word);
        (1..entries.len()).rev().for_each(|index| entries[index].0 -= entries[index - 1].0);
        entries
    }
}

impl From<Vec<(u32, Profile)>> for Profiles {
    fn from(entries: Vec<(u32, Profile)>) -> Self {
        let mut word = 0u32;
        let restore = |(step, profile)| {
            word = word.wrapping_add(step);
            (word, profile)
        };
        Self(entries.into_iter().map(restore).collect())
    }
}

/// Counts of word and tag together. Memory follows the vocabulary.
#[derive(Default)]
pub struct TagCounts(FxHashMap<u32, Vec<(TagId, u32)>>);

impl TagCounts {
    pub fn add(&mut self, folded: &str, tag: TagId) {
        let tags = self.0.entry(word_key(folded)).or_default();
        match tags.iter_mut().find(|(known, _)| *known == tag) {
            Some((_, count)) => *count = count.saturating_add(1),
            None => tags.push((tag, 1)),
        }
    }

    fn profiles(&self, min_count: u32, band: impl Fn(u32) -> u8) -> Profiles {
        let common =
            self.0.iter().filter(|(_, tags)| tags.iter().map(|(_, count)| count).sum::<u32>() >= min_count);
        Profiles(common.map(|(&word, tags)| (word, Profile::of(tags.iter().copied(), &band))).collect())
    }

    pub fn into_auto_tags(self) -> AutoTags {
        let bands = Bands::of(self.0.values().flatten().map(|&(_, count)| count));
        AutoTags(self.profiles(2, |count| bands.band(count)))
    }
}

/// Word unigram lists from automatically tagged text, in high, middle and low bands.
#[derive(Clone, Default)]
pub struct AutoTags(pub(super) Profiles);

/// The treebank's lexicon without each tenth of its sentences in turn, and last with all of them.
pub(super) fn held_out_lexicons(gold: &[&Example]) -> Vec<Profiles> {
    let without = |fold: usize| {
        let mut counts = TagCounts::default();
        for (_, example) in gold.iter().enumerate().filter(|(index, _)| index % LEXICON_FOLDS != fold) {
            example.words.iter().zip(&example.tags).for_each(|(word, &tag)| counts.add(word, tag));
        }
        counts.profiles(1, |count| log_band(count, 5))
    };
    (0..=LEXICON_FOLDS).map(without).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sentence_never_sees_its_own_tags() {
        let example =
            |word: &str, tag| Example { words: vec![word.into()], tags: vec![tag], ..Example::default() };
        let lexicons = held_out_lexicons(&[&example("tea", 4), &example("tea", 7), &example("rice", 4)]);
        let tags = |fold: usize, word| {
            lexicons[fold].get(word_key(word)).tags().map(|(tag, _)| tag).collect::<Vec<_>>()
        };
        assert_eq!([tags(0, "tea"), tags(1, "tea"), tags(2, "rice")], [vec![7], vec![4], vec![]]);
        assert_eq!(tags(LEXICON_FOLDS, "tea"), [4, 7]);
    }
}
