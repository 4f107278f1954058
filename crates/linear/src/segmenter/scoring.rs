//! Finds a text's n-grams in the table, and sums their rows into a score for each tag of each character.

use bytemuck::{Pod, Zeroable};

use super::Segmenter;
use super::grams::{LONGEST, ROOT, Symbol, jump_keys, kind_patterns, kinds_key, reach};
use crate::engine::{Cell, Table};
use crate::kernels::{
    Bucket, CHAR_TAGS, LANES, ShortGrams, begins_word, find_all, prefetch, subtract_long_gram,
    sum_short_grams,
};

/// How far a tag's weight is below the best of its character's.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Cost(u8);

impl Cell for Cost {
    const BLANK: usize = 64;

    fn push_row(cells: &mut Vec<Self>, weights: &[i16], _labels: usize) {
        for lanes in weights.as_chunks::<LANES>().0 {
            let best = lanes[..CHAR_TAGS].iter().copied().fold(i16::MIN, i16::max);
            cells.extend(lanes[..CHAR_TAGS].iter().map(|&weight| Self(best.abs_diff(weight).min(255) as u8)));
        }
    }

    /// The mark says that a longer n-gram continues this one.
    fn value(start: u32, marked: bool) -> u32 {
        start << 1 | u32::from(marked)
    }
}

impl Segmenter {
    /// Whether training met this character.
    pub(super) fn knows(&self, symbol: Symbol) -> bool {
        Bucket::find(&self.table.buckets, symbol.after(ROOT)) != 0
    }

    /// By how much the n-grams that lie across a place speak for no cut there. Unlike the other features, they say
    /// nothing unless training met these very characters together.
    pub(super) fn bond(&self, symbols: &[Symbol], place: usize) -> i32 {
        let mut lead = 0;
        for first in place.saturating_sub(LONGEST - 1)..place {
            let mut key = ROOT;
            for (length, symbol) in (1..=LONGEST).zip(&symbols[first..]) {
                key = symbol.after(key);
                let value = Bucket::find(&self.table.buckets, key) as usize;
                let start = (value >> 1) + (reach(length).0 + place - first) * CHAR_TAGS;
                let costs = self.table.cells.get(start..start + CHAR_TAGS);
                if let Some(costs) = costs.filter(|_| value > 1 && first + length > place) {
                    let least = |begins| {
                        let tags = (0..CHAR_TAGS).filter(|&tag| begins_word(tag) == begins);
                        tags.map(|tag| i32::from(costs[tag].0)).min().unwrap_or(0)
                    };
                    lead += least(true) - least(false);
                }
                if value & 1 == 0 {
                    break;
                }
            }
        }
        lead
    }
}

/// A score for each tag of each character.
pub(super) type Scores = [[i16; LANES]];

/// The rows of scores that come before the first character's: the edge, and the two more that a unigram reaches.
const LEAD: usize = 3;
const PATTERN_BITS: u32 = 13;

pub(super) struct Scorer {
    /// The patterns of character types met lately, each with its row.
    known_kinds: Box<[(u32, u32); 1 << PATTERN_BITS]>,
    keys: Vec<u64>,
    values: Vec<u32>,
    /// The first symbol of each n-gram in `keys`.
    places: Vec<u32>,
    /// For each symbol, the rows of its unigram, bigram, trigram, pattern of types and jump.
    rows: Vec<u32>,
    /// Each longer n-gram's row, first symbol and length.
    long: Vec<(u32, u32, u32)>,
    scores: Vec<[i16; LANES]>,
}

impl Scorer {
    pub fn new() -> Self {
        let (keys, values, places, rows, long, scores) = Default::default();
        Self { known_kinds: Box::new([(u32::MAX, 0); _]), keys, values, places, rows, long, scores }
    }

    /// `symbols` begins and ends with an edge or a blank, and `unigrams` has the table's value for each.
    pub fn score(&mut self, table: &Table<Cost>, symbols: &[Symbol], unigrams: &[u32]) -> &Scores {
        let size = symbols.len() + LEAD;
        self.rows.clear();
        self.rows.extend(unigrams.iter().map(|value| value >> 1));
        self.rows.resize(5 * size, 0);
        self.find_pairs(table, symbols, unigrams);
        self.find_kinds(table, symbols);
        self.find_longer(table, symbols);

        let [unigrams, bigrams, trigrams, kinds, jumps] = std::array::from_fn(|at| &self.rows[at * size..]);
        let (costs, patterns) = (bytemuck::cast_slice(&table.cells), [kinds, jumps]);
        self.scores.resize(size, [0; LANES]);
        sum_short_grams(&mut self.scores, costs, &ShortGrams { unigrams, bigrams, trigrams, patterns });
        for &(start, place, length) in &self.long {
            let (before, span) = reach(length as usize);
            subtract_long_gram(&mut self.scores[place as usize + LEAD - 1 - before..][..span], costs, start);
        }
        &self.scores[LEAD..]
    }

    /// Nearly every unigram is marked, so all bigrams are looked for, and those of the others are dropped.
    fn find_pairs(&mut self, table: &Table<Cost>, symbols: &[Symbol], unigrams: &[u32]) {
        self.keys.clear();
        self.keys.extend(symbols.windows(2).map(|two| two[1].after(two[0].after(ROOT))));
        if !table.lean {
            self.keys.extend(jump_keys(symbols));
        }
        find_all(&table.buckets, &self.keys, &mut self.values);
        self.values
            .iter_mut()
            .zip(&unigrams[..symbols.len() - 1])
            .for_each(|(value, first)| *value *= first & 1);
        let (size, (bigrams, jumps)) = (symbols.len() + LEAD, self.values.split_at(symbols.len() - 1));
        for (first, values) in [(size, bigrams), (4 * size, jumps)] {
            self.rows[first..].iter_mut().zip(values).for_each(|(row, &value)| *row = fetch(table, value));
        }
    }

    fn find_kinds(&mut self, table: &Table<Cost>, symbols: &[Symbol]) {
        for (row, pattern) in self.rows[3 * (symbols.len() + LEAD)..].iter_mut().zip(kind_patterns(symbols)) {
            let known =
                &mut self.known_kinds[(pattern.wrapping_mul(0x9E37_79B9) >> (32 - PATTERN_BITS)) as usize];
            if known.0 != pattern {
                *known = (pattern, Bucket::find(&table.buckets, kinds_key(pattern)) >> 1);
            }
            *row = known.1;
        }
    }

    /// Grows the marked bigrams together, a character a round, so that each round's cache misses overlap.
    fn find_longer(&mut self, table: &Table<Cost>, symbols: &[Symbol]) {
        let Self { keys, values, places, rows, long, .. } = self;
        places.clear();
        places.extend(0..symbols.len() as u32 - 1);
        long.clear();
        for length in 3..=LONGEST {
            places.pop_if(|place| *place as usize + length > symbols.len());
            let kept = keep_marked(keys, places, values);
            if kept == 0 {
                break;
            }
            places.truncate(kept);
            for (key, &place) in keys.iter_mut().zip(&*places) {
                *key = symbols[place as usize + length - 1].after(*key);
            }
            find_all(&table.buckets, &keys[..kept], values);
            let found = places.iter().zip(&*values).map(|(&place, &value)| (place, fetch(table, value)));
            if length == 3 {
                let trigrams = &mut rows[2 * (symbols.len() + LEAD)..];
                found.for_each(|(place, start)| trigrams[place as usize] = start);
            } else {
                long.extend(
                    found
                        .filter(|&(_, start)| start != 0)
                        .map(|(place, start)| (start, place, length as u32)),
                );
            }
        }
    }
}

/// Where a value's row starts. The row is asked for now, and read once all are found.
#[inline(always)]
fn fetch(table: &Table<Cost>, value: u32) -> u32 {
    prefetch(&table.cells, (value >> 1) as usize);
    value >> 1
}

/// Moves the marked n-grams to the front, without a branch, and counts them.
#[inline(always)]
fn keep_marked(keys: &mut [u64], places: &mut [u32], values: &[u32]) -> usize {
    let mut kept = 0;
    for (index, value) in values[..places.len()].iter().enumerate() {
        (keys[kept], places[kept]) = (keys[index], places[index]);
        kept += *value as usize & 1;
    }
    kept
}
