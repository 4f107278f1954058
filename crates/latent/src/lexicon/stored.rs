//! The lexicon as a model file holds it.

use serde::{Deserialize, Serialize};
use tutti_corpus::TagId;
use tutti_model::WordClasses;

use super::features::group_keys;
use super::groups::GroupIndex;
use super::guesser::StoredGuesser;
use crate::grammar::Group;
use crate::require;

/// A probability is stored as the byte `-COST_STEPS * ln(p)`.
pub(super) const COST_STEPS: f32 = 6.0;
const MOST_CANDIDATES: usize = 10;
/// A tag this much less likely than a word's best is not considered.
const LEAST_SHARE: f32 = 0.003;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StoredLexicon {
    pub(super) words: Vec<String>,
    pub(super) tags_per_word: Vec<u8>,
    pub(super) tags: Vec<TagId>,
    pub(super) costs: Vec<u8>,
    pub(super) tag_counts: Vec<f32>,
    pub(super) guesser: StoredGuesser,
    pub(super) group_keys: Vec<u32>,
}

impl StoredLexicon {
    pub fn check(&self, tags: usize, groups: &[Group]) -> Result<(), String> {
        let counted = self.tag_counts.iter().all(|count| (0.0..1e12).contains(count));
        require(counted && tags > 0 && self.tag_counts.len() == tags, "it was trained with another tag set")?;
        let entries: usize = self.tags_per_word.iter().map(|&count| usize::from(count)).sum();
        let fits = self.words.len() == self.tags_per_word.len()
            && self
                .tags_per_word
                .iter()
                .all(|&count| (1..=MOST_CANDIDATES + 1).contains(&usize::from(count)))
            && [self.tags.len(), self.costs.len()] == [entries; 2]
            && self.tags.iter().all(|&tag| usize::from(tag) < tags);
        require(fits, "the lexicon is out of range")?;
        require(groups.len() == tags + self.group_keys.len(), "the word groups do not fit the lexicon")?;
        self.guesser.check(tags)
    }

    pub fn tag_count(&self) -> usize {
        self.tag_counts.len()
    }

    /// Gives the group of a folded word under a tag.
    pub fn grouper<'a>(
        &self,
        groups: &[Group],
        classes: &'a WordClasses,
    ) -> impl Fn(&str, TagId) -> u32 + use<'a> {
        let index = GroupIndex::new(&self.group_keys, groups);
        move |word, tag| index.find(&group_keys(word, classes.get(word)), tag)
    }
}

/// Replaces `likely` with the tags worth considering, from the likeliest.
pub(super) fn likely_tags(shares: &[f32], likely: &mut Vec<TagId>) {
    let least = LEAST_SHARE * shares.iter().copied().fold(0.0, f32::max);
    likely.clear();
    likely.extend((0..).zip(shares).filter(|&(_, &share)| share >= least).map(|(tag, _): (TagId, _)| tag));
    likely.sort_by(|&a, &b| shares[usize::from(b)].total_cmp(&shares[usize::from(a)]));
    likely.truncate(MOST_CANDIDATES);
}
