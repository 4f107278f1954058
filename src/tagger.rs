//! The public API. Its types are its own, so that the internal crates are free to change.

use std::fmt;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use tutti_corpus::Passage;

use crate::fast::{Models, Session};

/// Why a bundle or a dictionary entry cannot be used.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// A tagged sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sentence {
    /// As typed, with no white space at either end.
    pub text: String,
    /// Its words, in order.
    pub tokens: Vec<Token>,
}

/// A tagged word.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Token {
    /// As typed.
    pub form: String,
    /// The universal tag; empty if the model has none.
    pub upos: String,
    /// The treebank's own tag; empty if the model has none.
    pub xpos: String,
    /// Where it is in the text given, in bytes: `&text[token.span]` is its form.
    pub span: Range<usize>,
    /// The estimated chance that the tag is right.
    pub confidence: f32,
}

/// Cuts and tags text. Keep one for each thread: a clone shares the model, and has buffers of its own.
pub struct Tagger {
    session: Session,
}

impl Tagger {
    /// With the embedded Chinese model, which reads both scripts.
    pub fn chinese() -> Result<Self, Error> {
        Self::load(None)
    }

    /// With a bundle that `tutti train` wrote.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::load(Some(folder.as_ref()))
    }

    fn load(folder: Option<&Path>) -> Result<Self, Error> {
        let models = crate::open_bundle(folder).and_then(|bundle| Models::load(&bundle));
        Ok(Self { session: Session::new(models.map_err(|error| Error(error.to_string()))?) })
    }

    /// Keeps a word whole from now on. A tag that the model knows is forced; any other becomes the XPOS.
    pub fn add_word(&mut self, word: &str, tag: Option<&str>) -> Result<(), Error> {
        Arc::make_mut(&mut self.session.models.dictionary).insert(word, tag).map_err(Error)
    }

    /// Splits running text into sentences and words, and tags them.
    pub fn tag(&mut self, text: &str) -> Vec<Sentence> {
        let tag_sentence = |range: Range<usize>| {
            let passage = Passage { text: &text[range.clone()], ..Passage::default() };
            Sentence { text: passage.text.to_owned(), tokens: self.tokens(&passage, range.start) }
        };
        tutti_corpus::split_sentences(text).map(tag_sentence).collect()
    }

    /// Tags one sentence that has spaces between its words.
    pub fn tag_words(&mut self, sentence: &str) -> Vec<Token> {
        self.tokens(&Passage { text: sentence, is_spaced: true, ..Passage::default() }, 0)
    }

    fn tokens(&mut self, passage: &Passage, start: usize) -> Vec<Token> {
        let tokens = self.session.tag(passage, true).map(|word| Token {
            span: start + word.span.start..start + word.span.end,
            form: passage.text[word.span].to_owned(),
            upos: word.upos.to_owned(),
            xpos: word.xpos.to_owned(),
            confidence: word.confidence,
        });
        tokens.collect()
    }
}

impl Clone for Tagger {
    fn clone(&self) -> Self {
        Self { session: Session::new(self.session.models.clone()) }
    }
}

impl fmt::Debug for Tagger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tagger").finish_non_exhaustive()
    }
}
