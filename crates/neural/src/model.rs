//! What a bundle stores.

use serde::{Deserialize, Serialize};
use tutti_kernels::QuantisedRows;
use tutti_model::Stored;

use crate::cuts;
use crate::features::{TABLES, entry_widths};
use crate::recipe::{LAYERS, WIDTHS};
use crate::windows::TAPS;

/// A trained network, with its weights rounded to bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Neural {
    pub(crate) reads_word_lists: bool,
    pub(crate) characters: StoredTower,
    /// From the states at a word's two ends to the start of the word's own.
    pub(crate) bridge: QuantisedRows,
    pub(crate) words: StoredTower,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredTower {
    pub tables: [StoredTable; TABLES],
    pub convolutions: Vec<QuantisedRows>,
    pub last: QuantisedRows,
}

/// What each feature adds to its row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct StoredTable {
    pub keys: Vec<u32>,
    /// An entry for each key.
    pub values: Vec<i8>,
    /// What a step of the values is worth.
    pub scale: f32,
}

impl StoredTower {
    fn has_shape(&self, width: usize, labels: usize) -> bool {
        let fits = |(table, width): (&StoredTable, usize)| {
            table.values.len() == table.keys.len() * width && table.scale.is_finite()
        };
        self.tables.iter().zip(entry_widths(width)).all(fits)
            && LAYERS.contains(&self.convolutions.len())
            && self.convolutions.iter().all(|layer| layer.has_shape(TAPS * width, width))
            && self.last.has_shape(width, labels)
    }
}

impl Stored for Neural {
    fn check(&self, tags: usize) -> Result<(), String> {
        let width = self.bridge.outputs();
        let fit = WIDTHS.contains(&width)
            && self.bridge.has_shape(2 * width, width)
            && self.characters.has_shape(width, cuts::labels(tags))
            && self.words.has_shape(width, tags);
        fit.then_some(()).ok_or_else(|| "the sizes of the network's layers do not fit together".into())
    }
}
