//! How often the treebank gave each label to each word or character sequence.
//!
//! These shares tell a head the treebank's conventions. In training, a sentence's own counts are taken out,
//! so that the head meets unknown words as often as it will later.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

pub(crate) type Key = u32;

/// The key of a sequence of pieces in the role that `template` names.
pub(crate) fn key<'a>(template: u64, pieces: impl IntoIterator<Item = &'a str>) -> Key {
    pieces.into_iter().fold(template, |hash, piece| xxh3_64_with_seed(piece.as_bytes(), hash)) as Key
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "Columns", into = "Columns")]
pub(crate) struct Counts {
    /// Key, label and count, sorted.
    entries: Vec<(Key, u8, u32)>,
}

/// The stored form, which compresses to half the size: gaps between keys, labels, counts.
#[derive(Serialize, Deserialize)]
struct Columns(Vec<Key>, Vec<u8>, Vec<u32>);

impl From<Counts> for Columns {
    fn from(Counts { entries }: Counts) -> Self {
        let mut previous = 0;
        let gap = |(key, label, count)| (key - std::mem::replace(&mut previous, key), label, count);
        let (gaps, labels, counts) = entries.into_iter().map(gap).collect();
        Self(gaps, labels, counts)
    }
}

impl From<Columns> for Counts {
    fn from(Columns(gaps, labels, counts): Columns) -> Self {
        let mut key: Key = 0;
        let entries = gaps.into_iter().zip(labels).zip(counts).map(|((gap, label), count)| {
            key = key.saturating_add(gap);
            (key, label, count)
        });
        Self { entries: entries.collect() }
    }
}

impl FromIterator<(Key, u8)> for Counts {
    fn from_iter<I: IntoIterator<Item = (Key, u8)>>(events: I) -> Self {
        let mut events: Vec<_> = events.into_iter().collect();
        events.sort_unstable();
        Self {
            entries: events
                .chunk_by(|a, b| a == b)
                .map(|run| (run[0].0, run[0].1, run.len() as u32))
                .collect(),
        }
    }
}

impl Counts {
    fn of(&self, key: Key) -> impl Iterator<Item = (usize, f32)> {
        let entries = self.entries[self.entries.partition_point(|entry| entry.0 < key)..].iter();
        entries.take_while(move |entry| entry.0 == key).map(|&(_, label, count)| (label.into(), count as f32))
    }

    /// Forgets the keys that were never seen with another label than this one.
    pub fn drop_keys_with_only(&mut self, label: u8) {
        let keys = self.entries.chunk_by(|a, b| a.0 == b.0);
        self.entries =
            keys.filter(|run| run.iter().any(|entry| entry.1 != label)).flatten().copied().collect();
    }

    /// Writes each label's share of the key's count, less the counts in `own`. A rare key's shares sum to less.
    pub fn shares(&self, key: Key, own: &Self, shares: &mut [f32]) {
        shares.fill(0.0);
        for (label, count) in self.of(key).chain(own.of(key).map(|(label, count)| (label, -count))) {
            if let Some(share) = shares.get_mut(label) {
                *share = (*share + count).max(0.0);
            }
        }
        let total = shares.iter().sum::<f32>() + 0.5;
        shares.iter_mut().for_each(|share| *share /= total);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sentence_does_not_see_its_own_counts() {
        let counts: Counts = [(9, 0), (9, 1), (9, 1), (4, 1)].into_iter().collect();
        assert_eq!(Counts::from(Columns::from(counts.clone())), counts);
        let own = [(9, 0), (4, 1)].into_iter().collect();
        let mut shares = [7.0; 2];
        counts.shares(9, &own, &mut shares);
        assert_eq!(shares, [0.0, 0.8]);
        counts.shares(4, &own, &mut shares);
        assert_eq!(shares, [0.0, 0.0]);
    }
}
