//! A pass over the treebank's text, in which a word is right only if it is both cut and tagged right.

use std::ops::Range;
use std::time::Instant;

use anyhow::Context;
use serde::Serialize;
use tutti_corpus::{Counts, Scores, score};
use tutti_pipeline::{Mode, Options, Sentence};

use super::gold::{byte_spans, mark};
use super::runner::{Marked, Runner};
use crate::Answered;

#[derive(Clone, Copy, Serialize)]
pub struct RawText {
    pub segmentation_f1: f64,
    pub xpos_f1: Option<f64>,
    pub upos_f1: Option<f64>,
}

impl RawText {
    /// That of XPOS, or of UPOS if the treebank has no other.
    pub fn tag_f1(&self) -> Option<f64> {
        self.xpos_f1.or(self.upos_f1)
    }
}

/// One pass over the treebank's text.
pub struct RawTrial {
    pub mode: Mode,
    pub sentences: Vec<Sentence>,
    pub scores: RawText,
    /// For each of the treebank's words, whether it was found with its tag; `None` if it has none.
    pub marks: Vec<Option<bool>>,
    /// Of the treebank's words.
    pub words_per_second: f64,
    pub model_seconds: Vec<f64>,
}

impl RawTrial {
    pub fn marked(&self) -> Marked<'_> {
        (&self.mode, &self.marks)
    }
}

/// Which of `words`, which are in order, has just these bytes.
pub fn position(words: &[Range<usize>], span: &Range<usize>) -> Option<usize> {
    words.binary_search_by_key(&span.start, |word| word.start).ok().filter(|&word| words[word] == *span)
}

impl Runner<'_> {
    /// Tags each sentence from its text alone.
    pub fn tag_text(&self, options: Options) -> anyhow::Result<RawTrial> {
        let (mode, gold, tag_set) = (options.mode.clone(), &self.gold.sentences, &self.description().tag_set);
        let inputs = gold.iter().map(|sentence| Sentence::of_text(sentence.text())).collect();
        let start = Instant::now();
        let Answered { sentences, model_seconds } = self.send(options, inputs)?;
        let seconds = start.elapsed().as_secs_f64();

        let answers: Vec<_> = sentences.iter().map(|answer| answer.for_treebank(tag_set)).collect();
        let Scores { words, xpos, upos, .. } =
            score(gold, &answers).with_context(|| format!("cannot score {mode}"))?;
        let scores = RawText {
            segmentation_f1: words.f1(),
            xpos_f1: xpos.map(Counts::f1),
            upos_f1: upos.map(Counts::f1),
        };
        let mut marks = Vec::new();
        for (gold, found) in gold.iter().zip(&sentences) {
            marks.extend(gold.tokens.iter().zip(byte_spans(gold)).map(|(word, span)| {
                mark(word, position(&found.words, &span).map(|word| found.label(word, tag_set)))
            }));
        }
        let words_per_second = marks.len() as f64 / seconds;
        Ok(RawTrial { mode, sentences, scores, marks, words_per_second, model_seconds })
    }
}
