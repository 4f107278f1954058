//! Scores answers against the dev set.

use tutti_corpus::{Label, Sentence, Token};
use tutti_model::Analysis;

use crate::job::Training;

/// Accuracies in percent, from gold words unless they say otherwise. A column that dev does not fill has none.
#[derive(Clone)]
pub struct Score {
    /// The mode or student.
    pub name: String,
    /// Of the universal tags.
    pub upos: Option<f64>,
    /// Of the treebank's own tags.
    pub xpos: Option<f64>,
    /// The F1 of its words, from raw text.
    pub word_f1: Option<f64>,
    /// The F1 of its words with the treebank's own tags, from raw text.
    pub raw_xpos: Option<f64>,
    pub(crate) both: f64,
}

/// What training measured. Empty when there was no dev set.
#[derive(Default)]
pub struct Summary {
    /// Each mode's, then each student's.
    pub scores: Vec<Score>,
    /// Of the words that the segmenter finds.
    pub segmentation_f1: Option<f64>,
}

impl Training<'_> {
    /// Each labelled dev word of every `step`th sentence, with the answer's label and confidence.
    pub(crate) fn outcomes<'s>(
        &'s self,
        answers: &'s [Option<Analysis>],
        step: usize,
    ) -> impl Iterator<Item = (&'s Token, Option<(&'s Label, Option<f32>)>)> {
        let words = move |(sentence, answer): (&'s Sentence, &'s Option<Analysis>)| {
            let found = move |at: usize| {
                let answer = answer.as_ref()?;
                let label = self.treebank.tag_set.labels().get(usize::from(*answer.tags.get(at)?))?;
                Some((label, answer.confidences.get(at).copied()))
            };
            let labelled = sentence.tokens.iter().enumerate().filter(|(_, gold)| !gold.label.is_empty());
            labelled.map(move |(at, gold)| (gold, found(at)))
        };
        self.dev.iter().zip(answers).step_by(step).flat_map(words)
    }

    pub(crate) fn score(&self, name: &str, answers: &[Option<Analysis>]) -> Option<Score> {
        let accuracy = |column: &dyn Fn(&Label) -> Label| {
            let (mut right, mut all) = (0, 0);
            for (gold, found) in self.outcomes(answers, 1) {
                let wanted = column(&gold.label);
                all += u32::from(!wanted.is_empty());
                right +=
                    u32::from(!wanted.is_empty() && found.is_some_and(|(label, _)| wanted.admits(label)));
            }
            (all > 0).then(|| 100.0 * f64::from(right) / f64::from(all))
        };
        let (upos, xpos) =
            (accuracy(&|label| Label::new(&label.upos, "")), accuracy(&|label| Label::new("", &label.xpos)));
        Some(Score {
            name: name.into(),
            upos,
            xpos,
            word_f1: None,
            raw_xpos: None,
            both: accuracy(&Label::clone)?,
        })
    }
}
