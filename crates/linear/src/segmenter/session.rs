//! Cuts sentence after sentence with the same buffers.

use std::ops::Range;
use std::sync::Arc;

use super::Segmenter;
use super::alphabet::Alphabet;
use super::cuts::{GRAPHEMES, RUNS, Rulings, SPACES};
use super::grams::Symbol;
use super::scoring::Scorer;
use crate::chars::Kind;
use crate::engine::SCALE;
use crate::kernels::{Cut, Moves, best_word_ends};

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
    moves: Moves,
    alphabet: Alphabet,
    /// The texts that wait, one after another. Each has an edge on both sides, and then a blank.
    symbols: Vec<Symbol>,
    unigrams: Vec<u32>,
    offsets: Vec<usize>,
    cuts: Vec<Cut>,
    /// Where each text's characters are in those four.
    texts: Vec<Range<usize>>,
    scorer: Scorer,
    ends: Vec<u8>,
    /// Room for as many words as a text has characters.
    found: Vec<Range<usize>>,
}

impl SegmentSession {
    pub fn new(segmenter: Arc<Segmenter>) -> Self {
        let transitions = &segmenter.table.transitions;
        let weight = |from, to| (transitions.weights[transitions.pair(from, to)] * SCALE).round() as i16;
        Self {
            moves: Moves::new(weight),
            alphabet: Alphabet::new(&segmenter.table),
            segmenter,
            symbols: Vec::new(),
            unigrams: Vec::new(),
            offsets: Vec::new(),
            cuts: Vec::new(),
            texts: Vec::new(),
            scorer: Scorer::new(),
            ends: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Replaces `words` with byte ranges that cover all of `text` but its white space.
    pub fn cut(&mut self, text: &str, hints: Hints, words: &mut Vec<Range<usize>>) {
        words.clear();
        self.queue(text, hints);
        self.cut_queued(words, |_| {});
    }

    /// Appends the words of each text that waits, and tells `ended` where in `words` they end.
    /// Several sentences together are cut sooner than one by one.
    pub fn cut_queued(&mut self, words: &mut Vec<Range<usize>>, mut ended: impl FnMut(usize)) {
        let Self { segmenter, moves, symbols, unigrams, offsets, cuts, texts, scorer, ends, found, .. } =
            self;
        if texts.is_empty() {
            return;
        }
        let scores = scorer.score(&segmenter.table, symbols, unigrams);
        found.resize(found.len().max(symbols.len()), 0..0);
        for text in texts.drain(..) {
            best_word_ends(&scores[text.start - 1..], &cuts[text.clone()], moves, ends);
            // Written without a branch, because word ends cannot be predicted.
            let (mut start, mut count, found) = (0, 0, &mut found[..]);
            for ((&is_end, &end), symbol) in ends.iter().zip(&offsets[text.start + 1..]).zip(&symbols[text]) {
                found[count] = start..end;
                count += usize::from(is_end & u8::from(!symbol.is(Kind::Space)));
                start = std::hint::select_unpredictable(is_end == 1, end, start);
            }
            words.extend_from_slice(&found[..count]);
            ended(words.len());
        }
    }

    /// Adds a text to those that wait.
    pub fn queue(&mut self, text: &str, hints: Hints) {
        let Self { segmenter, alphabet, symbols, unigrams, offsets, cuts, texts, .. } = self;
        let first = texts.last().map_or(1, |text| text.end + 3);
        let (end, edge, mut rules) = (first + text.chars().count(), alphabet.edge, 0);
        symbols.resize(end + 2, Symbol::BLANK);
        unigrams.resize(end + 2, 0);
        offsets.resize(end + 2, 0);
        cuts.truncate(first);
        cuts.resize(end, Cut::Free);
        let slots = symbols[first..].iter_mut().zip(&mut unigrams[first..]).zip(&mut offsets[first..]);
        for (((symbol, unigram), offset), (at, c)) in slots.zip(text.char_indices()) {
            let letter = alphabet.letter(c, &segmenter.table);
            (*symbol, *unigram, *offset) = (letter.symbol, letter.unigram(), at);
            rules |= letter.rules();
        }
        (symbols[first - 1], symbols[end], symbols[end + 1]) = (edge.symbol, edge.symbol, Symbol::BLANK);
        (unigrams[first - 1], unigrams[end], unigrams[end + 1]) = (edge.unigram(), edge.unigram(), 0);
        offsets[end] = text.len();
        texts.push(first..end);

        let (offsets, cuts) = (&offsets[first..=end], &mut cuts[first..]);
        let mut rulings = Rulings { symbols: &symbols[first..end], offsets, cuts };
        if rules & RUNS != 0 {
            rulings.join_runs(text, segmenter.unspaced);
        }
        if rules & GRAPHEMES != 0 {
            rulings.join_graphemes(text);
        }
        if rules & SPACES != 0 {
            rulings.part_at_spaces();
        }
        if let Some(ends) = hints.proposed {
            rulings.follow(ends);
        }
        for word in hints.fixed.iter().filter(|word| word.start < word.end) {
            if let [Ok(start), Ok(end)] = [word.start, word.end].map(|offset| offsets.binary_search(&offset))
            {
                rulings.keep_whole(start..end);
            }
        }
        cuts.iter_mut().take(1).for_each(|first| *first = Cut::Forced);
    }
}
