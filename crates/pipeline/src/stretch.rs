//! The parts of sentences that workers are asked about: whole ones, or in mode `auto` the doubtful stretches.

use std::ops::Range;

use tutti_corpus::fold_char;

use crate::Sentence;

/// How many words go with a doubtful one on each side, unless its clause ends sooner.
const CONTEXT: usize = 3;

/// A run of one sentence's words.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stretch {
    pub(crate) sentence: usize,
    pub(crate) words: Range<usize>,
    /// The words whose tags may change. The outermost lack context of their own.
    pub(crate) core: Range<usize>,
}

fn ends_clause(word: &str) -> bool {
    word.chars().all(|mark| ",.;:!?。".contains(fold_char(mark)))
}

impl Stretch {
    pub(crate) fn whole(index: usize, sentence: &Sentence) -> Self {
        Self { sentence: index, words: 0..sentence.words.len(), core: 0..sentence.words.len() }
    }

    /// The words that are less sure than `threshold`, with their context. Stretches that touch are joined.
    pub(crate) fn doubtful(
        index: usize,
        sentence: &Sentence,
        confidences: &[f32],
        threshold: f32,
    ) -> Vec<Self> {
        let (count, mut found) = (sentence.words.len(), Vec::<Self>::new());
        let is_mark = |word: &usize| ends_clause(&sentence.text[sentence.words[*word].clone()]);
        for (word, _) in (0..count).zip(confidences).filter(|&(_, &confidence)| confidence < threshold) {
            let (earliest, latest) = (word.saturating_sub(CONTEXT), (word + CONTEXT).min(count - 1));
            let start = (earliest..word).rev().find(is_mark).map_or(earliest, |mark| mark + 1);
            let end = 1 + (word + 1..latest).find(is_mark).unwrap_or(latest);
            let core = start.max(word.saturating_sub(1))..end.min(word + 2);
            match found.last_mut().filter(|last| start <= last.words.end) {
                Some(last) => (last.words.end, last.core.end) = (end, core.end),
                None => found.push(Self { sentence: index, words: start..end, core }),
            }
        }
        found
    }

    pub(crate) fn is_whole(&self, sentence: &Sentence) -> bool {
        self.words.len() == sentence.words.len()
    }

    /// Where it lies in the sentence's text.
    pub(crate) fn bytes(&self, sentence: &Sentence) -> Range<usize> {
        if self.is_whole(sentence) {
            return 0..sentence.text.len();
        }
        sentence.words[self.words.start].start..sentence.words[self.words.end - 1].end
    }
}

impl Sentence {
    /// Records that the words in these bytes went on to the workers.
    pub(crate) fn note_sent_on(&mut self, bytes: &Range<usize>) {
        let start = self.words.partition_point(|word| word.end <= bytes.start);
        let mut new = start..self.words.partition_point(|word| word.start < bytes.end);
        self.sent_on.retain(|old| {
            let is_apart = old.end < new.start || new.end < old.start;
            if !is_apart {
                new = old.start.min(new.start)..old.end.max(new.end);
            }
            is_apart
        });
        self.sent_on.insert(self.sent_on.partition_point(|old| old.end < new.start), new);
        self.escalated = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn context_stops_at_the_clause_and_neighbours_are_joined() {
        let sentence = Sentence::of_words("a b c ? e f g ， ? j k l m n o q ? p ? 。 s".split(' '));
        let confidences: Vec<f32> =
            sentence.forms().map(|form| if form == "?" { 0.1 } else { 0.9 }).collect();
        let sentence = Sentence::of_words(sentence.forms().map(|form| form.replace('?', "x")));
        let found = Stretch::doubtful(0, &sentence, &confidences, 0.5);
        let found: Vec<_> = found.into_iter().map(|stretch| (stretch.words, stretch.core)).collect();
        assert_eq!(found, [(0..7, 2..5), (8..12, 8..10), (13..20, 15..20)]);
        assert_eq!(Stretch::doubtful(0, &sentence, &confidences, 0.0), []);
    }

    #[test]
    fn what_was_sent_twice_is_recorded_once() {
        let mut sentence = Sentence::of_words("a b c d e f g h".split(' '));
        [12..15, 0..1, 4..7, 6..9].iter().for_each(|bytes| sentence.note_sent_on(bytes));
        assert_eq!(sentence.sent_on, [0..1, 2..5, 6..8]);
    }
}
