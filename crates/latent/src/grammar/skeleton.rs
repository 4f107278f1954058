//! A grammar before any symbol is split: what the treebank shows directly.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::require;

/// Tags come first, under their own ids.
pub type Symbol = u32;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rule {
    pub parent: Symbol,
    pub left: Symbol,
    pub right: Option<Symbol>,
    pub count: f32,
}

/// Words of one tag that share their latent states: a frequent word alone, or similar rare ones.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub tag: Symbol,
    pub count: f32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skeleton {
    pub symbols: u32,
    pub rules: Vec<Rule>,
    pub groups: Vec<Group>,
}

impl Skeleton {
    /// Each rule's probability given its parent.
    pub fn probabilities(&self) -> Vec<f32> {
        let mut totals = vec![0.0; self.symbols as usize];
        for rule in &self.rules {
            totals[rule.parent as usize] += rule.count;
        }
        self.rules.iter().map(|rule| rule.count / totals[rule.parent as usize]).collect()
    }

    pub fn check(&self) -> Result<(), String> {
        let rules = self.rules.iter().all(|rule| {
            rule.parent.max(rule.left).max(rule.right.unwrap_or(0)) < self.symbols
                && (f32::MIN_POSITIVE..1e12).contains(&rule.count)
        });
        require(rules, "a rule is out of range")?;
        let groups =
            self.groups.iter().all(|group| group.tag < self.symbols && (0.0..1e12).contains(&group.count));
        require(groups, "a word group is out of range")
    }
}

/// Numbers rules as they are met, and counts them.
#[derive(Default)]
pub struct RuleCounter {
    ids: FxHashMap<(Symbol, Symbol, Option<Symbol>), u32>,
    pub rules: Vec<Rule>,
}

impl RuleCounter {
    pub fn add(&mut self, parent: Symbol, left: Symbol, right: Option<Symbol>, count: f32) -> u32 {
        let id = *self.ids.entry((parent, left, right)).or_insert(self.rules.len() as u32);
        if id as usize == self.rules.len() {
            self.rules.push(Rule { parent, left, right, count: 0.0 });
        }
        self.rules[id as usize].count += count;
        id
    }
}
