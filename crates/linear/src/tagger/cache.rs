//! The words met so far, each with the sum of its own features for every position of the window.

use super::words::Word;
use crate::kernels::{Costs, GROUP, prefetch};

/// The cache starts afresh once it holds this many lines of costs (24 MB).
const LINE_LIMIT: usize = 3 << 17;
/// Or this many spellings.
const SPELLING_LIMIT: usize = 120_000;
/// These bits of a spelling's hash choose its slot. The slot holds the other bits, and in these the word's number.
const NUMBER: u64 = (1 << 20) - 1;

/// Words are numbered in the order met, so the common ones share cache lines. Number 0 is no word, and costs nothing.
pub(super) struct WordCache {
    /// A power of two, at most half of them in use. 0 is a free one.
    slots: Vec<u64>,
    /// Each hash and its number, in the order met, so that common words keep their first slots as the table grows.
    spellings: Vec<(u64, u32)>,
    pub words: Vec<Word>,
    /// `lines` for each word.
    pub costs: Vec<Costs>,
    pub lines: usize,
}

impl WordCache {
    pub fn new(lines: usize) -> Self {
        // Aligned memory cannot grow in place, and what is never written is never resident.
        let mut costs = Vec::with_capacity(LINE_LIMIT + LINE_LIMIT / 16);
        costs.resize(lines, Costs([0; GROUP]));
        Self { slots: vec![0; 1 << 12], spellings: Vec::new(), words: vec![Word::default()], costs, lines }
    }

    #[inline(always)]
    fn home(&self, hash: u64) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, self.home(hash));
    }

    /// The word's number if it is in its first slot, or else 0. A common word comes early, so it usually is.
    #[inline(always)]
    pub fn get_quickly(&self, hash: u64) -> u32 {
        let slot = self.slots[self.home(hash)];
        (slot & NUMBER) as u32 * u32::from(slot ^ hash <= NUMBER)
    }

    /// The word's slot, or the free one where it belongs.
    fn slot(&self, hash: u64) -> usize {
        let mut at = self.home(hash);
        while self.slots[at] ^ hash > NUMBER && self.slots[at] != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    /// The word's number, or 0.
    pub fn get(&self, hash: u64) -> u32 {
        (self.slots[self.slot(hash)] & NUMBER) as u32
    }

    /// Makes a spelling stand for a word.
    pub fn insert(&mut self, hash: u64, number: u32) {
        let mut first = self.spellings.len();
        self.spellings.push((hash, number));
        if 2 * first >= self.slots.len() {
            (self.slots, first) = (vec![0; 4 * self.slots.len()], 0);
        }
        for &(hash, number) in &self.spellings[first..] {
            let at = self.slot(hash);
            self.slots[at] = hash & !NUMBER | u64::from(number);
        }
    }

    /// Call between sentences.
    pub fn clear_if_full(&mut self) {
        if self.costs.len() > LINE_LIMIT || self.spellings.len() > SPELLING_LIMIT {
            self.costs.truncate(self.lines);
            self.words.truncate(1);
            self.slots.fill(0);
            self.spellings.clear();
        }
    }
}
