//! The unsplit grammar, indexed by the children of its rules.

use std::ops::Range;

use crate::grammar::{Skeleton, Symbol};

#[derive(Clone, Copy)]
pub struct CoarseRule {
    pub id: u32,
    pub parent: Symbol,
    pub left: Symbol,
    pub probability: f32,
}

/// The binary rules that have the same children.
pub struct Pair {
    pub left: usize,
    pub right: usize,
    pub rules: Range<usize>,
}

pub struct CoarseGrammar {
    pub symbols: usize,
    pub root: Symbol,
    pub pairs: Vec<Pair>,
    /// For each left and right symbol, 1 more than the index of their pair, or 0.
    pair_ids: Vec<u32>,
    pub binary: Vec<CoarseRule>,
    /// In the order of their children, without the root's.
    pub unary: Vec<CoarseRule>,
    pub from_root: Vec<CoarseRule>,
}

impl CoarseGrammar {
    pub fn new(skeleton: &Skeleton, root: Symbol) -> Self {
        let symbols = skeleton.symbols as usize;
        let mut rules: Vec<_> = (0..).zip(&skeleton.rules).zip(skeleton.probabilities()).collect();
        rules.sort_by_key(|((_, rule), _)| (rule.left, rule.right, rule.parent));
        let (mut pairs, mut pair_ids) = (Vec::new(), vec![0; symbols * symbols]);
        let (mut binary, mut unary, mut from_root) = (Vec::new(), Vec::new(), Vec::new());
        for ((id, rule), probability) in rules {
            let coarse = CoarseRule { id, parent: rule.parent, left: rule.left, probability };
            let Some(right) = rule.right else {
                let list = if rule.parent == root { &mut from_root } else { &mut unary };
                list.push(coarse);
                continue;
            };
            let (left, right) = (rule.left as usize, right as usize);
            let pair_id = &mut pair_ids[left * symbols + right];
            if *pair_id == 0 {
                pairs.push(Pair { left, right, rules: binary.len()..binary.len() });
                *pair_id = pairs.len() as u32;
            }
            binary.push(coarse);
            pairs[*pair_id as usize - 1].rules.end = binary.len();
        }
        Self { symbols, root, pairs, pair_ids, binary, unary, from_root }
    }

    /// The unary rules with this child, but for the root's.
    pub fn rules_above(&self, child: Symbol) -> impl Iterator<Item = &CoarseRule> {
        let first = self.unary.partition_point(|rule| rule.left < child);
        self.unary[first..].iter().take_while(move |rule| rule.left == child)
    }

    pub fn rules_joining(&self, left: Symbol, right: Symbol) -> &[CoarseRule] {
        match self.pair_ids[left as usize * self.symbols + right as usize] {
            0 => &[],
            id => &self.binary[self.pairs[id as usize - 1].rules.clone()],
        }
    }
}
