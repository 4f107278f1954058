//! Chooses the listed words that are worth room in a model's own table.

use rustc_hash::{FxHashMap, FxHashSet};
use tutti_model::{Example, Listing, WordLists};

/// Words of one length, of which the lists say the same.
type Group<'a> = (usize, &'a [Listing]);

/// A part of the word lists. Groups are taken or left whole, never a word for being in the training text, so that
/// being listed means the same in new text as it did in training.
pub(crate) struct Shortlist<'a> {
    lists: &'a WordLists,
    groups: FxHashSet<Group<'a>>,
}

impl<'a> Shortlist<'a> {
    /// Takes first the groups of which the examples use the greatest share, up to `most` words that they do not use.
    pub fn new(lists: &'a WordLists, examples: &[&Example], most: usize) -> Self {
        let examples = if lists.is_empty() { &[] } else { examples };
        let used: FxHashSet<&str> =
            examples.iter().flat_map(|example| &example.words).map(String::as_str).collect();
        // For each group: when it was first met, which breaks ties, and how many of its words are used and unused.
        let mut tallies: FxHashMap<Group, (usize, usize, usize)> = FxHashMap::default();
        lists.each(|word, listings| {
            let next = tallies.len();
            let (_, hits, misses) = tallies.entry((word.chars().count(), listings)).or_insert((next, 0, 0));
            *if used.contains(word) { hits } else { misses } += 1;
        });
        let mut ranked = Vec::from_iter(tallies);
        // The added misses keep a tiny group from being taken for one lucky word.
        ranked.sort_by_cached_key(|&(_, (order, hits, misses))| {
            (((misses as u64 + 10) << 20) / (2 * hits as u64 + 1), order)
        });
        let mut room = most;
        ranked.retain(|&(_, (_, _, misses))| room.checked_sub(misses).map(|left| room = left).is_some());
        Self { lists, groups: ranked.into_iter().map(|(group, _)| group).collect() }
    }

    /// As [`WordLists::get`].
    pub fn get(&self, folded: &str) -> &'a [Listing] {
        let listings = self.lists.get(folded);
        if self.groups.contains(&(folded.chars().count(), listings)) { listings } else { &[] }
    }

    /// As [`WordLists::each`].
    pub fn each(&self, mut visit: impl FnMut(&str, &'a [Listing])) {
        self.lists.each(|word, listings| {
            if self.groups.contains(&(word.chars().count(), listings)) {
                visit(word, listings);
            }
        });
    }
}

/// A bit for each list that has the word.
pub(crate) fn list_bits(listings: &[Listing]) -> u64 {
    listings.iter().fold(0, |bits, listing| bits | 1 << listing.list)
}

#[cfg(test)]
mod tests {
    use tutti_corpus::Entry;
    use tutti_model::WordListsBuilder;

    use super::*;

    #[test]
    fn the_most_used_group_is_taken_whole_and_only_unused_words_take_room() {
        let mut builder = WordListsBuilder::default();
        let entries = [("ab", "x"), ("ac", "x"), ("ba", "y"), ("bb", "y"), ("bc", "y"), ("bbb", "y")];
        builder.add(entries.map(|(word, tag)| Entry { word, frequency: None, tag: Some(tag) }));
        let lists = builder.finish();
        let example = Example { words: vec!["bb".into()], ..Example::default() };
        for (most, expected) in [(0, ""), (2, "ba bb bc"), (3, "ba bb bbb bc"), (5, "ab ac ba bb bbb bc")] {
            let (shortlist, mut words) = (Shortlist::new(&lists, &[&example], most), Vec::new());
            shortlist.each(|word, _| words.push(word.to_owned()));
            assert_eq!(words.join(" "), expected);
            assert_eq!(shortlist.get("ab").is_empty(), most < 5);
        }
    }
}
