//! User dictionaries: words that the segmenter obeys or weighs, and tags that win over the tagger.

mod entry;
mod matches;
mod mentions;

use std::path::Path;

use rustc_hash::FxHashMap;

pub use entry::{Entry, read_dictionary};
pub use matches::Matches;
pub(crate) use matches::spans_end;
pub use mentions::Mention;

use crate::split::is_final_mark;
use crate::{CleanText, Encoding, Error, TagSet, fold_char};

#[derive(Clone, Copy, Debug)]
struct Listing {
    /// Its position in `Dictionary::tags`.
    tag: Option<u32>,
    count: Count,
}

/// What an entry's frequency says. Lists count on scales of their own, so its size says nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Count {
    Missing,
    Positive,
    Zero,
}

/// Entries by a 64-bit hash of their folded characters, so they match in both scripts.
/// It takes no compiling, which suits a million entries at start-up and three in a request alike.
#[derive(Clone, Debug, Default)]
pub struct Dictionary {
    words: FxHashMap<u64, Listing>,
    /// How many entries there are of each [`Count`].
    sizes: [usize; 3],
    /// The most characters in an entry that a sentence could end in; 0 if there is none.
    longest_with_stop: usize,
    /// For each first character, the [`length_bit`] of every entry that starts with it.
    lengths: FxHashMap<char, u64>,
    tags: Vec<String>,
    tag_numbers: FxHashMap<String, u32>,
}

impl Dictionary {
    /// The most characters in an entry's word, and in its tag.
    pub(crate) const ENTRY_LIMIT: usize = 256;
    const SIZE_LIMIT: usize = 20_000_000;

    /// Adds the entries of a file. The model's `tags` help to tell a tag from the end of a word.
    pub fn add_file(&mut self, path: &Path, encoding: Option<Encoding>, tags: &TagSet) -> Result<(), Error> {
        let is_tag = |tag: &str| tags.resolve(tag).is_some();
        read_dictionary(path, encoding, &is_tag, |entry| {
            self.insert_counted(entry.word, entry.frequency, entry.tag)
        })
    }

    /// From words and their tags; an empty tag is none.
    pub fn from_entries<'a>(
        entries: impl IntoIterator<Item = (&'a str, Option<&'a str>)>,
    ) -> Result<Self, String> {
        let mut dictionary = Self::default();
        entries.into_iter().try_for_each(|(word, tag)| dictionary.insert(word, tag))?;
        Ok(dictionary)
    }

    /// Adds an entry with no frequency, or replaces one of the same word.
    pub fn insert(&mut self, word: &str, tag: Option<&str>) -> Result<(), String> {
        self.insert_counted(word, None, tag)
    }

    /// Adds an entry, or replaces one of the same word. A frequency of 0 means that it is never one word.
    pub fn insert_counted(
        &mut self,
        word: &str,
        frequency: Option<f64>,
        tag: Option<&str>,
    ) -> Result<(), String> {
        let clean = CleanText::new(word, false);
        let (word, tag) = (clean.as_str().trim(), tag.filter(|tag| !tag.is_empty()));
        entry::check(word, tag)?;
        let count = match frequency {
            None => Count::Missing,
            Some(0.0) => Count::Zero,
            Some(number) if number > 0.0 => Count::Positive,
            Some(number) => return Err(format!("a frequency is a number from 0 up, found {number}")),
        };
        if self.words.len() == Self::SIZE_LIMIT {
            return Err(format!("the dictionary has over {} entries", Self::SIZE_LIMIT));
        }
        let length = word.chars().count();
        if let Some(first) = word.chars().next() {
            *self.lengths.entry(key(first)).or_default() |= length_bit(length);
        }
        if count != Count::Zero && word.contains(is_final_mark) {
            self.longest_with_stop = self.longest_with_stop.max(length);
        }
        let tag = tag.filter(|_| count != Count::Zero).map(|tag| self.tag_number(tag));
        self.sizes[count as usize] += 1;
        if let Some(replaced) = self.words.insert(word.chars().fold(0, extend_hash), Listing { tag, count }) {
            self.sizes[replaced.count as usize] -= 1;
        }
        Ok(())
    }

    /// Whether it has no entry at all.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The tag of the entry that is this whole word. See [`crate::TagSet::resolve`].
    pub fn tag(&self, word: &str) -> Option<&str> {
        let number = self.words.get(&word.chars().fold(0, extend_hash))?.tag?;
        Some(&self.tags[number as usize])
    }

    /// Whether an entry holds a mark that can end a sentence.
    pub(crate) fn has_stops(&self) -> bool {
        self.longest_with_stop > 0
    }

    /// The length in bytes, the hash and the count of each entry that the text starts with.
    fn prefixes(&self, text: &str) -> impl Iterator<Item = (usize, u64, Count)> {
        let lengths =
            text.chars().next().and_then(|first| self.lengths.get(&key(first))).copied().unwrap_or(0);
        let counts = (1..=Self::ENTRY_LIMIT).take_while(move |&count| length_bit(count) <= lengths);
        let mut hash = 0;
        counts.zip(text.char_indices()).filter_map(move |(count, (at, character))| {
            hash = extend_hash(hash, character);
            let entry = (lengths & length_bit(count) != 0).then(|| self.words.get(&hash))??;
            Some((at + character.len_utf8(), hash, entry.count))
        })
    }

    fn tag_number(&mut self, tag: &str) -> u32 {
        self.tag_numbers.get(tag).copied().unwrap_or_else(|| {
            let number = self.tags.len() as u32;
            self.tags.push(tag.to_owned());
            self.tag_numbers.insert(tag.to_owned(), number);
            number
        })
    }
}

fn key(character: char) -> char {
    if character == '\u{A0}' { ' ' } else { fold_char(character) }
}

/// The last bit stands for all long entries.
fn length_bit(characters: usize) -> u64 {
    1 << characters.min(63)
}

/// A step of SplitMix64.
fn extend_hash(hash: u64, character: char) -> u64 {
    let mut mixed = (hash ^ u64::from(key(character))).wrapping_add(0x9E37_79B9_7F4A_7C15);
    mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ (mixed >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_later_entry_replaces_the_frequency_and_the_tag() {
        let mut dictionary =
            Dictionary::from_entries([("奶茶", Some("n")), ("云\u{200B}端", Some("s"))]).unwrap();
        dictionary.insert_counted("奶茶", Some(0.0), Some("n")).unwrap();
        assert_eq!((dictionary.words.len(), dictionary.sizes), (2, [1, 0, 1]));
        assert_eq!(["奶茶", "云端"].map(|word| dictionary.tag(word)), [None, Some("s")]);
        for frequency in [-1.0, f64::NAN] {
            assert!(dictionary.insert_counted("茶", Some(frequency), None).is_err());
        }
    }
}
