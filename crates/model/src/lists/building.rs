//! Gathers the entries of word lists, and packs them.

use std::path::Path;

use rustc_hash::FxHashMap;
use tutti_corpus::{Encoding, Entry, Error, fold, read_dictionary};

use super::{Listing, WordLists};

/// Word lists being read.
#[derive(Default)]
pub struct WordListsBuilder {
    lists: Vec<List>,
}

#[derive(Default)]
struct List {
    /// Each folded word's frequency, if any, and the number of its tag.
    words: FxHashMap<String, (Option<f64>, u8)>,
    tags: Vec<String>,
}

impl List {
    fn add(&mut self, Entry { word, frequency, tag }: Entry) {
        let word = fold(word);
        let is_usable = (1..=WordLists::LONGEST).contains(&word.chars().count()) && frequency != Some(0.0);
        // Of entries that fold alike, the commonest speaks for all.
        if is_usable && self.words.get(&word).is_none_or(|&(known, _)| known < frequency) {
            let tag = tag.map_or(0, |tag| self.tag_number(tag));
            self.words.insert(word, (frequency, tag));
        }
    }

    /// Tags after the first 255 count as none.
    fn tag_number(&mut self, tag: &str) -> u8 {
        let place = self.tags.iter().position(|known| known == tag).unwrap_or(self.tags.len());
        let number = u8::try_from(place + 1).unwrap_or(0);
        if usize::from(number) > self.tags.len() {
            self.tags.push(tag.into());
        }
        number
    }

    /// Lists count on scales of their own, so bands go by rank: two fifths of a band's words reach the next.
    fn into_listings(self, list: u8) -> impl Iterator<Item = (String, Listing)> {
        let mut frequencies: Vec<f64> = self.words.values().filter_map(|&(frequency, _)| frequency).collect();
        frequencies.sort_unstable_by(|a, b| b.total_cmp(a));
        let band = move |frequency: f64| {
            let rank = frequencies.partition_point(|&other| other >= frequency);
            let sizes = std::iter::successors(Some(frequencies.len()), |size| Some(size * 2 / 5));
            sizes.take(WordLists::BANDS - 1).take_while(|&size| rank <= size).count() as u8
        };
        self.words.into_iter().map(move |(word, (frequency, tag))| {
            (word, Listing { list, band: frequency.map_or(0, &band), tag })
        })
    }
}

impl WordListsBuilder {
    /// Adds a list from a file, in any layout that a user's dictionary may have.
    pub fn read(&mut self, path: &Path, encoding: Option<Encoding>) -> Result<(), Error> {
        let mut list = List::default();
        read_dictionary(path, encoding, &|_| false, |entry| {
            list.add(entry);
            Ok(())
        })?;
        self.lists.push(list);
        Ok(())
    }

    /// Adds a list of these entries.
    pub fn add<'a>(&mut self, entries: impl IntoIterator<Item = Entry<'a>>) {
        let mut list = List::default();
        entries.into_iter().for_each(|entry| list.add(entry));
        self.lists.push(list);
    }

    /// Packs the first [`WordLists::LIMIT`] lists.
    pub fn finish(mut self) -> WordLists {
        self.lists.truncate(WordLists::LIMIT);
        let tags = self.lists.iter().map(|list| list.tags.len() as u8).collect();
        let listings = self.lists.into_iter().zip(0..).flat_map(|(list, number)| list.into_listings(number));
        let mut entries: Vec<(Vec<char>, Listing)> =
            listings.map(|(word, listing)| (word.chars().collect(), listing)).collect();
        entries.sort_unstable_by(|a, b| (&a.0, a.1.list).cmp(&(&b.0, b.1.list)));

        let (mut lists, mut numbers) = (WordLists { tags, ..WordLists::default() }, FxHashMap::default());
        // For each node of one depth, the entries that go on below it.
        let mut level = Vec::from_iter((!entries.is_empty()).then_some(&entries[..]));
        for depth in 0..=WordLists::LONGEST {
            for below in std::mem::take(&mut level) {
                for child in below.chunk_by(|a, b| a.0[depth] == b.0[depth]) {
                    let (own, longer) =
                        child.split_at(child.partition_point(|entry| entry.0.len() == depth + 1));
                    let description: Vec<Listing> = own.iter().map(|entry| entry.1).collect();
                    let number = (!own.is_empty()).then(|| {
                        *numbers.entry(description).or_insert_with_key(|description| {
                            lists.descriptions.push(description.clone());
                            lists.descriptions.len() as u32
                        })
                    });
                    lists.letters.push(child[0].0[depth].into());
                    lists.described.push(number.unwrap_or(0));
                    level.push(longer);
                }
                lists.children_ends.push(lists.letters.len() as u32);
            }
        }
        lists
    }
}
