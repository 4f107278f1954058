//! Constituency trees.

use serde::{Deserialize, Serialize};

/// A phrase, a preterminal (one leaf child) or a leaf (no children; its label is the word, unescaped).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tree {
    pub label: String,
    pub children: Vec<Tree>,
}

impl Tree {
    /// The deepest nesting that is read, so that walking a tree cannot overflow the stack.
    pub const DEPTH_LIMIT: usize = 500;

    pub fn phrase(label: impl Into<String>, children: Vec<Tree>) -> Self {
        Self { label: label.into(), children }
    }

    pub fn preterminal(tag: impl Into<String>, word: impl Into<String>) -> Self {
        Self::phrase(tag, vec![Self::phrase(word, Vec::new())])
    }

    pub fn is_preterminal(&self) -> bool {
        matches!(self.children.as_slice(), [only] if only.children.is_empty())
    }
}
