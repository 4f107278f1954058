//! The word tagger. With other workers' votes among its features, it is the stacker.

mod cache;
mod lexicon;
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
use profiles::Profiles;
use serde::{Deserialize, Serialize};
pub use session::TagSession;
pub use training::Votes;
use tutti_corpus::TagId;
use tutti_model::{Bundle, BundleError, Stored, WordClasses};
pub use votes::Stacked;
use words::Knowledge;

use crate::Learning;
use crate::engine::Table;
use crate::kernels::Piece;

const WINDOW_LIMIT: u8 = 4;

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
    /// For speed: fewer features, and none across a gap between two words whose tags are already clear.
    pub lean: bool,
    pub learning: Learning,
}

impl Default for LinearRecipe {
    fn default() -> Self {
        Self {
            window: 2,
            lexicon: true,
            auto_tags: false,
            clusters: true,
            lean: false,
            learning: Learning::default(),
        }
    }
}

/// A trained tagger, as stored.
#[derive(Clone, Serialize, Deserialize)]
pub struct Linear {
    window: u8,
    clusters: bool,
    lexicon: Profiles,
    auto_tags: Profiles,
    stacked: Vec<Stacked>,
    table: Table<Piece>,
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
}

impl LinearTagger {
    pub fn new(model: Linear, classes: Arc<WordClasses>) -> Arc<Self> {
        Arc::new(Self { model, classes })
    }

    pub fn load(bundle: &Bundle, file: &str) -> Result<Arc<Self>, BundleError> {
        let model: Linear = bundle.load(file)?;
        let classes = if model.clusters { bundle.classes()? } else { Arc::default() };
        Ok(Arc::new(Self { model, classes }))
    }

    fn knowledge(&self) -> Knowledge<'_> {
        let Linear { window, lexicon, auto_tags, table, .. } = &self.model;
        Knowledge {
            window: usize::from(*window),
            lean: table.lean,
            lexicon,
            auto_tags,
            classes: &self.classes,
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
