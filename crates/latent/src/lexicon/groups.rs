//! Which words share their latent states.
//!
//! A word that is frequent with a tag is a group by itself. Rare ones are pooled by cluster, else by their
//! last character, else by shape, else by the tag alone; an unknown word joins the same pools.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use tutti_corpus::TagId;
use tutti_model::WordClasses;

use super::features::{GROUP_LEVELS, group_keys};
use crate::grammar::Group;

/// The count at which rare words with something in common form a group.
const LEAST_POOL: f32 = 8.0;

/// Words in order, each with its tags from the commonest.
pub type WordCounts<'a> = Vec<(&'a str, Vec<(TagId, f32)>)>;

pub type GroupKeys = [Option<u32>; GROUP_LEVELS];

/// The keys of the groups that follow the tags' own, and all the groups.
pub fn form_groups(
    counts: &WordCounts,
    classes: &WordClasses,
    tags: usize,
    rare_below: f32,
) -> (Vec<u32>, Vec<Group>) {
    let mut waiting: Vec<(GroupKeys, TagId, f32)> = Vec::new();
    for (word, counts) in counts {
        let keys = group_keys(word, classes.get(word));
        waiting.extend(counts.iter().map(|&(tag, count)| (keys, tag, count)));
    }
    let mut keys = Vec::new();
    let mut groups: Vec<Group> = (0..tags as u32).map(|tag| Group { tag, count: 0.0 }).collect();
    for level in 0..GROUP_LEVELS {
        let mut pools: BTreeMap<(TagId, u32), f32> = BTreeMap::new();
        for (keys, tag, count) in &waiting {
            if let Some(key) = keys[level] {
                *pools.entry((*tag, key)).or_default() += count;
            }
        }
        let least = if level == 0 { rare_below } else { LEAST_POOL };
        pools.retain(|_, count| *count >= least);
        waiting.retain(|(keys, tag, _)| keys[level].is_none_or(|key| !pools.contains_key(&(*tag, key))));
        for ((tag, key), count) in pools {
            keys.push(key);
            groups.push(Group { tag: tag.into(), count });
        }
    }
    for (_, tag, count) in waiting {
        groups[usize::from(tag)].count += count;
    }
    (keys, groups)
}

pub struct GroupIndex(FxHashMap<(u32, TagId), u32>);

impl GroupIndex {
    pub fn new(keys: &[u32], groups: &[Group]) -> Self {
        let first = groups.len() - keys.len();
        let keyed = keys.iter().zip(&groups[first..]).map(|(&key, group)| (key, group.tag as TagId));
        Self(keyed.zip(first as u32..).collect())
    }

    pub fn find(&self, keys: &GroupKeys, tag: TagId) -> u32 {
        keys.iter().flatten().find_map(|&key| self.0.get(&(key, tag)).copied()).unwrap_or(tag.into())
    }
}
