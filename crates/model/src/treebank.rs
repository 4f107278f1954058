//! Treebank files as numbered tags and folded examples.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;
use tutti_corpus::{Encoding, Label, Sentence, TagId, TagSet, Token, fold, read_treebank};

use crate::spacing::spaces;
use crate::{Example, TrainError};

/// The sentences to learn from. `examples[i]` was made from `sentences[i]`.
pub struct Treebank {
    /// The labels, from the commonest. If no file has tags, it is the one empty label.
    pub tag_set: TagSet,
    /// As read, with missing labels filled in.
    pub sentences: Vec<Sentence>,
    /// The same, folded and numbered.
    pub examples: Vec<Example>,
    /// For the segmenter alone: the words and spacing of files with no tags, when other files have some.
    pub untagged: Vec<Example>,
    /// What `untagged` was made from.
    untagged_sentences: Vec<Sentence>,
    /// Sentences left out because nothing tells what one of their words is.
    pub unlabelled: usize,
}

impl Treebank {
    /// Joins files of any layouts. If none has tags, all their words get the one empty label.
    pub fn read<P: AsRef<Path>>(paths: &[P], encoding: Option<Encoding>) -> Result<Self, TrainError> {
        let (mut tagged, mut untagged) = (Vec::new(), Vec::new());
        for path in paths.iter().map(AsRef::as_ref) {
            let read = read_treebank(path, encoding).map_err(|error| TrainError(error.to_string()))?;
            if read.is_empty() {
                return Err(TrainError(format!("{}: there is no word to learn from", path.display())));
            }
            let has_tags =
                read.iter().flat_map(|sentence| &sentence.tokens).any(|token| !token.label.is_empty());
            if has_tags { &mut tagged } else { &mut untagged }.extend(read);
        }
        if tagged.is_empty() && !untagged.is_empty() {
            return Ok(Self::with_labels(vec![Label::default()], untagged, 0));
        }
        let mut treebank = Self::new(tagged)?;
        let bare = |Example { words, space_after, .. }| Example { words, space_after, ..Example::default() };
        treebank.untagged = treebank.encode(&untagged).into_iter().map(bare).collect();
        treebank.untagged_sentences = untagged;
        Ok(treebank)
    }

    /// From sentences of which at least one has every word tagged.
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
        Ok(Self::with_labels(labels, sentences, unlabelled))
    }

    fn with_labels(labels: Vec<Label>, sentences: Vec<Sentence>, unlabelled: usize) -> Self {
        let tag_set = TagSet::new(labels);
        let mut treebank = Self {
            tag_set,
            sentences,
            examples: Vec::new(),
            untagged: Vec::new(),
            untagged_sentences: Vec::new(),
            unlabelled,
        };
        treebank.examples = treebank.encode(&treebank.sentences);
        treebank
    }

    /// The sentences of `examples` and then of `untagged`: not folded, and spaced as those are.
    pub fn as_typed(&self) -> Vec<Sentence> {
        let mut sentences = [&self.sentences[..], &self.untagged_sentences].concat();
        for (sentence, example) in sentences.iter_mut().zip(self.examples.iter().chain(&self.untagged)) {
            let spaced = sentence.tokens.iter_mut().zip(&example.space_after);
            spaced.for_each(|(token, &space_after)| token.space_after = space_after);
        }
        sentences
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

    fn read(texts: &[&str]) -> Result<Treebank, TrainError> {
        let folder = tempfile::tempdir().unwrap();
        let paths: Vec<_> = (0..texts.len()).map(|number| folder.path().join(number.to_string())).collect();
        paths.iter().zip(texts).for_each(|(path, text)| std::fs::write(path, text).unwrap());
        Treebank::read(&paths, None)
    }

    #[test]
    fn files_with_no_tags_are_kept_apart_from_a_treebank() {
        let treebank = read(&["他們 用 Blue Fox\n", "他们/PN 用/VV\n", "奶\tB\n茶\tE\n"]).unwrap();
        assert_eq!((treebank.tag_set.len(), treebank.examples.len(), treebank.unlabelled), (2, 1, 0));
        let [words, characters] = &treebank.untagged[..] else { panic!("expected two sentences") };
        assert_eq!(words.words, ["他们", "用", "Blue", "Fox"]);
        assert_eq!(words.space_after, [false, false, true, false]);
        assert_eq!(characters.words, ["奶茶"]);
        assert!(words.tags.is_empty() && characters.tags.is_empty());
    }

    #[test]
    fn words_alone_all_get_the_empty_label() {
        let treebank = read(&["他們 喝 茶\n", "好 喝\n"]).unwrap();
        assert_eq!(treebank.tag_set.labels(), [Label::default()]);
        let tags: Vec<_> = treebank.examples.iter().map(|example| example.tags.as_slice()).collect();
        assert_eq!(tags, [&[0, 0, 0][..], &[0, 0]]);
        assert_eq!((treebank.sentences.len(), treebank.untagged.len()), (2, 0));
    }

    #[test]
    fn an_empty_file_is_refused() {
        let TrainError(message) = read(&["茶/NN\n", "\n"]).err().unwrap();
        assert!(message.ends_with("1: there is no word to learn from"), "{message}");
    }
}
