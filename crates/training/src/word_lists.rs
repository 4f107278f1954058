//! The word lists of a run: those of the bundle that it starts from, or else the recipe's.

use std::sync::Arc;

use tutti_model::{Bundle, BundleWriter, WordListsBuilder, checksum, encode, files};

use crate::Error;
use crate::job::{Training, describe};

impl Training<'_> {
    /// A bundle that has lists keeps them, since its models depend on them.
    pub fn take_word_lists(&mut self, old: Option<&Bundle>) -> Result<(), Error> {
        if let Some(old) = old.filter(|old| old.has(files::WORD_LISTS)) {
            if old.manifest().recipe.get("word_lists") != self.recipe.table().get("word_lists") {
                self.report.say(format_args!(
                    "warning: the bundle keeps its word lists; recipe.word_lists is ignored"
                ));
            }
            self.word_lists = old.word_lists()?;
        } else {
            let mut builder = WordListsBuilder::default();
            for path in &self.recipe.word_lists {
                builder.read(path, self.job.encoding)?;
                self.data.push(describe("words", path)?);
            }
            self.word_lists = Arc::new(builder.finish());
        }
        self.word_lists_sum = checksum(&encode(&*self.word_lists));
        Ok(())
    }

    /// It must come before any worker is entered, whose fingerprint covers the lists.
    pub fn put_word_lists(&self, bundle: &mut BundleWriter) {
        if !self.word_lists.is_empty() && bundle.get(files::WORD_LISTS).is_none() {
            bundle.put(files::WORD_LISTS, encode(&*self.word_lists));
            self.record(bundle, &["word_lists"]);
        }
    }
}
