//! From trees to derivations with binary and unary rules, and back.

use rustc_hash::FxHashMap;
use tutti_corpus::Tree;

use super::brackets::{Bracket, wrap};
use crate::grammar::{Edge, Forest, NONE, RuleCounter, Symbol};

/// The most labels that a chain of only children keeps.
pub const LONGEST_CHAIN: usize = 8;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Kind {
    /// A whole phrase with several children.
    Branching(String),
    /// A head with some of its siblings, and whether the last to join is on its left.
    Partial(String, bool),
    /// A chain of only children. It has symbols of its own, so unary rules never form a cycle.
    Chain(Vec<String>),
}

/// Collects a grammar's symbols and rules from trees. The root's symbol follows the tags.
pub struct Binariser {
    root: Symbol,
    symbols: FxHashMap<Kind, Symbol>,
    /// For each symbol from the root on, the labels that it shows, from the top.
    pub labels: Vec<Vec<String>>,
    pub counter: RuleCounter,
}

impl Binariser {
    pub fn new(tags: usize) -> Self {
        Self {
            root: tags as Symbol,
            symbols: FxHashMap::default(),
            labels: vec![Vec::new()],
            counter: RuleCounter::default(),
        }
    }

    /// `words` has each word's tag and group.
    pub fn derivation(&mut self, tree: &Bracket, words: &[(Symbol, u32)]) -> Forest {
        let mut forest = Forest::default();
        let top = self.add(tree, words, &mut forest);
        self.join(self.root, top, NONE, &mut forest);
        forest
    }

    fn add(&mut self, mut tree: &Bracket, words: &[(Symbol, u32)], forest: &mut Forest) -> u32 {
        let mut chain = Vec::new();
        while let Bracket::Phrase { label, children, .. } = tree
            && let [only] = &children[..]
        {
            chain.extend(label.clone());
            tree = only;
        }
        let node = match tree {
            Bracket::Word(position) => forest.close_word(words[*position].0, words[*position].1, 1.0),
            Bracket::Phrase { label, family, head, children } => {
                let nodes: Vec<u32> = children.iter().map(|child| self.add(child, words, forest)).collect();
                let siblings = (0..*head).rev().chain(head + 1..nodes.len());
                let mut built = nodes[*head];
                for (attached, sibling) in (2..).zip(siblings) {
                    let on_left = sibling < *head;
                    let kind = match label {
                        Some(label) if attached == nodes.len() => Kind::Branching(label.clone()),
                        _ => Kind::Partial(family.clone(), on_left),
                    };
                    let (left, right) =
                        if on_left { (nodes[sibling], built) } else { (built, nodes[sibling]) };
                    let symbol = self.symbol(kind);
                    built = self.join(symbol, left, right, forest);
                }
                built
            }
        };
        if chain.is_empty() {
            return node;
        }
        chain.truncate(LONGEST_CHAIN);
        let symbol = self.symbol(Kind::Chain(chain));
        self.join(symbol, node, NONE, forest)
    }

    fn symbol(&mut self, kind: Kind) -> Symbol {
        *self.symbols.entry(kind).or_insert_with_key(|kind| {
            self.labels.push(match kind {
                Kind::Branching(label) => vec![label.clone()],
                Kind::Partial(..) => Vec::new(),
                Kind::Chain(labels) => labels.clone(),
            });
            self.root + self.labels.len() as Symbol - 1
        })
    }

    fn join(&mut self, parent: Symbol, left: u32, right: u32, forest: &mut Forest) -> u32 {
        let right_symbol = forest.nodes.get(right as usize).map(|node| node.symbol);
        let rule = self.counter.add(parent, forest.nodes[left as usize].symbol, right_symbol, 1.0);
        forest.edges.push(Edge { rule, left, right });
        forest.close(parent)
    }
}

/// Appends the trees that a node shows. `edge_of` picks a node's edge, `labels_of` gives the labels of a
/// symbol, and `word` is called with the leaves from left to right.
pub fn unbinarise<'a>(
    forest: &Forest,
    node: u32,
    edge_of: &impl Fn(u32) -> Option<Edge>,
    labels_of: &impl Fn(Symbol) -> &'a [String],
    word: &mut impl FnMut(u32) -> Option<Tree>,
    trees: &mut Vec<Tree>,
) {
    let Some(edge) = edge_of(node) else {
        return trees.extend(word(node));
    };
    let first = trees.len();
    edge.children().for_each(|child| unbinarise(forest, child as u32, edge_of, labels_of, word, trees));
    if trees.len() > first {
        wrap(trees, first, labels_of(forest.nodes[node as usize].symbol));
    }
}
