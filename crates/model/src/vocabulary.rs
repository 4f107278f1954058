use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Example, Stored};

/// How often each folded word occurs in the treebank.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Vocabulary {
    counts: BTreeMap<String, u32>,
}

impl Vocabulary {
    pub fn of(examples: &[Example]) -> Self {
        let mut counts = BTreeMap::new();
        for word in examples.iter().flat_map(|example| &example.words) {
            *counts.entry(word.clone()).or_default() += 1;
        }
        Self { counts }
    }

    pub fn count(&self, folded: &str) -> u32 {
        self.counts.get(folded).copied().unwrap_or(0)
    }
}

impl Stored for Vocabulary {
    fn check(&self, _tags: usize) -> Result<(), String> {
        Ok(())
    }
}
