//! Cuts sentence after sentence with the same buffers.

mod confidence;

use std::ops::Range;
use std::sync::Arc;

use tutti_corpus::{Dictionary, Matches, Mention};

use super::Segmenter;
use super::alphabet::Alphabet;
use super::cuts::{Rules, Rulings, beginnings, follow};
use super::evidence::Evidence;
use super::grams::Symbol;
use super::margins::{Margins, Weights};
use super::scoring::Scorer;
use crate::chars::Kind;
use crate::engine::SCALE;
use crate::kernels::{Cut, Moves, best_word_ends};

/// What guides the cuts. Of several dictionaries that have a word, the first speaks for it.
#[derive(Clone, Copy, Default)]
pub struct Guides<'a> {
    /// Their entries are words wherever they stand.
    pub forced: &'a [&'a Dictionary],
    /// Their entries are evidence, which counts for less the longer the list is.
    pub lexicons: &'a [&'a Dictionary],
    /// The sorted byte offsets at which another segmenter ends its words. They replace this model's choices.
    pub proposed: Option<&'a [u32]>,
}

/// One thread's buffers for cutting text into words.
pub struct SegmentSession {
    segmenter: Arc<Segmenter>,
    weights: Weights,
    moves: Moves,
    alphabet: Alphabet,
    /// The texts that wait, one after another. Each has an edge on both sides, and then a blank.
    symbols: Vec<Symbol>,
    unigrams: Vec<u32>,
    offsets: Vec<usize>,
    cuts: Vec<Cut>,
    /// Where each text's characters are in those four.
    texts: Vec<Range<usize>>,
    /// For the texts that a lexicon or a ban bears on: the first character, and what is to be weighed.
    evidence: Vec<(usize, Evidence)>,
    matches: Matches,
    margins: Margins,
    /// Whether the margins of every text are wanted.
    keeps_margins: bool,
    scorer: Scorer,
    ends: Vec<u8>,
    /// Room for as many words as a text has characters.
    found: Vec<Range<usize>>,
}

impl SegmentSession {
    /// It fills its caches as it meets characters.
    pub fn new(segmenter: Arc<Segmenter>) -> Self {
        let transitions = &segmenter.table.transitions;
        let weight = |from, to| (transitions.weights[transitions.pair(from, to)] * SCALE).round() as i16;
        Self {
            weights: std::array::from_fn(|from| std::array::from_fn(|to| weight(from, to))),
            moves: Moves::new(weight),
            alphabet: Alphabet::new(&segmenter.table),
            segmenter,
            symbols: Vec::new(),
            unigrams: Vec::new(),
            offsets: Vec::new(),
            cuts: Vec::new(),
            texts: Vec::new(),
            evidence: Vec::new(),
            matches: Matches::default(),
            margins: Margins::default(),
            keeps_margins: false,
            scorer: Scorer::new(),
            ends: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Replaces `words` with byte ranges that cover all of `text` but its white space.
    pub fn cut(&mut self, text: &str, guides: Guides, words: &mut Vec<Range<usize>>) {
        words.clear();
        self.queue(text, guides);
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
        let mut evidence = self.evidence.drain(..).peekable();
        for text in texts.drain(..) {
            let (scores, cuts) = (&scores[text.start - 1..], &mut cuts[text.clone()]);
            if let Some((_, mut evidence)) = evidence.next_if(|(first, _)| *first == text.start) {
                let margins = self.margins.find(scores, cuts, &self.weights);
                evidence.choose(margins, cuts);
                best_word_ends(scores, cuts, moves, ends);
                evidence.break_banned(margins, ends);
            } else {
                if self.keeps_margins {
                    self.margins.find(scores, cuts, &self.weights);
                }
                best_word_ends(scores, cuts, moves, ends);
            }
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

    /// Adds a text to those that wait. Empty dictionaries cost nothing.
    pub fn queue(&mut self, text: &str, guides: Guides) {
        if guides.forced.iter().chain(guides.lexicons).all(|dictionary| dictionary.is_empty()) {
            return self.queue_weighed(text, &[], Guides { proposed: guides.proposed, ..Guides::default() });
        }
        let mut matches = std::mem::take(&mut self.matches);
        self.queue_weighed(text, matches.find(guides.forced, text), guides);
        self.matches = matches;
    }

    /// `fixed` has the sorted byte ranges of the forced words.
    fn queue_weighed(&mut self, text: &str, fixed: &[Range<usize>], guides: Guides) {
        let (Range { start: first, end }, rules) = self.spell(text);
        let (symbols, offsets) = (&self.symbols[first..end], &self.offsets[first..=end]);
        let mut rulings =
            Rulings { segmenter: &self.segmenter, text, symbols, offsets, cuts: &mut self.cuts[first..] };
        rulings.apply(rules);
        for word in fixed {
            rulings.characters(word).into_iter().for_each(|word| rulings.keep_whole(word));
        }
        rulings.cuts.iter_mut().take(1).for_each(|first| *first = Cut::Forced);

        let mut evidence = Evidence::default();
        Mention::find(guides.forced, guides.lexicons, text, |bytes, mention| {
            let next_fixed = fixed.get(fixed.partition_point(|fixed| fixed.end <= bytes.start));
            let is_clear = next_fixed.is_none_or(|fixed| bytes.end <= fixed.start);
            if let Some(word) =
                rulings.characters(&bytes).filter(|word| is_clear && rulings.may_be_word(word))
            {
                if mention == Mention::Banned {
                    rulings.loosen(word.clone());
                }
                evidence.add(word, mention);
            }
        });
        let proposed = guides.proposed.map(|ends| beginnings(offsets, ends));
        if !evidence.is_empty() {
            evidence.proposed.extend(proposed.into_iter().flatten());
            self.evidence.push((first, evidence));
        } else if let Some(proposed) = proposed {
            follow(rulings.cuts, proposed);
        }
    }

    /// Appends a text's characters, with no ruling yet. Returns where they are, and the rulings that they call for.
    fn spell(&mut self, text: &str) -> (Range<usize>, Rules) {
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
        (first..end, rules)
    }
}
