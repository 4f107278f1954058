//! Each word's usual tags, as a tagger stores and finds them.

use std::mem::replace;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use tutti_corpus::TagId;

use crate::engine::{hash_bytes, key};
use crate::kernels::prefetch;

/// A word's commonest tags, each with a frequency band. Band 0 is no tag.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Profile([(TagId, u8); 3]);

impl Profile {
    pub fn of(counts: impl Iterator<Item = (TagId, u32)>, band: impl Fn(u32) -> u8) -> Self {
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

    /// In the lexicon, whether the word had some tag at least four times.
    pub fn is_common(&self) -> bool {
        self.0[0].1 > 2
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

/// A hash table whose words stay in the order of their keys, as in the file, so that loading is one sweep.
#[derive(Clone, Debug, Default)]
pub(super) struct Profiles {
    /// A free slot has the highest key and no tags.
    slots: Vec<(u32, Profile)>,
    /// How many slots the keys are spread over. Crowding may add a few at the end.
    homes: u64,
}

const FREE: (u32, Profile) = (u32::MAX, Profile([(0, 0); 3]));

impl Profiles {
    fn for_words(count: usize) -> Self {
        let homes = count + count / 2;
        Self { slots: Vec::with_capacity(homes + 64), homes: homes as u64 }
    }

    #[inline(always)]
    fn home(&self, word: u32) -> usize {
        ((u64::from(word) * self.homes) >> 32) as usize
    }

    /// Words must come in order.
    #[inline(always)]
    fn push(&mut self, word: u32, profile: Profile) {
        self.slots.resize(self.slots.len().max(self.home(word)), FREE);
        self.slots.push((word, profile));
    }

    #[inline(always)]
    pub fn get(&self, word: u32) -> Profile {
        let later = self.slots.get(self.home(word)..).unwrap_or_default();
        later.iter().find(|slot| slot.0 >= word).filter(|slot| slot.0 == word).unwrap_or(&FREE).1
    }

    #[inline(always)]
    pub fn prefetch(&self, word: u32) {
        prefetch(&self.slots, self.home(word));
    }

    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    pub fn check(&self, tags: usize) -> Result<(), String> {
        let highest =
            self.slots.iter().flat_map(|(_, profile)| profile.0).fold(0, |top, (tag, _)| top.max(tag));
        (usize::from(highest) < tags)
            .then_some(())
            .ok_or_else(|| "its lexicon names a tag outside the tag set".into())
    }
}

impl FromIterator<(u32, Profile)> for Profiles {
    fn from_iter<I: IntoIterator<Item = (u32, Profile)>>(words: I) -> Self {
        let mut words = Vec::from_iter(words);
        words.sort_unstable_by_key(|&(word, _)| word);
        let mut profiles = Self::for_words(words.len());
        words.into_iter().for_each(|(word, profile)| profiles.push(word, profile));
        profiles
    }
}

/// Keys are stored as differences, which pack well.
impl Serialize for Profiles {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let words = self.slots.iter().filter(|(_, profile)| profile.is_known());
        let steps =
            words.scan(0, |last, &(word, profile)| Some((word.wrapping_sub(replace(last, word)), profile)));
        steps.collect::<Vec<_>>().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Profiles {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Steps)
    }
}

struct Steps;

impl<'de> Visitor<'de> for Steps {
    type Value = Profiles;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a lexicon")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut steps: A) -> Result<Profiles, A::Error> {
        // postcard gives no hint for a length that the rest of the file could not hold.
        let (mut profiles, mut word) = (Profiles::for_words(steps.size_hint().unwrap_or(0)), 0u32);
        while let Some((step, profile)) = steps.next_element()? {
            word = word.wrapping_add(step);
            profiles.push(word, profile);
        }
        Ok(profiles)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_just_the_words_that_it_was_given() {
        let mut rng = fastrand::Rng::with_seed(16);
        let words: Vec<u32> = (0..2000).map(|_| rng.u32(..)).chain([0, 1, u32::MAX - 1, u32::MAX]).collect();
        let profile = |at: usize| Profile::of([(at as TagId, 1)].into_iter(), |_| 1);
        let profiles: Profiles =
            words.iter().enumerate().step_by(3).map(|(at, &word)| (word, profile(at))).collect();
        for (at, &word) in words.iter().enumerate() {
            assert_eq!(profiles.get(word), if at % 3 == 0 { profile(at) } else { Profile::default() });
        }
    }
}
