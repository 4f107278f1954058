//! The loaded lexicon, which gives each word of a sentence its candidates.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tutti_corpus::{TagId, fold_into};
use tutti_model::{Abstention, Query, WordClasses};

use super::features::{group_keys, word_features};
use super::groups::GroupIndex;
use super::guesser::Guesser;
use super::stored::{COST_STEPS, StoredLexicon, likely_tags};
use crate::grammar::Group;

/// A tag that a word may have.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub tag: TagId,
    pub group: u32,
    /// P(tag | word) / P(tag).
    pub weight: f32,
}

/// The candidates of each word of a sentence, and buffers for the next.
#[derive(Default)]
pub struct Candidates {
    all: Vec<Candidate>,
    words: Vec<Range<usize>>,
    folded: String,
    features: Vec<u32>,
    shares: Vec<f32>,
    likely: Vec<TagId>,
}

impl Candidates {
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Never empty; the word's usual tag is first.
    pub fn of(&self, position: usize) -> &[Candidate] {
        &self.all[self.words[position].clone()]
    }
}

pub struct Lexicon {
    words: FxHashMap<Box<str>, Range<u32>>,
    candidates: Vec<Candidate>,
    /// 1 / P(tag), or 0 for a tag that training never saw.
    rarities: Vec<f32>,
    guesser: Guesser,
    groups: GroupIndex,
    classes: Arc<WordClasses>,
}

impl StoredLexicon {
    pub fn load(self, groups: &[Group], classes: Arc<WordClasses>) -> Lexicon {
        let total: f32 = self.tag_counts.iter().sum();
        let rarities: Vec<f32> = self
            .tag_counts
            .iter()
            .map(|&count| if count > 0.0 { (total + 1.0) / (count + 1.0) } else { 0.0 })
            .collect();
        let groups = GroupIndex::new(&self.group_keys, groups);
        let mut entries = self.tags.iter().zip(&self.costs);
        let mut candidates = Vec::with_capacity(self.tags.len());
        let mut words = FxHashMap::with_capacity_and_hasher(self.words.len(), Default::default());
        for (word, &count) in self.words.into_iter().zip(&self.tags_per_word) {
            let (start, keys) = (candidates.len() as u32, group_keys(&word, classes.get(&word)));
            candidates.extend(entries.by_ref().take(count.into()).map(|(&tag, &cost)| Candidate {
                tag,
                group: groups.find(&keys, tag),
                weight: (-f32::from(cost) / COST_STEPS).exp() * rarities[usize::from(tag)],
            }));
            words.insert(word.into_boxed_str(), start..candidates.len() as u32);
        }
        Lexicon { words, candidates, rarities, guesser: self.guesser.load(), groups, classes }
    }
}

impl Lexicon {
    pub fn look_up(&self, query: &Query, found: &mut Candidates) -> Result<(), Abstention> {
        if !query.given.is_empty() && query.given.len() != query.words.len() {
            return Err(Abstention("the given tags do not match the words in number".into()));
        }
        if query.given.iter().flatten().any(|&tag| usize::from(tag) >= self.rarities.len()) {
            return Err(Abstention("a given tag is not in the tag set".into()));
        }
        found.all.clear();
        found.words.clear();
        for (position, word) in query.words.iter().enumerate() {
            found.folded.clear();
            fold_into(word, &mut found.folded);
            let start = found.all.len();
            if let Some(&Some(tag)) = query.given.get(position) {
                let keys = group_keys(&found.folded, self.classes.get(&found.folded));
                let weight = self.rarities[usize::from(tag)].max(1.0);
                found.all.push(Candidate { tag, group: self.groups.find(&keys, tag), weight });
            } else if let Some(known) = self.known(&found.folded) {
                found.all.extend_from_slice(known);
            } else {
                self.guess(found);
            }
            found.words.push(start..found.all.len());
        }
        Ok(())
    }

    fn known(&self, folded: &str) -> Option<&[Candidate]> {
        self.words.get(folded).map(|range| &self.candidates[range.start as usize..range.end as usize])
    }

    fn guess(&self, found: &mut Candidates) {
        let class = self.classes.get(&found.folded);
        word_features(
            &found.folded,
            class,
            |other| self.known(other).map(|known| known[0].tag),
            &mut found.features,
        );
        found.shares.resize(self.rarities.len(), 0.0);
        self.guesser.guess(&found.features, &mut found.shares);
        found
            .shares
            .iter_mut()
            .zip(&self.rarities)
            .filter(|(_, rarity)| **rarity == 0.0)
            .for_each(|(share, _)| *share = 0.0);
        likely_tags(&found.shares, &mut found.likely);
        let keys = group_keys(&found.folded, class);
        found.all.extend(found.likely.iter().map(|&tag| Candidate {
            tag,
            group: self.groups.find(&keys, tag),
            weight: (found.shares[usize::from(tag)] * self.rarities[usize::from(tag)]).max(1e-6),
        }));
    }
}
