//! A sentence's lattice: each word's tags that the plain bigram model finds likely, and the transitions.

use std::ops::Range;

use super::Markers;
use crate::grammar::{Edge, Forest, NONE, Skeleton, Symbol};
use crate::lexicon::Candidates;

/// A symbol at one position, with its scores under the unsplit model.
#[derive(Clone, Copy)]
struct Cell {
    symbol: Symbol,
    group: u32,
    weight: f32,
    forward: f32,
    posterior: f32,
}

/// Buffers for building lattices. The columns are the start, the words and the end.
#[derive(Default)]
pub struct Trellis {
    cells: Vec<Cell>,
    columns: Vec<Range<usize>>,
}

pub struct Transitions {
    pub markers: Markers,
    /// From each symbol to each other: the rule, or `NONE` if the way is over the bridge.
    rules: Vec<u32>,
    probabilities: Vec<f32>,
}

impl Transitions {
    pub fn new(skeleton: &Skeleton, markers: Markers) -> Self {
        let size = (markers.symbols() as usize).pow(2);
        let mut all = Self { markers, rules: vec![NONE; size], probabilities: vec![0.0; size] };
        for ((id, rule), probability) in (0..).zip(&skeleton.rules).zip(skeleton.probabilities()) {
            let index = all.index(rule.parent, rule.left);
            (all.rules[index], all.probabilities[index]) = (id, probability);
        }
        for from in 0..markers.symbols() {
            for to in 0..markers.symbols() {
                let index = all.index(from, to);
                if all.rules[index] == NONE {
                    all.probabilities[index] =
                        all.probability(from, markers.bridge) * all.probability(markers.bridge, to);
                }
            }
        }
        all
    }

    fn index(&self, from: Symbol, to: Symbol) -> usize {
        (from * self.markers.symbols() + to) as usize
    }

    fn rule(&self, from: Symbol, to: Symbol) -> u32 {
        self.rules[self.index(from, to)]
    }

    pub fn probability(&self, from: Symbol, to: Symbol) -> f32 {
        self.probabilities[self.index(from, to)]
    }
}

impl Trellis {
    /// Replaces `lattice`, leaving out tags whose posterior is under `threshold` times their word's best.
    /// It runs from the end of the sentence to the start, which is its root.
    pub fn build(
        &mut self,
        transitions: &Transitions,
        words: &Candidates,
        threshold: f32,
        lattice: &mut Forest,
    ) {
        self.fill(transitions.markers, words);
        self.forward_backward(transitions);
        lattice.clear();
        let mut next = 0..0;
        for column in self.columns.iter().rev() {
            let cells = &self.cells[column.clone()];
            let least = threshold * cells.iter().map(|cell| cell.posterior).fold(0.0, f32::max);
            // Scores that are not numbers prune nothing.
            let kept = cells.iter().filter(|cell| !cell.posterior.lt(&least));
            next = add_column(transitions, kept, next, lattice);
        }
    }

    fn fill(&mut self, markers: Markers, words: &Candidates) {
        let cell = |symbol, group, weight| Cell { symbol, group, weight, forward: 1.0, posterior: 1.0 };
        self.cells.clear();
        self.columns.clear();
        self.push_column([cell(markers.start, NONE, 1.0)]);
        for position in 0..words.len() {
            self.push_column(
                words.of(position).iter().map(|one| cell(one.tag.into(), one.group, one.weight)),
            );
        }
        self.push_column([cell(markers.end, NONE, 1.0)]);
    }

    fn push_column(&mut self, cells: impl IntoIterator<Item = Cell>) {
        let first = self.cells.len();
        self.cells.extend(cells);
        self.columns.push(first..self.cells.len());
    }

    /// A column of one cell keeps the scores of 1 that it starts with.
    fn forward_backward(&mut self, transitions: &Transitions) {
        let cells = &mut self.cells[..];
        for [before, column] in self.columns.array_windows().filter(|[_, column]| column.len() > 1) {
            let mut total = 0.0;
            for to in column.clone() {
                let arriving =
                    |from: &Cell| from.forward * transitions.probability(from.symbol, cells[to].symbol);
                cells[to].forward =
                    cells[to].weight * cells[before.clone()].iter().map(arriving).sum::<f32>();
                total += cells[to].forward;
            }
            cells[column.clone()].iter_mut().for_each(|cell| cell.forward /= total);
        }
        for [column, after] in self.columns.array_windows().rev().filter(|[column, _]| column.len() > 1) {
            let mut total = 0.0;
            for from in column.clone() {
                let backward = |to: &Cell| to.weight * to.posterior / to.forward.max(f32::MIN_POSITIVE);
                let leaving =
                    |to: &Cell| transitions.probability(cells[from].symbol, to.symbol) * backward(to);
                cells[from].posterior =
                    cells[from].forward * cells[after.clone()].iter().map(leaving).sum::<f32>();
                total += cells[from].posterior;
            }
            cells[column.clone()].iter_mut().for_each(|cell| cell.posterior /= total);
        }
    }

    #[cfg(test)]
    pub fn posteriors(&self, word: usize) -> Vec<f32> {
        self.cells[self.columns[word + 1].clone()].iter().map(|cell| cell.posterior).collect()
    }
}

/// Adds a node for each cell, leading to the nodes `next`, and returns the new nodes.
fn add_column<'a>(
    transitions: &Transitions,
    cells: impl Iterator<Item = &'a Cell> + Clone,
    next: Range<u32>,
    lattice: &mut Forest,
) -> Range<u32> {
    let bridge = transitions.markers.bridge;
    for node in next.clone() {
        let to = lattice.nodes[node as usize].symbol;
        if cells.clone().any(|from| transitions.rule(from.symbol, to) == NONE) {
            lattice.edges.push(Edge::unary(transitions.rule(bridge, to), node));
        }
    }
    let bridge_node = if lattice.has_open_edges() { lattice.close(bridge) } else { NONE };
    let first = lattice.nodes.len() as u32;
    for from in cells {
        let mut complete = true;
        for node in next.clone() {
            match transitions.rule(from.symbol, lattice.nodes[node as usize].symbol) {
                NONE => complete = false,
                rule => lattice.edges.push(Edge::unary(rule, node)),
            }
        }
        if !complete {
            lattice.edges.push(Edge::unary(transitions.rule(from.symbol, bridge), bridge_node));
        }
        lattice.close_word(from.symbol, from.group, from.weight);
    }
    first..lattice.nodes.len() as u32
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use fastrand::Rng;
    use tutti_model::Query;

    use super::*;
    use crate::grammar::Decoder;
    use crate::tests::{sentences, with_data};
    use crate::{Hmm, HmmRecipe};

    /// A plain bigram model of random tags, so that it has seen every transition.
    fn plain_model(words: &[&str]) -> (Hmm, Transitions, Candidates) {
        let (mut gold, mut rng) = (sentences(100, 1), Rng::with_seed(1));
        gold.iter_mut().for_each(|example| example.tags.fill_with(|| rng.u16(..3).min(rng.u16(..3))));
        let recipe = HmmRecipe { splits: 0, ..HmmRecipe::default() };
        let hmm = with_data(&gold, &[], |data| Hmm::train(data, &recipe)).unwrap();
        let skeleton = &hmm.grammar.skeleton;
        let transitions = Transitions::new(skeleton, Markers::after(hmm.lexicon.tag_count()));
        let mut candidates = Candidates::default();
        let lexicon = hmm.lexicon.clone().load(&skeleton.groups, Arc::default());
        lexicon.look_up(&Query::of(words), &mut candidates).unwrap();
        (hmm, transitions, candidates)
    }

    #[test]
    fn both_forward_backward_passes_agree_with_enumeration() {
        let (hmm, transitions, words) = plain_model(&["this", "new", "so", "."]);
        let mut paths = vec![(1.0, vec![transitions.markers.start])];
        for position in 0..4 {
            assert_eq!(words.of(position).len(), 3);
            let longer = paths.iter().flat_map(|(weight, path)| {
                words.of(position).iter().map(|next| {
                    let step = transitions.probability(path[position], next.tag.into()) * next.weight;
                    (*weight * step, [&path[..], &[next.tag.into()]].concat())
                })
            });
            paths = longer.collect();
        }
        paths
            .iter_mut()
            .for_each(|(weight, path)| *weight *= transitions.probability(path[4], transitions.markers.end));
        let total: f32 = paths.iter().map(|path| path.0).sum();

        let (mut trellis, mut lattice, mut decoder) =
            (Trellis::default(), Forest::default(), Decoder::default());
        trellis.build(&transitions, &words, 0.0, &mut lattice);
        assert!(decoder.decode(&hmm.grammar.product(), &lattice, 0.0));
        for position in 0..4 {
            for (rank, candidate) in words.of(position).iter().enumerate() {
                let through = paths.iter().filter(|path| path.1[position + 1] == Symbol::from(candidate.tag));
                let expected = through.map(|path| path.0).sum::<f32>() / total;
                assert!((trellis.posteriors(position)[rank] - expected).abs() < 1e-4);
                assert!((decoder.posterior((1 + 3 * (3 - position) + rank) as u32) - expected).abs() < 1e-4);
            }
        }
    }

    #[test]
    fn a_lattice_grows_in_step_with_its_sentence() {
        let [short, long] = [3_000, 30_000].map(|length| {
            let (_, transitions, words) = plain_model(&vec!["so"; length]);
            let mut lattice = Forest::default();
            Trellis::default().build(&transitions, &words, 0.0, &mut lattice);
            lattice.edges.len()
        });
        assert!((9 * short..11 * short).contains(&long));
    }
}
