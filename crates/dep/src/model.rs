//! The trained model, as stored.

use serde::{Deserialize, Serialize};
use tutti_linear::Linear;
use tutti_model::Stored;

use crate::recipe::BEAM_LIMIT;
use crate::relations::Relations;
use crate::weights::StoredWeights;

/// The parser, with the tagger that proposes to it, as a bundle stores them.
#[derive(Clone, Serialize, Deserialize)]
pub struct Dep {
    pub(crate) beam: u16,
    /// What one nat of the tagger's log-probability is worth, in the units of a weight.
    pub(crate) tagger_weight: f32,
    pub(crate) uses_classes: bool,
    pub(crate) tagger: Linear,
    pub(crate) moves: StoredWeights,
    pub(crate) relations: Relations,
}

impl Stored for Dep {
    fn check(&self, tags: usize) -> Result<(), String> {
        if !(1..=BEAM_LIMIT).contains(&self.beam) || !(1.0..=4000.0).contains(&self.tagger_weight) {
            return Err("its search settings are out of range".into());
        }
        self.moves.check()?;
        self.tagger.check(tags)?;
        self.relations.check(tags)
    }
}
