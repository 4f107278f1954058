//! Constituency trees.

use serde::{Deserialize, Serialize};

/// A phrase, a preterminal (one leaf child) or a leaf (no children; its label is the word, unescaped).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tree {
    /// A phrase's category, a preterminal's tag or a leaf's word.
    pub label: String,
    /// From left to right.
    pub children: Vec<Tree>,
}

impl Tree {
    /// The deepest nesting that is read, so that walking a tree cannot overflow the stack.
    pub const DEPTH_LIMIT: usize = 500;

    /// A node over these children; a leaf if there are none.
    pub fn phrase(label: impl Into<String>, children: Vec<Tree>) -> Self {
        Self { label: label.into(), children }
    }

    /// A tag over its word.
    pub fn preterminal(tag: impl Into<String>, word: impl Into<String>) -> Self {
        Self::phrase(tag, vec![Self::phrase(word, Vec::new())])
    }

    /// Whether its only child is a leaf.
    pub fn is_preterminal(&self) -> bool {
        matches!(self.children.as_slice(), [only] if only.children.is_empty())
    }
}
