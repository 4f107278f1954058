//! Names the arcs of a finished tree. Keeping this out of the beam makes tagging alone cheaper.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use tutti_corpus::{Dependency, TagId};
use tutti_linear::shuffle;
use tutti_model::TrainError;

use crate::features::{distance, templates};
use crate::perceptron::{Perceptron, STEP};
use crate::weights::{Key, LANES, StoredWeights, Weights, key};
use crate::words::{NO_TAG, Words};

const RELATION_LIMIT: usize = 1024;
const EPOCHS: usize = 4;
/// The true relation must win by this much.
const MARGIN: i32 = 4 * STEP;

/// A tagged tree with no names on its arcs.
pub struct Bare<'a> {
    words: &'a Words,
    heads: &'a [u16],
    /// These two are by position, from 0 for the root.
    tags: Vec<TagId>,
    dependents: Vec<Vec<u16>>,
}

impl<'a> Bare<'a> {
    pub fn new(words: &'a Words, tags: impl Iterator<Item = TagId>, heads: &'a [u16]) -> Self {
        let mut dependents = vec![Vec::new(); heads.len() + 1];
        (1..).zip(heads).for_each(|(word, &head)| dependents[usize::from(head)].push(word));
        Self { words, heads, tags: std::iter::once(NO_TAG).chain(tags).collect(), dependents }
    }

    fn head(&self, at: u16) -> u16 {
        usize::from(at).checked_sub(1).map_or(0, |index| self.heads[index])
    }

    fn tag(&self, at: u16) -> TagId {
        self.tags.get(usize::from(at)).copied().unwrap_or(NO_TAG)
    }

    fn features(&self, at: u16) -> Vec<Key> {
        let head = self.head(at);
        let (word, parent, side) = (self.words.at(at), self.words.at(head), at < head);
        let (tag, tags) = (self.tag(at), key(0, [self.tag(at).into(), self.tag(head).into(), side.into()]));
        let siblings = &self.dependents[usize::from(head)];
        let place = siblings.partition_point(|&sibling| sibling < at);
        let [before, after] =
            [place.wrapping_sub(1), place + 1].map(|i| siblings.get(i).copied().unwrap_or(0));
        let mut keys = Vec::new();
        templates! { keys;
            1: tag, side; 2: tags; 3: word.form, side; 4: word.form, tags; 5: parent.form, tag, side;
            6: word.form, parent.form; 7: word.last, tag, side; 8: parent.last, tags; 9: word.class, side;
            10: tags, distance(at.abs_diff(head)); 11: tags, self.tag(before); 12: tags, self.tag(after);
            13: tags, self.tag(at - 1); 14: tags, self.tag(at + 1); 15: tags, self.tag(self.head(head));
            16: tags, word.marks_before.abs_diff(parent.marks_before).min(2); 17: tag, self.words.at(after).form;
            18: tag, self.words.at(before).form; 19: tags, self.dependents[usize::from(at)].len().min(3) as u16;
        }
        for &child in self.dependents[usize::from(at)].iter().take(8) {
            templates! { keys; 20: tags, self.tag(child), child < at; 21: side, self.words.at(child).form; }
        }
        keys
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Relations {
    /// The root's commonest relation is first, and no other arc is given it.
    names: Vec<String>,
    /// By a dependent's tag, the relations that it may have, in order.
    allowed: Vec<Vec<u16>>,
    weights: StoredWeights,
}

/// Neighbouring relations share a row, a lane each.
fn row_keys(features: &[Key], relation: u16) -> Vec<Key> {
    features.iter().map(|&feature| key(u64::from(relation) / LANES as u64, [feature.into()])).collect()
}

fn best(weights: &Weights, features: &[Key], allowed: &[u16], bonus: impl Fn(u16) -> i32) -> u16 {
    let rows = allowed.chunk_by(|&a, &b| usize::from(a) / LANES == usize::from(b) / LANES);
    let scored = rows.flat_map(|row| {
        let scores = weights.sum(&row_keys(features, row[0]));
        row.iter().map(move |&relation| (relation, scores[usize::from(relation) % LANES]))
    });
    scored
        .min_by_key(|&(relation, score)| Reverse(score + bonus(relation)))
        .map_or(0, |(relation, _)| relation)
}

impl Relations {
    /// Learns from trees and their true arcs, and keeps at most `features` weights.
    pub fn train(
        trees: &[(Bare, &[Dependency])],
        tags: usize,
        features: usize,
        seed: u64,
    ) -> Result<Self, TrainError> {
        let names = names(trees)?;
        let ids: BTreeMap<&str, u16> = names.iter().map(String::as_str).zip(0..).collect();
        let mut seen = vec![BTreeSet::new(); tags];
        let mut arcs = Vec::new();
        for (tree, truth) in trees {
            for (at, arc) in (1..).zip(*truth).filter(|(_, arc)| arc.head > 0) {
                let relation = ids[arc.relation.as_str()];
                seen[usize::from(tree.tag(at))].insert(relation);
                arcs.push((tree, at, relation));
            }
        }
        let any: BTreeSet<u16> = seen.iter().flatten().copied().collect();
        let allowed: Vec<Vec<u16>> = seen
            .iter()
            .map(|seen| if seen.is_empty() { &any } else { seen }.iter().copied().collect())
            .collect();

        let mut perceptron = Perceptron::with_buckets((2 * arcs.len()).clamp(1 << 10, 1 << 19));
        let mut random = fastrand::Rng::with_seed(seed);
        for _ in 0..EPOCHS {
            shuffle(&mut arcs, &mut random);
            for &(tree, at, truth) in &arcs {
                let (features, allowed) = (tree.features(at), &allowed[usize::from(tree.tag(at))]);
                let guess =
                    best(&perceptron.weights, &features, allowed, |other| MARGIN * i32::from(other != truth));
                for (relation, sign) in [(truth, 1), (guess, -1)].into_iter().filter(|_| guess != truth) {
                    perceptron.note(&row_keys(&features, relation), usize::from(relation) % LANES, sign);
                }
                perceptron.update();
            }
        }
        Ok(Self { names, allowed, weights: perceptron.averaged(features, 1.0) })
    }

    pub fn check(&self, tags: usize) -> Result<(), String> {
        let is_named = |&relation: &u16| usize::from(relation) < self.names.len();
        if self.allowed.len() != tags || !is_named(&0) || !self.allowed.iter().flatten().all(is_named) {
            return Err("its relations do not fit its tags".into());
        }
        Ok(())
    }

    pub fn into_namer(self) -> Namer {
        Namer {
            weights: self.weights.unpack(),
            relations: Self { weights: StoredWeights::default(), ..self },
        }
    }
}

/// The root's commonest relation, and then the others, commonest first.
fn names(trees: &[(Bare, &[Dependency])]) -> Result<Vec<String>, TrainError> {
    let mut counts: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
    for arc in trees.iter().flat_map(|(_, arcs)| *arcs) {
        let (as_root, in_all) = counts.entry(&arc.relation).or_default();
        *as_root += usize::from(arc.head == 0);
        *in_all += 1;
    }
    if counts.len() > RELATION_LIMIT {
        return Err(TrainError(format!(
            "the treebank has {} relations; dep takes {RELATION_LIMIT}",
            counts.len()
        )));
    }
    let mut names: Vec<&str> = counts.keys().copied().collect();
    names.sort_by_key(|name| Reverse(counts[name]));
    Ok(names.into_iter().map(str::to_owned).collect())
}

/// `Relations`, ready for use.
pub struct Namer {
    relations: Relations,
    weights: Weights,
}

impl Namer {
    /// The relation of the word at a position; one that is the root of only a piece is named as a dependent.
    pub fn name(&self, tree: &Bare, at: u16, is_root: bool) -> &str {
        let Relations { names, allowed, .. } = &self.relations;
        let allowed = &allowed[usize::from(tree.tag(at))];
        &names[if is_root { 0 } else { best(&self.weights, &tree.features(at), allowed, |_| 0).into() }]
    }
}
