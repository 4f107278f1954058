//! A treebank sentence, whatever format it came from.

use serde::{Deserialize, Serialize};

use crate::{Label, Tree};

/// The arc into a word.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Dependency {
    /// The head's position counted from 1, or 0 for the root.
    pub head: u32,
    pub relation: String,
}

/// A syntactic word.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Token {
    pub form: String,
    pub label: Label,
    pub arc: Option<Dependency>,
    pub space_after: bool,
    /// The line of the file that holds it, counted from 1.
    pub line: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Sentence {
    pub tokens: Vec<Token>,
    pub tree: Option<Tree>,
}
