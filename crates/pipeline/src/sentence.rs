//! The one sentence type, from text to tags. Each step fills its part in.

use std::ops::Range;

use tutti_corpus::{Label, Passage, TagId, TagSet, TaggedWord, Token};
use tutti_model::{Analysis, Answer, Cutting};

use crate::clean::Typed;

/// A place in a text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Offset {
    /// The UTF-8 bytes before it.
    pub bytes: usize,
    /// The code points before it.
    pub code_points: usize,
}

/// What one worker said of a sentence.
#[derive(Clone, Debug)]
pub struct Vote {
    /// Its position among the workers.
    pub worker: usize,
    /// In the worker's own tags, if it has any.
    pub answer: Answer,
    /// For each word, the bundle's tag that the answer counts as; empty if the worker abstained.
    pub ballots: Vec<Option<TagId>>,
}

/// How one segmenter cut a sentence.
#[derive(Clone, Debug, PartialEq)]
pub struct Proposal {
    /// Its position among the workers; `None` for the pipeline's own segmenter.
    pub worker: Option<usize>,
    /// With ends in the text as typed, and in the worker's own tags, if it has any.
    pub cutting: Cutting,
}

/// A sentence, and all that has been found out about it.
#[derive(Clone, Debug, Default)]
pub struct Sentence {
    /// As typed.
    pub text: String,
    /// Where it starts in the text that it was split from.
    pub start: Offset,
    /// Byte ranges of `text`.
    pub words: Vec<Range<usize>>,
    /// Whether `words` came from the caller, and are kept.
    pub has_given_words: bool,
    /// The caller's labels to keep: none, or one per word, where an empty one means "choose freely".
    pub given_labels: Vec<Label>,
    /// The final tags and confidences, and the parser's structure.
    pub analysis: Analysis,
    /// By word, in order: the labels that stand in place of that word's tag.
    pub other_labels: Vec<(usize, Label)>,
    /// Of the workers that answered or abstained, in their order.
    pub votes: Vec<Vote>,
    /// With [`crate::Options::votes`], the cuts that `words` were chosen from: the pipeline's own, then the workers'.
    pub cuts: Vec<Proposal>,
    /// In mode `auto`, whether any of it went on to the workers.
    pub escalated: bool,
    /// In mode `auto`, the stretches that went on to the workers, with their context: ranges of `words`, in order.
    pub sent_on: Vec<Range<usize>>,
    /// Why the tags are those of `fast`, or why the parser gave no structure.
    pub abstention: Option<String>,
    /// The tags that the models must keep: empty, or one per word.
    pub(crate) fixed: Vec<Option<TagId>>,
    /// The user's labels that fit none of the bundle's, by word. They replace the halves that they fill.
    pub(crate) foreign: Vec<(usize, Label)>,
    pub(crate) typed: Option<Box<Typed>>,
}

impl Sentence {
    /// One sentence that is yet to be cut into words.
    pub fn of_text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    /// Words that are kept as they are; none may be empty. The text is the words joined by spaces.
    pub fn of_words(forms: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut sentence = Self::default();
        for form in forms {
            sentence.text.extend(sentence.has_given_words.then_some(' '));
            sentence.words.push(sentence.text.len()..sentence.text.len() + form.as_ref().len());
            sentence.text.push_str(form.as_ref());
            sentence.has_given_words = true;
        }
        sentence
    }

    /// Starts afresh as a sentence of the input, keeping its buffers.
    pub fn refill(&mut self, passage: &Passage) {
        self.text.clear();
        self.text.push_str(passage.text);
        self.words.clear();
        passage.given_words(&mut self.words);
        (self.has_given_words, self.escalated, self.abstention) = (passage.has_words(), false, None);
        let Analysis { tags, confidences, arcs, tree } = &mut self.analysis;
        tags.clear();
        confidences.clear();
        arcs.clear();
        *tree = None;
        self.given_labels.clear();
        self.other_labels.clear();
        self.votes.clear();
        self.cuts.clear();
        self.sent_on.clear();
    }

    /// The words as they stand in the text.
    pub fn forms(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.words.iter().map(|word| &self.text[word.clone()])
    }

    /// The final label of a word.
    #[inline]
    pub fn label<'a>(&'a self, word: usize, tag_set: &'a TagSet) -> &'a Label {
        match self.other_labels.binary_search_by_key(&word, |(word, _)| *word) {
            Ok(index) => &self.other_labels[index].1,
            Err(_) => tag_set.label(self.analysis.tags[word]),
        }
    }

    /// The position of a word's final label in the tag set, if it is there.
    pub fn tag(&self, word: usize, tag_set: &TagSet) -> Option<TagId> {
        match self.other_labels.binary_search_by_key(&word, |(word, _)| *word) {
            Ok(index) => tag_set.id(&self.other_labels[index].1),
            Err(_) => Some(self.analysis.tags[word]),
        }
    }

    /// The finished words, as the writers take them.
    #[inline]
    pub fn tagged_words<'a>(&'a self, tag_set: &'a TagSet) -> impl Iterator<Item = TaggedWord<'a>> + Clone {
        self.words.iter().enumerate().map(move |(word, span)| {
            let Label { upos, xpos } = self.label(word, tag_set);
            let confidence = self.analysis.confidences.get(word).copied().unwrap_or(0.0);
            TaggedWord { span: span.clone(), upos, xpos, confidence, arc: self.analysis.arcs.get(word) }
        })
    }

    /// The finished sentence as a treebank has one, for scoring.
    pub fn for_treebank(&self, tag_set: &TagSet) -> tutti_corpus::Sentence {
        let token = |word: TaggedWord| Token {
            form: self.text[word.span].to_owned(),
            label: Label::new(word.upos, word.xpos),
            arc: word.arc.cloned(),
            ..Token::default()
        };
        let (tokens, tree) = (self.tagged_words(tag_set).map(token).collect(), self.analysis.tree.clone());
        tutti_corpus::Sentence { tokens, tree, ..Default::default() }
    }
}

impl From<&Passage<'_>> for Sentence {
    fn from(passage: &Passage) -> Self {
        let mut sentence = Self::default();
        sentence.refill(passage);
        sentence
    }
}
