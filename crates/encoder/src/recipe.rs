use serde::{Deserialize, Serialize};

use crate::Error;

const LAYER_LIMIT: usize = 64;

/// Which encoder to use, and how to train the heads on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct EncoderRecipe {
    /// A BERT or XLM-R model: its name on the Hugging Face Hub, perhaps with `@REVISION`, or a folder.
    pub model: String,
    /// The layers that the heads read, rising and counted from 1. Later ones are never loaded.
    pub layers: Vec<usize>,
    /// The width of each head's hidden layers.
    pub hidden: usize,
    /// Passes over the treebank for the tagging head.
    pub tagging_epochs: usize,
    /// Passes over the treebank for the segmenting head.
    pub segmenting_epochs: usize,
}

impl Default for EncoderRecipe {
    fn default() -> Self {
        Self {
            model: "google-bert/bert-base-multilingual-cased".into(),
            layers: vec![3, 6, 8],
            hidden: 192,
            tagging_epochs: 6,
            segmenting_epochs: 6,
        }
    }
}

impl EncoderRecipe {
    pub(crate) fn check(&self) -> Result<(), Error> {
        check_layers(&self.layers).map_err(Error::Invalid)?;
        let counts = [
            ("hidden", self.hidden),
            ("tagging_epochs", self.tagging_epochs),
            ("segmenting_epochs", self.segmenting_epochs),
        ];
        match counts.iter().find(|(_, count)| !(1..=2048).contains(count)) {
            Some((name, count)) => Err(Error::Invalid(format!("{name} must be from 1 to 2048, not {count}"))),
            None => Ok(()),
        }
    }
}

pub(crate) fn check_layers(layers: &[usize]) -> Result<(), String> {
    let in_range = layers.iter().all(|layer| (1..=LAYER_LIMIT).contains(layer));
    if layers.is_empty() || !in_range || !layers.is_sorted_by(|a, b| a < b) {
        return Err(format!("layers must be a rising list of numbers from 1 to {LAYER_LIMIT}"));
    }
    Ok(())
}
