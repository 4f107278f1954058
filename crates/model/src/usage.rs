//! How the treebank uses its tags.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tutti_corpus::TagId;

use crate::{Example, Stored};

/// How many words are kept for each tag, marks aside.
const WORDS_PER_TAG: usize = 12;

/// A word with one of its tags.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Use {
    /// Folded.
    pub word: String,
    /// Its tag in these uses.
    pub tag: TagId,
    /// How often it has that tag.
    pub count: u32,
}

/// Each tag's commonest words, and every mark with its tags. The commonest come first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Usage(Vec<Use>);

impl Usage {
    /// Whether a word has no letter or digit, as punctuation and symbols have none.
    pub fn is_mark(word: &str) -> bool {
        !word.contains(char::is_alphanumeric)
    }

    /// Counts a treebank.
    pub fn of(examples: &[Example]) -> Self {
        let mut counts = BTreeMap::<_, u32>::new();
        for example in examples {
            example.words.iter().zip(&example.tags).for_each(|pair| *counts.entry(pair).or_default() += 1);
        }
        counts.into_iter().map(|((word, &tag), count)| Use { word: word.clone(), tag, count }).collect()
    }

    /// All that was kept.
    pub fn uses(&self) -> &[Use] {
        &self.0
    }
}

impl FromIterator<Use> for Usage {
    fn from_iter<I: IntoIterator<Item = Use>>(uses: I) -> Self {
        let (mut uses, mut seen) = (Vec::from_iter(uses), BTreeMap::<TagId, usize>::new());
        uses.sort_by_key(|one| Reverse(one.count));
        uses.retain(|one| {
            let rank = seen.entry(one.tag).or_default();
            *rank += 1;
            *rank <= WORDS_PER_TAG || Self::is_mark(&one.word)
        });
        Self(uses)
    }
}

impl Stored for Usage {
    fn check(&self, tags: usize) -> Result<(), String> {
        let is_sound = self.0.iter().all(|one| usize::from(one.tag) < tags);
        is_sound.then_some(()).ok_or_else(|| "it names a tag outside the tag set".into())
    }
}
