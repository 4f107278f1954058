//! Scores every label of every word. A word met before costs one lookup.
//!
//! Sentences may be scored together. They then share one row of tokens, with enough empty ones between them that no
//! feature reaches from one to the next.

use tutti_corpus::fold_into;
use tutti_model::Analysis;

use super::LinearTagger;
use super::cache::WordCache;
use super::lookups::Lookups;
use super::votes::add_votes;
use super::words::{Knowledge, Word};
use crate::engine::{MARGIN, Table, offset};
use crate::kernels::{GROUP, Piece, push_costs, subtract_window, word_hash};

/// How many new words may wait to be summed, which bounds the memory that a long sentence takes.
const NEW_WORD_LIMIT: usize = 64;

pub(super) struct Scorer {
    cache: WordCache,
    lookups: Lookups,
    window: usize,
    /// A row before any weight is added. Its padding can never win.
    blank: Vec<[i16; GROUP]>,
    /// The tokens' rows between their margins, then a window of rows for each new word.
    scores: Vec<[i16; GROUP]>,
    /// Each word's token.
    pub tokens: Vec<u32>,
    hashes: Vec<u64>,
    /// The words that the cache did not give at once; later, the gaps to score.
    pending: Vec<u32>,
    /// The missed words folded, and where each ends.
    folded: (String, Vec<usize>),
    /// For each token, with two default words before the first and one after the last.
    words: Vec<Word>,
    /// Where each token's costs start, with half a window of blanks at each end.
    starts: Vec<u32>,
}

impl Scorer {
    pub fn new(tagger: &LinearTagger) -> Self {
        let (window, labels) = (usize::from(tagger.model.window), tagger.model.table.transitions.labels);
        let stride = labels.next_multiple_of(GROUP);
        let mut blank = vec![[0; GROUP]; stride / GROUP];
        blank.as_flattened_mut()[labels..].fill(i16::MIN);
        let (cache, lookups) = (WordCache::new((2 * window + 1) * blank.len()), Lookups::new(stride));
        let (scores, tokens, hashes, pending, folded, words, starts) = Default::default();
        Self { cache, lookups, window, blank, scores, tokens, hashes, pending, folded, words, starts }
    }

    /// How many tokens there are, with the empty ones.
    pub fn token_count(&self) -> usize {
        self.starts.len().saturating_sub(2 * self.window)
    }

    /// The scores from the first token on, and how many each token has.
    pub fn scores(&self) -> (&[i16], usize) {
        let stride = self.lookups.stride;
        (self.scores.as_flattened().get(MARGIN * stride..).unwrap_or_default(), stride)
    }

    /// Scores by all but the features that span gaps. `ends` parts `typed` into sentences; `votes` are for the first.
    pub fn score_words(
        &mut self,
        tagger: &LinearTagger,
        typed: &[&str],
        ends: &[usize],
        votes: &[Option<&Analysis>],
    ) {
        let (model, knowledge, stride) = (&tagger.model, tagger.knowledge(), self.lookups.stride);
        let (apart, mut count) = (self.window.max(2), 0);
        self.tokens.clear();
        for (sentence, &end) in ends.iter().enumerate() {
            let first = self.tokens.len() + sentence * apart;
            count = end + sentence * apart;
            self.tokens.extend(first as u32..count as u32);
            knowledge.edges(first..count, &mut self.lookups);
        }
        add_votes(&model.stacked, votes, (count, model.table.transitions.labels), &mut self.lookups);
        self.recall(typed, count);
        self.fold_missed(&knowledge, typed);

        self.scores.clear();
        self.add_blank_rows(count + 2 * MARGIN);
        let size = self.scores.len();
        for missed in 0..self.pending.len() {
            let token = self.tokens[self.pending[missed] as usize] as usize;
            let (word, number) = self.meet(&knowledge, missed, token);
            self.words[token + 2] = word;
            self.starts[token + self.window] = number * self.cache.lines as u32;
            if self.scores.len() - size >= NEW_WORD_LIMIT * self.cache.lines {
                self.look_up(&model.table, size);
            }
        }
        self.look_up(&model.table, size);
        let rows = &mut self.scores.as_flattened_mut()[MARGIN * stride..];
        subtract_window(rows, stride, &self.cache.costs, &self.starts, 2 * self.window + 1);
    }

    /// Adds the features of the gaps on both sides of these tokens, which are in order.
    pub fn score_gaps(&mut self, tagger: &LinearTagger, tokens: &[u32]) {
        let (knowledge, mut count, mut last) = (tagger.knowledge(), 0, u32::MAX);
        self.pending.resize(2 * tokens.len(), 0);
        let gaps = &mut self.pending[..];
        for &token in tokens {
            count -= usize::from(token == last);
            (gaps[count], gaps[count + 1], last) = (token, token + 1, token + 1);
            count += 2;
        }
        for &gap in &gaps[..count] {
            if let Some(words) = self.words[gap as usize..].first_chunk() {
                knowledge.gap(gap as isize, words, &mut self.lookups);
            }
        }
        self.lookups.add_to(self.scores.as_flattened_mut(), &tagger.model.table);
    }

    /// Takes from the cache the words that it finds quickly, and lists the rest in `pending`.
    fn recall(&mut self, typed: &[&str], count: usize) {
        let Self { cache, tokens, hashes, pending, words, starts, window, .. } = self;
        cache.clear_if_full();
        hashes.clear();
        hashes.extend(typed.iter().map(|word| word_hash(word)).inspect(|&hash| cache.prefetch(hash)));
        words.clear();
        words.resize(count + 3, Word::default());
        starts.clear();
        starts.resize(count + 2 * *window, 0);
        pending.resize(typed.len(), 0);
        let (words, starts, missed, mut count) =
            (&mut words[2..], &mut starts[*window..], &mut pending[..], 0);
        for (index, (&hash, &token)) in (0..).zip(hashes.iter().zip(&*tokens)) {
            let number = cache.get_quickly(hash) as usize;
            (words[token as usize], missed[count]) = (cache.words[number], index);
            starts[token as usize] = (number * cache.lines) as u32;
            count += usize::from(number == 0);
        }
        pending.truncate(count);
    }

    /// Folds all the missed words first, so that the cache misses of looking them up overlap.
    fn fold_missed(&mut self, knowledge: &Knowledge, typed: &[&str]) {
        let (text, ends) = &mut self.folded;
        text.clear();
        ends.clear();
        ends.push(0);
        self.pending.retain(|&index| {
            let (number, start) = (self.cache.get(self.hashes[index as usize]), text.len());
            if number != 0 {
                let token = self.tokens[index as usize] as usize;
                self.words[token + 2] = self.cache.words[number as usize];
                self.starts[token + self.window] = number * self.cache.lines as u32;
                return false;
            }
            fold_into(typed[index as usize], text);
            knowledge.prefetch(&text[start..]);
            ends.push(text.len());
            true
        });
    }

    /// Lists the features of a missed word. One that is likely to come again gets a number, and rows of its own.
    fn meet(&mut self, knowledge: &Knowledge, missed: usize, token: usize) -> (Word, u32) {
        let (text, ends) = &self.folded;
        let folded = &text[ends[missed]..ends[missed + 1]];
        let (hash, folded_hash) = (self.hashes[self.pending[missed] as usize], word_hash(folded));
        if let number @ 1.. = self.cache.get(folded_hash) {
            self.cache.insert(hash, number);
            return (self.cache.words[number as usize], number);
        }
        let first = self.lookups.offsets.len();
        let word = knowledge.word(folded, token as isize, &mut self.lookups);
        if !word.listed && !knowledge.lexicon.is_empty() {
            return (word, 0);
        }
        let window_start = offset(token as isize - self.window as isize, self.lookups.stride);
        let shift = (self.scores.len() * GROUP) as u32 - window_start;
        self.lookups.offsets[first..].iter_mut().for_each(|offset| *offset += shift);
        self.add_blank_rows(2 * self.window + 1);
        let number = self.cache.words.len() as u32;
        self.cache.words.push(word);
        self.cache.insert(hash, number);
        if folded_hash != hash {
            self.cache.insert(folded_hash, number);
        }
        (word, number)
    }

    fn add_blank_rows(&mut self, count: usize) {
        match self.blank[..] {
            [only] => self.scores.extend(std::iter::repeat_n(only, count)),
            _ => (0..count).for_each(|_| self.scores.extend(&self.blank)),
        }
    }

    /// Adds the waiting features, and moves the new words' sums, which follow the first `size` scores, to the cache.
    fn look_up(&mut self, table: &Table<Piece>, size: usize) {
        self.lookups.add_to(self.scores.as_flattened_mut(), table);
        push_costs(&mut self.cache.costs, self.scores[size..].as_flattened(), self.lookups.stride);
        self.scores.truncate(size);
    }
}
