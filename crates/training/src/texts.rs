//! The treebank as running text, and what segmenters make of it.

use std::ops::Range;
use std::sync::Arc;

use tutti_corpus::fold_char;
use tutti_linear::{GramLists, Guides, SegmentSession, Segmenter};
use tutti_model::{Cutting, Example, Tagger, WordClasses, checksum, encode};

use crate::Error;
use crate::evidence::{Cuts, Evidence, OWN, join};
use crate::job::{Training, side_by_side};

/// An example's folded words with its spaces. All held-out cuts count their bytes in this.
pub(crate) struct Text {
    pub text: String,
    pub words: Vec<Range<usize>>,
}

impl Text {
    pub fn of(example: &Example) -> Self {
        let (mut text, mut words) = (String::new(), Vec::new());
        for (word, &has_space) in example.words.iter().zip(&example.space_after) {
            words.push(text.len()..text.len() + word.len());
            text.extend([word.as_str(), if has_space { " " } else { "" }]);
        }
        Self { text, words }
    }

    pub fn cutting(&self) -> Cutting {
        Cutting { ends: self.words.iter().map(|word| word.end as u32).collect(), ..Cutting::default() }
    }
}

/// A sentence's words as they were typed, with spaces.
pub(crate) fn typed(sentence: &tutti_corpus::Sentence, spaces: impl IntoIterator<Item = bool>) -> String {
    let spaced = sentence.tokens.iter().zip(spaces);
    spaced.flat_map(|(token, has_space)| [token.form.as_str(), if has_space { " " } else { "" }]).collect()
}

/// The same cuts, in the bytes of the folded text.
fn folded(typed: &str, mut cutting: Cutting) -> Cutting {
    let (mut rest, mut length) = (typed.char_indices().peekable(), 0);
    for end in &mut cutting.ends {
        while let Some((_, character)) = rest.next_if(|&(at, _)| at < *end as usize) {
            length += fold_char(character).len_utf8() as u32;
        }
        *end = length;
    }
    cutting
}

impl Training<'_> {
    /// The sentences whose cuts each fold holds out, numbered as in [`Self::gold_words`].
    pub fn cut_folds(&self) -> Vec<Vec<usize>> {
        let (tagged, untagged, mut folds) =
            (self.treebank.examples.len(), self.treebank.untagged.len(), self.folds());
        let start = |fold: usize| tagged + fold * untagged / self.recipe.folds;
        folds.iter_mut().enumerate().for_each(|(fold, held)| held.extend(start(fold)..start(fold + 1)));
        folds
    }

    /// Segmenters are asked as they will be when they serve, since their rules tell a full-width mark from another.
    fn cuts(&self, sentences: &[usize], mut cut: impl FnMut(&[&str]) -> Vec<Option<Cutting>>) -> Cuts {
        let all = self.treebank.as_typed();
        let text =
            |&index: &usize| typed(&all[index], all[index].tokens.iter().map(|token| token.space_after));
        let texts: Vec<String> = sentences.iter().map(text).collect();
        let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
        let cuts = texts.iter().zip(texts.chunks(64).flat_map(&mut cut));
        Cuts::for_stacking(cuts.map(|(text, cutting)| Some(folded(text, cutting?))))
    }

    /// None at all from a model that does not segment.
    pub fn worker_cuts(&self, model: &dyn Tagger, sentences: &[usize]) -> Cuts {
        self.cuts(sentences, |texts| model.segment(texts).into_iter().flatten().map(Result::ok).collect())
    }

    pub fn own_cuts(&self, segmenter: Segmenter, sentences: &[usize]) -> Cuts {
        let (mut session, mut words) = (SegmentSession::new(Arc::new(segmenter)), Vec::new());
        self.cuts(sentences, |texts| {
            texts.iter().map(|text| Some(session.cutting(text, Guides::default(), &mut words))).collect()
        })
    }

    /// Forgets the cuts of untagged sentences, unless they are this run's.
    pub fn match_untagged(&self, evidence: &mut Evidence) {
        let untagged = checksum(&encode(&self.treebank.untagged));
        if std::mem::replace(&mut evidence.cuts.untagged, untagged) != evidence.cuts.untagged {
            evidence.cuts.workers.remove(OWN);
            evidence.cuts.workers.values_mut().for_each(|cuts| cuts.0.truncate(self.treebank.examples.len()));
        }
    }

    /// Once any worker cuts, the pipeline's own segmenter needs held-out cuts too.
    pub fn hold_out_own_cuts(&self, evidence: &mut Evidence) -> Result<(), Error> {
        if evidence.cuts.workers.is_empty() || evidence.cuts.workers.contains_key(OWN) {
            return Ok(());
        }
        let (recipe, folds, all) = (&self.recipe.segmenter, self.cut_folds(), self.gold_words());
        let parts = side_by_side(&Vec::from_iter(folds.iter().zip(1..)), |(held, number)| {
            let bytes =
                self.stage(&format!("segmenter fold {number}"), (recipe, folds.len()), |progress| {
                    let rest = (0..all.len()).filter(|index| held.binary_search(index).is_err());
                    let (gold, classes): (Vec<_>, _) =
                        (rest.map(|index| all[index]).collect(), WordClasses::default());
                    // The counts from raw text are left out: the segmenter that made them had read every fold.
                    let data = self.training_data(&gold, &classes, progress);
                    Ok(encode(&self.own_cuts(Segmenter::train(&data, recipe, &GramLists::default())?, held)))
                })?;
            Ok(self.decode::<Cuts>(&bytes)?.0)
        })?;
        evidence.cuts.workers.insert(OWN.into(), Cuts(join(&folds, parts)));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_move_with_the_bytes_that_folding_saves() {
        let cutting = Cutting { ends: vec![3, 6, 12], ..Cutting::default() };
        assert_eq!(folded("茶，ＡＢ", cutting).ends, [3, 4, 6]);
    }
}
