//! From the coarse chart to the forest of rules that are likely enough to score with latent states.

use std::ops::Range;

use super::chart::Chart;
use super::coarse::CoarseGrammar;
use crate::grammar::{Edge, Forest, Symbol};
use crate::lexicon::Candidate;

/// A symbol over a span, with its node in the forest.
#[derive(Clone, Copy)]
struct Item {
    symbol: Symbol,
    node: u32,
    inside: f32,
}

/// Buffers for building forests.
#[derive(Default)]
pub struct Pruner {
    items: Vec<Item>,
    /// The items of each span, by length and then start.
    spans: Vec<Range<usize>>,
    /// For each start, the symbols likely to span the current length, with their inside and outside scores.
    likely: Vec<Vec<(Symbol, f32, f32)>>,
    /// For each symbol, its outside score over the current span if it is likely there, or else 0.
    outside: Vec<f32>,
    /// For each symbol, the edges found for it over the current span.
    edges: Vec<Vec<Edge>>,
}

impl Pruner {
    /// Keeps the rules whose coarse posterior is above `threshold`. False if they form no whole parse.
    pub fn build(
        &mut self,
        grammar: &CoarseGrammar,
        chart: &Chart,
        words: &[&[Candidate]],
        threshold: f32,
        forest: &mut Forest,
    ) -> bool {
        forest.clear();
        self.items.clear();
        self.spans.clear();
        self.spans.resize(words.len() * words.len(), 0..0);
        self.likely.resize_with(words.len(), Vec::new);
        self.outside.resize(grammar.symbols, 0.0);
        self.edges.resize_with(grammar.symbols, Vec::new);
        for length in 1..=words.len() {
            self.find_likely(grammar, chart, length, threshold);
            for start in 0..=words.len() - length {
                let first = self.items.len();
                self.likely[start]
                    .iter()
                    .for_each(|&(symbol, _, outside)| self.outside[symbol as usize] = outside);
                if length == 1 {
                    self.add_word(start, words[start], forest);
                } else if !self.likely[start].is_empty() {
                    self.find_binary_edges(grammar, words.len(), start, length, threshold);
                    self.close_nodes(start, forest);
                }
                self.find_unary_edges(grammar, first, threshold);
                self.close_nodes(start, forest);
                self.likely[start].drain(..).for_each(|(symbol, ..)| self.outside[symbol as usize] = 0.0);
                self.spans[(length - 1) * words.len() + start] = first..self.items.len();
            }
        }
        for item in &self.items[self.spans[(words.len() - 1) * words.len()].clone()] {
            let rules = grammar.from_root.iter().filter(|rule| rule.left == item.symbol);
            forest.edges.extend(rules.map(|rule| Edge::unary(rule.id, item.node)));
        }
        let parsed = forest.has_open_edges();
        forest.close(grammar.root);
        parsed
    }

    fn find_likely(&mut self, grammar: &CoarseGrammar, chart: &Chart, length: usize, threshold: f32) {
        for symbol in 0..grammar.symbols {
            let (inside, outside) = chart.spans(symbol, length);
            for ((&inside, &outside), likely) in inside.iter().zip(outside).zip(&mut self.likely) {
                if inside * outside > threshold {
                    likely.push((symbol as Symbol, inside, outside));
                }
            }
        }
    }

    fn add_word(&mut self, start: usize, candidates: &[Candidate], forest: &mut Forest) {
        for &(symbol, inside, _) in &self.likely[start] {
            if let Some(candidate) = candidates.iter().find(|candidate| Symbol::from(candidate.tag) == symbol)
            {
                self.items.push(Item {
                    symbol,
                    node: forest.close_word(symbol, candidate.group, candidate.weight),
                    inside,
                });
            }
        }
    }

    fn find_binary_edges(
        &mut self,
        grammar: &CoarseGrammar,
        words: usize,
        start: usize,
        length: usize,
        threshold: f32,
    ) {
        let span =
            |start: usize, length: usize| &self.items[self.spans[(length - 1) * words + start].clone()];
        for split in 1..length {
            let rights = span(start + split, length - split);
            for left in span(start, split) {
                for right in rights {
                    for rule in grammar.rules_joining(left.symbol, right.symbol) {
                        if self.outside[rule.parent as usize] * rule.probability * left.inside * right.inside
                            > threshold
                        {
                            self.edges[rule.parent as usize].push(Edge {
                                rule: rule.id,
                                left: left.node,
                                right: right.node,
                            });
                        }
                    }
                }
            }
        }
    }

    fn find_unary_edges(&mut self, grammar: &CoarseGrammar, first_item: usize, threshold: f32) {
        for child in &self.items[first_item..] {
            for rule in grammar.rules_above(child.symbol) {
                if self.outside[rule.parent as usize] * rule.probability * child.inside > threshold {
                    self.edges[rule.parent as usize].push(Edge::unary(rule.id, child.node));
                }
            }
        }
    }

    fn close_nodes(&mut self, start: usize, forest: &mut Forest) {
        for &(symbol, inside, _) in &self.likely[start] {
            forest.edges.append(&mut self.edges[symbol as usize]);
            if forest.has_open_edges() {
                self.items.push(Item { symbol, node: forest.close(symbol), inside });
            }
        }
    }
}
