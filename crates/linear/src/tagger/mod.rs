//! The word tagger. With other workers' votes among its features, it is the stacker.

mod cache;
mod lexicon;
mod listings;
mod lookups;
mod profiles;
mod runs;
mod scoring;
mod session;
mod trainer;
mod training;
mod votes;
mod words;

use std::sync::Arc;

pub use lexicon::AutoTags;
use lexicon::TagCounts;
use listings::Listings;
use profiles::Profiles;
use serde::{Deserialize, Serialize};
pub use session::TagSession;
pub use training::Votes;
use tutti_corpus::TagId;
use tutti_model::{Bundle, BundleError, Stored, WordClasses, WordLists};
pub use votes::{Stacked, tags_by_character};
use words::Knowledge;

use crate::Learning;
use crate::engine::Table;
use crate::kernels::Piece;

const WINDOW_LIMIT: u8 = 4;

/// The section of a recipe for a linear tagger, a stacker or a student.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct LinearRecipe {
    /// How many words to each side are seen, from 1 to 4.
    pub window: u8,
    /// Whether a word's tags in the training text are features.
    pub lexicon: bool,
    /// Whether a word's tags in automatically tagged text are features.
    pub auto_tags: bool,
    /// Whether word clusters are features.
    pub clusters: bool,
    /// Whether what `recipe.word_lists` say of a rare word is a feature.
    pub word_lists: bool,
    /// A lean tagger keeps what it needs of the lists: at most this many words that it has not met, at ten bytes each.
    pub listed_words: u32,
    /// For speed: fewer features, and none across a gap between two words whose tags are already clear.
    pub lean: bool,
    /// The learner and its settings.
    pub learning: Learning,
}

impl Default for LinearRecipe {
    fn default() -> Self {
        Self {
            window: 2,
            lexicon: true,
            auto_tags: false,
            clusters: true,
            word_lists: true,
            listed_words: 100_000,
            lean: false,
            learning: Learning::default(),
        }
    }
}

/// A trained tagger, as stored.
#[derive(Clone, Serialize, Deserialize)]
pub struct Linear {
    window: u8,
    sources: Sources,
    lexicon: Profiles,
    auto_tags: Profiles,
    stacked: Vec<Stacked>,
    table: Table<Piece>,
}

/// What a tagger was trained with besides its text. It is one byte, where formats 1 and 2 have `clusters` alone.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "u8", into = "u8")]
struct Sources {
    clusters: bool,
    word_lists: bool,
}

impl From<u8> for Sources {
    fn from(bits: u8) -> Self {
        Self { clusters: bits & 1 != 0, word_lists: bits & 2 != 0 }
    }
}

impl From<Sources> for u8 {
    fn from(Sources { clusters, word_lists }: Sources) -> Self {
        Self::from(clusters) | Self::from(word_lists) << 1
    }
}

impl Linear {
    /// Whether it needs the bundle's word lists to answer. A lean tagger never does.
    pub fn reads_word_lists(&self) -> bool {
        self.sources.word_lists && !self.table.lean
    }
}

impl Stored for Linear {
    fn check(&self, tags: usize) -> Result<(), String> {
        if !(1..=WINDOW_LIMIT).contains(&self.window) {
            return Err("its window is out of range".into());
        }
        self.lexicon.check(tags)?;
        self.auto_tags.check(tags)?;
        self.table.transitions.check(tags)
    }
}

/// A tagger ready to serve, shared by its sessions.
pub struct LinearTagger {
    model: Linear,
    classes: Arc<WordClasses>,
    word_lists: Arc<WordLists>,
}

impl LinearTagger {
    /// For a model that does not [read the word lists](Linear::reads_word_lists).
    pub fn new(model: Linear, classes: Arc<WordClasses>) -> Arc<Self> {
        Self::with_word_lists(model, classes, Arc::default())
    }

    /// For any model, given the clusters and the lists that it was trained with.
    pub fn with_word_lists(
        model: Linear,
        classes: Arc<WordClasses>,
        word_lists: Arc<WordLists>,
    ) -> Arc<Self> {
        Arc::new(Self { model, classes, word_lists })
    }

    /// Reads a tagger, and only what it needs besides.
    pub fn load(bundle: &Bundle, file: &str) -> Result<Arc<Self>, BundleError> {
        let model: Linear = bundle.load(file)?;
        let classes = if model.sources.clusters { bundle.classes()? } else { Arc::default() };
        let word_lists = if model.reads_word_lists() { bundle.word_lists()? } else { Arc::default() };
        Ok(Self::with_word_lists(model, classes, word_lists))
    }

    fn knowledge(&self) -> Knowledge<'_> {
        let Linear { window, sources, lexicon, auto_tags, table, .. } = &self.model;
        Knowledge {
            window: usize::from(*window),
            lean: table.lean,
            lexicon,
            auto_tags,
            classes: &self.classes,
            listings: match (sources.word_lists, table.lean) {
                (false, _) => Listings::None,
                (true, true) => Listings::Summed,
                (true, false) => Listings::Whole(&self.word_lists),
            },
        }
    }

    /// A folded word's usual tags in the training text, each with a rough count. None if it kept no lexicon.
    pub fn usual_tags(&self, folded: &str) -> impl Iterator<Item = (TagId, u32)> {
        let tags = self.model.lexicon.get(profiles::word_key(folded)).tags().collect::<Vec<_>>();
        tags.into_iter().map(|(tag, band)| (tag, 1 << band.min(24)))
    }

    /// The workers whose votes it reads, in order.
    pub fn stacked(&self) -> &[Stacked] {
        &self.model.stacked
    }
}
