//! Treebank files as numbered tags and folded examples.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;
use tutti_corpus::{Encoding, Label, Sentence, TagId, TagSet, Token, fold, read_treebank};

use crate::spacing::spaces;
use crate::{Example, TrainError};

/// `examples[i]` was made from `sentences[i]`.
pub struct Treebank {
    pub tag_set: TagSet,
    pub sentences: Vec<Sentence>,
    pub examples: Vec<Example>,
    /// Sentences left out because nothing tells what one of their words is.
    pub unlabelled: usize,
}

impl Treebank {
    pub fn read<P: AsRef<Path>>(paths: &[P], encoding: Option<Encoding>) -> Result<Self, TrainError> {
        let mut sentences = Vec::new();
        for path in paths.iter().map(AsRef::as_ref) {
            let read = read_treebank(path, encoding).map_err(|error| TrainError(error.to_string()))?;
            if read.iter().flat_map(|sentence| &sentence.tokens).all(|token| token.label.is_empty()) {
                return Err(TrainError(format!("{}: there is no tagged word to learn from", path.display())));
            }
            sentences.extend(read);
        }
        Self::new(sentences)
    }

    pub fn new(mut sentences: Vec<Sentence>) -> Result<Self, TrainError> {
        complete_labels(&mut sentences);
        let read = sentences.len();
        sentences.retain(|s| !s.tokens.is_empty() && s.tokens.iter().all(|token| !token.label.is_empty()));
        let labels = commonest_first(sentences.iter().flat_map(|s| &s.tokens).map(|token| &token.label));
        if labels.is_empty() {
            return Err(TrainError("the treebank has no sentence with every word tagged".into()));
        }
        if labels.len() > TagSet::LIMIT {
            let (found, limit) = (labels.len(), TagSet::LIMIT);
            return Err(TrainError(format!(
                "the treebank has {found} UPOS+XPOS pairs; the limit is {limit}"
            )));
        }
        let unlabelled = read - sentences.len();
        let mut treebank = Self { tag_set: TagSet::new(labels), sentences, examples: Vec::new(), unlabelled };
        treebank.examples = treebank.encode(&treebank.sentences);
        Ok(treebank)
    }

    /// Other sentences in this treebank's terms. A label outside its set becomes `TagId::MAX`.
    pub fn encode(&self, sentences: &[Sentence]) -> Vec<Example> {
        let ids: FxHashMap<&Label, TagId> = self.tag_set.labels().iter().zip(0..).collect();
        let example = |(sentence, space_after): (&Sentence, Vec<bool>)| {
            let tokens = sentence.tokens.iter();
            Example {
                words: tokens.clone().map(|token| fold(&token.form)).collect(),
                tags: tokens
                    .clone()
                    .map(|token| ids.get(&token.label).copied().unwrap_or(TagId::MAX))
                    .collect(),
                space_after,
                arcs: tokens.map(|token| token.arc.clone()).collect::<Option<_>>().unwrap_or_default(),
                tree: sentence.tree.clone(),
                confidences: Vec::new(),
            }
        };
        sentences.iter().zip(spaces(sentences)).map(example).collect()
    }
}

fn commonest_first<'a>(labels: impl Iterator<Item = &'a Label>) -> Vec<Label> {
    let mut counts: BTreeMap<&Label, usize> = BTreeMap::new();
    labels.for_each(|label| *counts.entry(label).or_default() += 1);
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counts.into_iter().map(|(label, _)| label.clone()).collect()
}

/// Fills an unlabelled column from the word's other uses, or else from the commonest label that fits the other column.
fn complete_labels(sentences: &mut [Sentence]) {
    let tokens = || sentences.iter().flat_map(|sentence| &sentence.tokens);
    let filled = |label: &Label| usize::from(!label.upos.is_empty()) + usize::from(!label.xpos.is_empty());
    let columns = tokens().map(|token| filled(&token.label)).max().unwrap_or(0);
    let is_whole = |token: &&Token| filled(&token.label) == columns;

    let mut uses: FxHashMap<&str, Vec<&Label>> =
        tokens().filter(|token| !is_whole(token)).map(|token| (token.form.as_str(), Vec::new())).collect();
    for token in tokens().filter(is_whole) {
        uses.entry(&token.form).and_modify(|labels| labels.push(&token.label));
    }
    let by_form: FxHashMap<String, Vec<Label>> = uses
        .into_iter()
        .map(|(form, labels)| (form.to_owned(), commonest_first(labels.into_iter())))
        .collect();
    let overall = commonest_first(tokens().filter(is_whole).map(|token| &token.label));

    for token in sentences.iter_mut().flat_map(|sentence| &mut sentence.tokens) {
        let Some(own) = by_form.get(&token.form).filter(|_| filled(&token.label) < columns) else { continue };
        let Label { upos, xpos } = &token.label;
        let fallback = if token.label.is_empty() { &[][..] } else { &overall };
        let fits = |label: &&Label| {
            (upos.is_empty() || *upos == label.upos) && (xpos.is_empty() || *xpos == label.xpos)
        };
        if let Some(label) = own.iter().chain(fallback).find(fits) {
            token.label = label.clone();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sentence(rows: &[(&str, &str, &str)]) -> Sentence {
        let token = |&(form, upos, xpos): &(&str, &str, &str)| Token {
            form: form.into(),
            label: Label::new(upos, xpos),
            ..Token::default()
        };
        Sentence { tokens: rows.iter().map(token).collect(), ..Sentence::default() }
    }

    #[test]
    fn a_missing_label_is_never_learnt_as_a_tag() {
        let treebank = Treebank::new(vec![
            sentence(&[("cats", "NOUN", "NNS"), ("tea", "NOUN", "NN"), ("milk", "NOUN", "NN")]),
            sentence(&[("cats", "NOUN", "_"), ("rice", "NOUN", "_"), ("tea", "_", "_")]),
            sentence(&[("mystery", "_", "_")]),
        ])
        .unwrap();
        assert_eq!(treebank.tag_set.labels(), [Label::new("NOUN", "NN"), Label::new("NOUN", "NNS")]);
        assert_eq!(treebank.examples[1].tags, [1, 0, 0]);
        assert_eq!(treebank.unlabelled, 1);
    }
}
