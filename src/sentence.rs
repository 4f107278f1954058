//! What a tagger returns. These types are the API's own, so that the internal crates are free to change.

use std::ops::Range;

use tutti_corpus::{TagSet, TaggedWord, write_tree};

/// A tagged sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sentence {
    /// As typed, with no white space at either end.
    pub text: String,
    /// Its words, in order.
    pub tokens: Vec<Token>,
    /// After a parse into phrases: Penn brackets, on one line.
    pub tree: Option<String>,
    /// Why the tags come from the words alone, or why the parser gave no structure.
    pub abstention: Option<String>,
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
    /// After a parse into dependencies: the head's position in the sentence counted from 1, or 0 for the root.
    pub head: Option<usize>,
    /// After a parse into dependencies: its relation to the head.
    pub relation: Option<String>,
}

impl Sentence {
    pub(crate) fn of(sentence: tutti_pipeline::Sentence, tag_set: &TagSet) -> Self {
        let start = sentence.start.bytes;
        let token = |word: TaggedWord| Token {
            span: start + word.span.start..start + word.span.end,
            form: sentence.text[word.span].to_owned(),
            upos: word.upos.to_owned(),
            xpos: word.xpos.to_owned(),
            confidence: word.confidence,
            head: word.arc.map(|arc| arc.head as usize),
            relation: word.arc.map(|arc| arc.relation.clone()),
        };
        let brackets = |tree| {
            let mut line = String::new();
            write_tree(&mut line, tree);
            line
        };
        let tokens = sentence.tagged_words(tag_set).map(token).collect();
        let tree = sentence.analysis.tree.as_ref().map(brackets);
        Self { tokens, tree, text: sentence.text, abstention: sentence.abstention }
    }
}
