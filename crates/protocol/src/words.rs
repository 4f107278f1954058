//! A request's dictionary and lexicons, between its messages and the pipeline.

use std::collections::BTreeMap;
use std::sync::Arc;

use tutti_corpus::{Dictionary, Entry};
use tutti_pipeline::UserWords;

use crate::{BadRequest, v1};

/// Each is searched on its own, so their number is bounded.
const MOST_LEXICONS: usize = 64;

impl v1::DictionaryEntry {
    /// `list` tells the lexicons of one request apart.
    pub fn of(entry: Entry, list: u32) -> Self {
        Self {
            word: entry.word.into(),
            tag: entry.tag.unwrap_or_default().into(),
            frequency: entry.frequency,
            list,
        }
    }

    fn add_to(&self, dictionary: &mut Dictionary, what: &str) -> Result<(), BadRequest> {
        let added = dictionary.insert_counted(&self.word, self.frequency, Some(&self.tag));
        added.map_err(|cause| BadRequest(format!("the {what}: {cause}")))
    }
}

impl v1::Options {
    /// Takes the entries out, and makes them ready to search.
    pub fn take_words(&mut self) -> Result<UserWords, BadRequest> {
        let (mut dictionary, mut lexicons) = (Dictionary::default(), BTreeMap::new());
        for entry in std::mem::take(&mut self.dictionary) {
            entry.add_to(&mut dictionary, "dictionary")?;
        }
        for entry in std::mem::take(&mut self.lexicon) {
            entry.add_to(lexicons.entry(entry.list).or_default(), "lexicon")?;
            if lexicons.len() > MOST_LEXICONS {
                return Err(BadRequest(format!("the lexicon has over {MOST_LEXICONS} lists")));
            }
        }
        let lexicons = lexicons.into_values().rev().map(Arc::new).collect();
        Ok(UserWords { dictionaries: vec![Arc::new(dictionary)], lexicons })
    }
}
