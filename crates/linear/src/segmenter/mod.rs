//! The word segmenter: six character tags on the linear engine.
//!
//! Everything that depends on one character n-gram (its own weights, its lexicon entry, its listings, its raw-text
//! statistics) is summed into one row after training. Rows are marked where a longer n-gram continues them, so the
//! table is also a trie, and one pass over a sentence finds all of its n-grams and lexicon words.

mod alphabet;
mod counts;
mod cuts;
mod evidence;
mod grams;
mod lexicon;
mod margins;
mod scoring;
mod session;
mod training;

use std::sync::Arc;

pub use counts::{GramCounts, GramLists};
use scoring::Cost;
use serde::{Deserialize, Serialize};
pub use session::{Guides, SegmentSession};
use tutti_model::{Bundle, BundleError, Stored, files};

use crate::Learning;
use crate::engine::Table;
use crate::kernels::CHAR_TAGS;

/// How to train a segmenter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SegmenterRecipe {
    /// Whether the words of the training text, with their tags, are features.
    pub lexicon: bool,
    /// Whether bigrams' tags and words' counts in automatically segmented text are features.
    pub auto_grams: bool,
    /// Whether the number of different neighbours of an n-gram in raw text is a feature.
    pub accessor_variety: bool,
    /// Whether the mutual information of two characters in raw text is a feature.
    pub mutual_information: bool,
    /// Whether the words of `recipe.word_lists` are features. The model keeps what it needs of them.
    pub word_lists: bool,
    /// The most words that it keeps for being listed alone, at about ten bytes each.
    pub listed_words: u32,
    /// For speed: no jump bigrams, and no long words that the teacher gave only once.
    pub lean: bool,
    /// The learner and its settings.
    pub learning: Learning,
}

impl Default for SegmenterRecipe {
    fn default() -> Self {
        Self {
            lexicon: true,
            auto_grams: true,
            accessor_variety: true,
            mutual_information: true,
            word_lists: true,
            listed_words: 150_000,
            lean: false,
            learning: Learning::default(),
        }
    }
}

impl SegmenterRecipe {
    /// Whether any feature comes from counts in raw text.
    pub fn reads_lists(&self) -> bool {
        self.auto_grams || self.accessor_variety || self.mutual_information
    }
}

/// A trained segmenter. A [`SegmentSession`] cuts text with it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Segmenter {
    /// Whether the treebank's words mostly stand without spaces. Then a run of letters and digits is never cut.
    unspaced: bool,
    table: Table<Cost>,
}

impl Segmenter {
    /// Reads a bundle's segmenter.
    pub fn load(bundle: &Bundle) -> Result<Arc<Self>, BundleError> {
        bundle.load(files::SEGMENTER).map(Arc::new)
    }
}

impl Stored for Segmenter {
    fn check(&self, _tags: usize) -> Result<(), String> {
        self.table.transitions.check(CHAR_TAGS)
    }
}
