//! Where a mode's segmenters disagree about words, and who is right there.

use std::ops::Range;

use serde::Serialize;
use tutti_pipeline::Mode;

use super::gold::byte_spans;
use super::raw::{RawTrial, position};
use super::runner::Runner;
use super::statistics::percent;

#[derive(Serialize)]
pub struct Disputes {
    pub mode: String,
    /// The percentage of the mode's words that some segmenter does not have.
    pub disputed: Option<f64>,
    /// The percentage of the treebank's words that some segmenter has.
    pub oracle: Option<f64>,
    pub segmenters: Vec<Segmenter>,
}

/// One segmenter, on the sentences that it answered.
#[derive(Serialize)]
pub struct Segmenter {
    /// A worker, or `fast` for that mode's segmenter.
    pub name: String,
    pub segmentation_f1: Option<f64>,
    /// The percentage of the mode's words that it does not have.
    pub differs: Option<f64>,
    /// The treebank's words that it has, and the mode has not.
    pub only_it: usize,
    /// Those that the mode has, and it has not.
    pub only_mode: usize,
}

#[derive(Clone, Default)]
struct Tally {
    gold: usize,
    own: usize,
    right: usize,
    chosen: usize,
    differing: usize,
    only_it: usize,
    only_mode: usize,
}

impl Tally {
    fn add(&mut self, gold: &[Range<usize>], chosen: &[Range<usize>], own: &[Range<usize>]) {
        (self.gold, self.chosen, self.own) =
            (self.gold + gold.len(), self.chosen + chosen.len(), self.own + own.len());
        self.differing += chosen.iter().filter(|word| !has(own, word)).count();
        for word in gold {
            let (it, mode) = (has(own, word), has(chosen, word));
            self.right += usize::from(it);
            self.only_it += usize::from(it && !mode);
            self.only_mode += usize::from(mode && !it);
        }
    }
}

fn has(words: &[Range<usize>], word: &Range<usize>) -> bool {
    position(words, word).is_some()
}

/// The words that end at these bytes, without the white space around them.
fn words_at(text: &str, ends: &[u32]) -> Vec<Range<usize>> {
    let mut start = 0;
    let word = |&end: &u32| {
        let from = std::mem::replace(&mut start, end as usize);
        let piece = text.get(from..end as usize)?;
        let word = from + piece.len() - piece.trim_start().len()..from + piece.trim_end().len();
        (!word.is_empty()).then_some(word)
    };
    ends.iter().filter_map(word).collect()
}

/// `None` unless the run has the cuts of two segmenters or more.
pub fn disputes(runner: &Runner, run: &RawTrial) -> Option<Disputes> {
    let workers = &runner.description().workers;
    let mut tallies = vec![Tally::default(); 1 + workers.len()];
    let (mut chosen, mut disputed, mut found) = (0, 0, 0);
    for (gold, sentence) in runner.gold.sentences.iter().zip(&run.sentences) {
        let (gold, mut proposed) = (Vec::from_iter(byte_spans(gold)), Vec::new());
        for proposal in &sentence.cuts {
            let own = words_at(&sentence.text, &proposal.cutting.ends);
            tallies[proposal.worker.map_or(0, |worker| 1 + worker)].add(&gold, &sentence.words, &own);
            proposed.push(own);
        }
        chosen += sentence.words.len();
        disputed += sentence.words.iter().filter(|word| !proposed.iter().all(|own| has(own, word))).count();
        found += gold.iter().filter(|word| proposed.iter().any(|own| has(own, word))).count();
    }
    let names =
        std::iter::once(Mode::Fast.to_string()).chain(workers.iter().map(|worker| worker.name.clone()));
    let segmenter = |(name, tally): (String, Tally)| Segmenter {
        name,
        segmentation_f1: percent(2 * tally.right, tally.gold + tally.own),
        differs: percent(tally.differing, tally.chosen),
        only_it: tally.only_it,
        only_mode: tally.only_mode,
    };
    let segmenters: Vec<_> = names.zip(tallies).filter(|(_, tally)| tally.gold > 0).map(segmenter).collect();
    let (disputed, oracle) = (percent(disputed, chosen), percent(found, run.marks.len()));
    (segmenters.len() > 1).then(|| Disputes { mode: run.mode.to_string(), disputed, oracle, segmenters })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_space_belongs_to_no_word() {
        assert_eq!(words_at(" 茶 ab c ", &[4, 5, 8, 10]), [1..4, 5..7, 8..9]);
    }

    #[test]
    fn a_word_counts_only_with_both_its_ends() {
        let mut tally = Tally::default();
        tally.add(&[0..2, 2..3, 3..5, 5..6], &[0..1, 1..2, 2..3, 3..5, 5..6], &[0..2, 2..5, 5..6]);
        assert_eq!([tally.right, tally.differing, tally.only_it, tally.only_mode], [2, 4, 1, 2]);
    }
}
