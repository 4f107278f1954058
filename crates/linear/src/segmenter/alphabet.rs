//! Remembers all that depends on one character alone.

use bytemuck::{Pod, Zeroable};

use super::cuts::{RULE_BITS, Rules, rules_for};
use super::grams::{ROOT, Symbol};
use super::scoring::Cost;
use crate::engine::Table;
use crate::kernels::Bucket;

/// Zeroed until the character is met.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Letter {
    pub symbol: Symbol,
    unigram_and_rules: u32,
}

impl Letter {
    fn new(symbol: Symbol, rules: impl FnOnce(bool) -> Rules, table: &Table<Cost>) -> Self {
        let unigram = Bucket::find(&table.buckets, symbol.after(ROOT));
        Self { symbol, unigram_and_rules: unigram << RULE_BITS | rules(unigram != 0) }
    }

    /// The table's value for its unigram.
    #[inline(always)]
    pub fn unigram(self) -> u32 {
        self.unigram_and_rules >> RULE_BITS
    }

    #[inline(always)]
    pub fn rules(self) -> Rules {
        self.unigram_and_rules & ((1 << RULE_BITS) - 1)
    }
}

pub(super) struct Alphabet {
    /// The basic plane.
    letters: Box<[Letter; 1 << 16]>,
    pub edge: Letter,
}

impl Alphabet {
    pub fn new(table: &Table<Cost>) -> Self {
        Self { letters: bytemuck::zeroed_box(), edge: Letter::new(Symbol::EDGE, |_| 0, table) }
    }

    #[inline(always)]
    pub fn letter(&mut self, c: char, table: &Table<Cost>) -> Letter {
        match self.letters.get(c as usize) {
            Some(&letter) if letter.symbol != Symbol::zeroed() => letter,
            _ => self.meet(c, table),
        }
    }

    #[cold]
    fn meet(&mut self, c: char, table: &Table<Cost>) -> Letter {
        let symbol = Symbol::of(c);
        let letter = Letter::new(symbol, |is_known| rules_for(c, symbol, is_known), table);
        self.letters.get_mut(c as usize).into_iter().for_each(|known| *known = letter);
        letter
    }
}
