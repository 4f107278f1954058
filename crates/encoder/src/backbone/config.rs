//! The parts of a model's `config.json` that shape its forward pass.

use std::fs;
use std::path::Path;

use serde::Deserialize;

use crate::Error;

const SIZE_LIMIT: usize = 1 << 16;

#[derive(Deserialize)]
pub(super) struct Config {
    model_type: Architecture,
    hidden_act: String,
    position_embedding_type: Option<String>,
    max_position_embeddings: usize,
    pad_token_id: Option<u16>,
    pub hidden_size: usize,
    pub intermediate_size: usize,
    pub num_attention_heads: usize,
    pub num_hidden_layers: usize,
    pub layer_norm_eps: Option<f32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Architecture {
    Bert,
    XlmRoberta,
}

impl Config {
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = fs::read(path).map_err(|cause| Error::file(path, cause))?;
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&text);
        let config: Self = serde_json::from_slice(text).map_err(|cause| Error::file(path, cause))?;
        let sizes = [config.hidden_size, config.intermediate_size, config.num_attention_heads];
        let fault = if config.hidden_act != "gelu" {
            "hidden_act must be \"gelu\""
        } else if config.position_embedding_type.as_ref().is_some_and(|kind| kind != "absolute") {
            "position_embedding_type must be \"absolute\""
        } else if !sizes.iter().all(|size| (1..=SIZE_LIMIT).contains(size)) {
            "hidden_size, intermediate_size and num_attention_heads must be from 1 to 65536"
        } else if !config.hidden_size.is_multiple_of(config.num_attention_heads) {
            "hidden_size must be a multiple of num_attention_heads"
        } else if config.positions() < 16 {
            "the model must take at least 16 tokens"
        } else {
            return Ok(config);
        };
        Err(Error::file(path, fault))
    }

    /// XLM-R counts positions from just after its padding token's number.
    pub fn first_position(&self) -> usize {
        match self.model_type {
            Architecture::Bert => 0,
            Architecture::XlmRoberta => usize::from(self.pad_token_id.unwrap_or(1)) + 1,
        }
    }

    pub fn positions(&self) -> usize {
        self.max_position_embeddings.saturating_sub(self.first_position())
    }
}
