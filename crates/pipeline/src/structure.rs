//! The kinds of parse.

use std::fmt;

use tutti_corpus::{Dependency, TagSet, Tree};
use tutti_model::Capabilities;

use crate::Sentence;

/// A kind of parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Structure {
    /// A head and a relation for each word.
    Dependencies,
    /// A tree of phrases.
    Phrases,
}

impl Structure {
    /// Whether a model with these capabilities may give it.
    #[doc(hidden)]
    pub fn is_within(self, can: Capabilities) -> bool {
        if self == Self::Dependencies { can.arcs } else { can.tree }
    }
}

impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Dependencies { "dependencies" } else { "trees" })
    }
}

impl Sentence {
    /// Whether it has a parse of this kind.
    pub fn has(&self, structure: Structure) -> bool {
        match structure {
            Structure::Dependencies => self.analysis.arcs.len() == self.words.len(),
            Structure::Phrases => self.analysis.tree.is_some(),
        }
    }

    /// Hangs every word from the first, or from the root, so that a file stays valid where a parser gave up.
    pub fn parse_flat(&mut self, structure: Structure, tag_set: &TagSet) {
        if structure == Structure::Dependencies {
            let arc = |word: usize| Dependency {
                head: word.min(1) as u32,
                relation: if word == 0 { "root" } else { "dep" }.into(),
            };
            self.analysis.arcs = (0..self.words.len()).map(arc).collect();
        } else if !self.words.is_empty() {
            let leaves = self
                .forms()
                .enumerate()
                .map(|(word, form)| Tree::preterminal(self.label(word, tag_set).short(), form));
            self.analysis.tree = Some(Tree::phrase("ROOT", leaves.collect()));
        }
    }
}
