//! The derivations of one sentence, packed: a lattice for the HMM, a pruned chart for the PCFG,
//! and a single derivation in training.

use std::ops::Range;

use super::Symbol;

/// No node, or no group.
pub const NONE: u32 = u32::MAX;

/// One way to build a node: a rule and the nodes of its children.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub rule: u32,
    pub left: u32,
    pub right: u32,
}

impl Edge {
    pub fn unary(rule: u32, child: u32) -> Self {
        Self { rule, left: child, right: NONE }
    }

    pub fn children(self) -> impl Iterator<Item = usize> {
        [self.left, self.right].into_iter().filter(|&child| child != NONE).map(|child| child as usize)
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub symbol: Symbol,
    /// The group of the word that this node emits, if it emits one.
    pub group: u32,
    /// Proportional to the word's probability given the unsplit tag.
    pub weight: f32,
    edges: Range<u32>,
}

impl Node {
    /// Empty for a leaf.
    pub fn edges(&self) -> Range<usize> {
        self.edges.start as usize..self.edges.end as usize
    }
}

/// Children come before their parents, and the root is last.
#[derive(Clone, Debug, Default)]
pub struct Forest {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

impl Forest {
    pub fn clear(&mut self) {
        self.nodes.clear();
        self.edges.clear();
    }

    pub fn has_open_edges(&self) -> bool {
        self.edges.len() as u32 > self.closed_edges()
    }

    /// Adds a node that owns the edges pushed since the last node.
    pub fn close(&mut self, symbol: Symbol) -> u32 {
        self.close_word(symbol, NONE, 1.0)
    }

    /// As [`Self::close`], for a node that emits a word.
    pub fn close_word(&mut self, symbol: Symbol, group: u32, weight: f32) -> u32 {
        self.nodes.push(Node { symbol, group, weight, edges: self.closed_edges()..self.edges.len() as u32 });
        self.nodes.len() as u32 - 1
    }

    fn closed_edges(&self) -> u32 {
        self.nodes.last().map_or(0, |node| node.edges.end)
    }
}
