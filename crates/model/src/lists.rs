//! Word lists as a source of features: one trie of folded words, and what each list says of each.

mod building;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use building::WordListsBuilder;
use serde::{Deserialize, Serialize};

use crate::Stored;

/// What one list says of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Listing {
    /// The list's place in the recipe, below [`WordLists::count`].
    pub list: u8,
    /// Below 8. 0 if the list gives no frequency, and higher for its commoner words.
    pub band: u8,
    /// The number of the list's own tag, from 1; 0 if it gives none.
    pub tag: u8,
}

/// The words of `recipe.word_lists`, folded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WordLists {
    /// For each list, how many different tags it gives.
    tags: Vec<u8>,
    /// Each different thing that the lists together say of a word.
    descriptions: Vec<Vec<Listing>>,
    /// The last character of each node. Nodes are in order of depth, then of spelling, and the root is left out.
    letters: Vec<u32>,
    /// For the root and then each node, where its children end. They start where those of the one before end.
    #[serde(with = "differences")]
    children_ends: Vec<u32>,
    /// For each node, its place in `descriptions` counted from 1, or 0 if it is only a prefix.
    described: Vec<u32>,
}

impl WordLists {
    /// The most lists in a bundle.
    pub const LIMIT: usize = 8;
    /// The most characters in a word. Longer entries are left out.
    pub(crate) const LONGEST: usize = 8;
    /// How many frequency bands there are.
    pub(crate) const BANDS: usize = 8;

    /// No lists.
    pub fn none() -> &'static Self {
        static NONE: WordLists = WordLists {
            tags: Vec::new(),
            descriptions: Vec::new(),
            letters: Vec::new(),
            children_ends: Vec::new(),
            described: Vec::new(),
        };
        &NONE
    }

    /// How many lists there are.
    pub(crate) fn count(&self) -> usize {
        self.tags.len()
    }

    /// Whether no word is listed.
    pub fn is_empty(&self) -> bool {
        self.letters.is_empty()
    }

    /// A listing for each list that has this folded word, in the lists' order.
    pub fn get(&self, folded: &str) -> &[Listing] {
        folded.chars().try_fold(0, |place, c| self.step(place, c)).map_or(&[], |place| self.listings(place))
    }

    /// Each listed word that a folded text starts with, shortest first: its length in characters, and its listings.
    pub fn starting(
        &self,
        folded: impl IntoIterator<Item = char>,
    ) -> impl Iterator<Item = (usize, &[Listing])> {
        let places = folded.into_iter().take(Self::LONGEST).scan(0, |place, c| {
            *place = self.step(*place, c)?;
            Some(*place)
        });
        (1..).zip(places.map(|place| self.listings(place))).filter(|(_, listings)| !listings.is_empty())
    }

    /// Visits every word, in the order of spelling.
    pub fn each<'a>(&'a self, mut visit: impl FnMut(&str, &'a [Listing])) {
        self.each_below(0, &mut String::new(), Self::LONGEST, &mut visit);
    }

    fn each_below<'a>(
        &'a self,
        place: usize,
        word: &mut String,
        room: usize,
        visit: &mut dyn FnMut(&str, &'a [Listing]),
    ) {
        for node in self.children(place).filter(|_| room > 0) {
            word.push(char::from_u32(self.letters[node]).unwrap_or_default());
            if let listings @ [_, ..] = self.listings(node + 1) {
                visit(word, listings);
            }
            self.each_below(node + 1, word, room - 1, visit);
            word.pop();
        }
    }

    /// A place is 0 for the root, and one more than its number for a node.
    #[inline]
    fn children(&self, place: usize) -> Range<usize> {
        let end = |place: usize| self.children_ends.get(place).map_or(0, |&end| end as usize);
        end(place.wrapping_sub(1))..end(place)
    }

    #[inline]
    fn step(&self, place: usize, c: char) -> Option<usize> {
        let children = self.children(place);
        Some(children.start + 1 + self.letters[children].binary_search(&c.into()).ok()?)
    }

    #[inline]
    fn listings(&self, place: usize) -> &[Listing] {
        let number = self.described.get(place.wrapping_sub(1)).map_or(0, |&number| number as usize);
        self.descriptions.get(number.wrapping_sub(1)).map_or(&[], Vec::as_slice)
    }
}

impl Stored for WordLists {
    fn check(&self, _tags: usize) -> Result<(), String> {
        let (nodes, ends) = (self.letters.len(), &self.children_ends);
        let is_in_range = |&Listing { list, band, tag }: &Listing| {
            self.tags.get(usize::from(list)).is_some_and(|&tags| tag <= tags)
                && usize::from(band) < Self::BANDS
        };
        let is_sound = |listings: &Vec<Listing>| {
            listings.iter().all(is_in_range) && listings.is_sorted_by(|a, b| a.list < b.list)
        };
        let is_trie = ends.len() == nodes + usize::from(nodes > 0)
            && ends.is_sorted()
            && ends.last().is_none_or(|&end| end as usize == nodes);
        if is_trie && self.count() <= Self::LIMIT && self.descriptions.iter().all(is_sound) {
            Ok(())
        } else {
            Err("its word lists are out of shape".into())
        }
    }
}

/// Rising numbers pack far better as their differences.
mod differences {
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(sums: &[u32], serializer: S) -> Result<S::Ok, S::Error> {
        let mut last = 0;
        serializer.collect_seq(sums.iter().map(|&sum| sum.wrapping_sub(std::mem::replace(&mut last, sum))))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u32>, D::Error> {
        let (mut numbers, mut sum) = (Vec::<u32>::deserialize(deserializer)?, 0_u32);
        for number in &mut numbers {
            sum = sum.wrapping_add(*number);
            *number = sum;
        }
        Ok(numbers)
    }
}
