//! Cuts sentence after sentence with the same buffers.

use std::ops::Range;
use std::sync::Arc;

use super::Segmenter;
use super::cuts::{Rulings, stands_alone};
use super::grams::{LONGEST, ROOT, Symbol, add_patterns, reach};
use crate::chars::Kind;
use crate::engine::{Features, Found, MARGIN, SCALE};
use crate::kernels::{CHAR_TAGS, Cut, LANES, best_word_ends};

/// What is known of the cuts beforehand.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// Byte ranges that are words, such as dictionary matches.
    pub fixed: &'a [Range<usize>],
    /// The sorted byte offsets at which another segmenter ends its words. They replace this model's choices.
    pub proposed: Option<&'a [u32]>,
}

pub struct SegmentSession {
    segmenter: Arc<Segmenter>,
    moves: [[i64; CHAR_TAGS]; CHAR_TAGS],
    /// The symbol of each character of the basic plane met so far.
    seen: Vec<Option<Symbol>>,
    symbols: Vec<Symbol>,
    offsets: Vec<usize>,
    cuts: Vec<Cut>,
    /// The n-grams still growing: key and start.
    open: Vec<(u64, u32)>,
    starts: Vec<u32>,
    features: Features,
    found: Found,
    scores: Vec<i16>,
    ends: Vec<u8>,
}

impl SegmentSession {
    pub fn new(segmenter: Arc<Segmenter>) -> Self {
        let transitions = &segmenter.transitions;
        let weight = |from, to| (transitions.weights[transitions.pair(from, to)] * SCALE).round() as i64;
        Self {
            moves: std::array::from_fn(|from| std::array::from_fn(|to| weight(from, to))),
            segmenter,
            seen: vec![None; 1 << 16],
            symbols: Vec::new(),
            offsets: Vec::new(),
            cuts: Vec::new(),
            open: Vec::new(),
            starts: Vec::new(),
            features: Features::new(CHAR_TAGS),
            found: Found::new(),
            scores: Vec::new(),
            ends: Vec::new(),
        }
    }

    /// Replaces `words` with byte ranges that cover all of `text` but its white space.
    pub fn cut(&mut self, text: &str, hints: Hints, words: &mut Vec<Range<usize>>) {
        self.read(text, hints);
        self.scores.clear();
        self.scores.resize((self.cuts.len() + 2 * MARGIN) * LANES, 0);
        if hints.proposed.is_none() {
            self.score();
        }
        best_word_ends(&self.scores[MARGIN * LANES..], &self.cuts, &self.moves, &mut self.ends);

        // Written without a branch, because word ends cannot be predicted.
        words.clear();
        words.resize(self.ends.len() + 1, 0..0);
        let (mut count, mut start) = (0, 0);
        for ((&is_end, &end), symbol) in self.ends.iter().zip(&self.offsets[1..]).zip(&self.symbols[1..]) {
            words[count] = start..end;
            count += usize::from(is_end & u8::from(symbol.kind != Kind::Space));
            start = std::hint::select_unpredictable(is_end == 1, end, start);
        }
        words.truncate(count);
    }

    fn read(&mut self, text: &str, hints: Hints) {
        self.symbols.clear();
        self.symbols.push(Symbol::EDGE);
        self.offsets.clear();
        let (mut all_alone, mut has_space) = (true, false);
        for (offset, c) in text.char_indices() {
            let symbol = match self.seen.get_mut(c as usize) {
                Some(seen) => *seen.get_or_insert_with(|| Symbol::of(c)),
                None => Symbol::of(c),
            };
            all_alone &= stands_alone(c);
            has_space |= symbol.kind == Kind::Space;
            self.symbols.push(symbol);
            self.offsets.push(offset);
        }
        self.cuts.clear();
        self.cuts.resize(self.offsets.len(), Cut::Free);
        self.offsets.push(text.len());

        let mut rulings =
            Rulings { symbols: &self.symbols[1..], offsets: &self.offsets, cuts: &mut self.cuts };
        rulings.join_runs(text, self.segmenter.unspaced);
        if !all_alone {
            rulings.join_graphemes(text);
        }
        if has_space {
            rulings.part_at_spaces();
        }
        if let Some(ends) = hints.proposed {
            rulings.follow(ends);
        }
        for word in hints.fixed.iter().filter(|word| word.start < word.end) {
            if let [Ok(start), Ok(end)] =
                [word.start, word.end].map(|offset| self.offsets.binary_search(&offset))
            {
                rulings.keep_whole(start..end);
            }
        }
        self.cuts.iter_mut().take(1).for_each(|first| *first = Cut::Forced);
        self.symbols.push(Symbol::EDGE);
    }

    /// Grows all n-grams together, a character a round, so that each round's cache misses overlap.
    fn score(&mut self) {
        let Self { segmenter, symbols, open, starts, features, found, scores, .. } = self;
        let table = &segmenter.table;
        features.items.clear();
        add_patterns(symbols, features);
        table.add(&features.items, found, scores);

        open.clear();
        open.extend((0..symbols.len() as u32).map(|start| (ROOT, start)));
        for length in 1..=LONGEST {
            open.pop_if(|(_, start)| *start as usize + length > symbols.len());
            if open.is_empty() {
                break;
            }
            for (key, start) in open.iter_mut() {
                *key = symbols[*start as usize + length - 1].after(*key);
                table.prefetch(*key);
            }
            starts.clear();
            starts.extend(open.iter().map(|&(key, _)| table.find(key)));
            let lead = MARGIN - 1 - reach(length).0;
            found.resize(open.len(), (0, 0));
            let (mut rows, mut continued) = (0, 0);
            for (index, &row) in starts.iter().enumerate() {
                let gram = open[index];
                found[rows] = (row, ((gram.1 as usize + lead) * LANES) as u32);
                rows += usize::from(row != 0);
                open[continued] = gram;
                continued += usize::from(table.is_marked(row));
            }
            open.truncate(continued);
            table.add_found(&found[..rows], scores);
        }
    }
}
