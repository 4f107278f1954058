//! Several refinements of one skeleton, stored as counts and decoded together by max-rule-product
//! (Petrov and Klein 2007; Petrov 2010).

use fastrand::Rng;
use serde::{Deserialize, Serialize};
use tutti_model::TrainingData;

use super::estimate::estimate;
use super::inside_outside::Scores;
use super::refine::Refiner;
use super::table::Table;
use super::{Forest, MAX_MEMBERS, MAX_SPLITS, Schedule, Skeleton, Smoothing};
use crate::require;

/// A count is stored as the byte `COUNT_STEPS * ln(1 + count / COUNT_UNIT)`. Most round to zero.
const COUNT_STEPS: f32 = 4.0;
const COUNT_UNIT: f32 = 0.2;
/// The least posterior that one member can give an edge, so that none has a veto.
const POSTERIOR_FLOOR: f32 = 1e-12;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Member {
    states: Vec<u8>,
    /// The rows of a [`Table`], without their padding.
    counts: Vec<u8>,
}

/// The stored form.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grammar {
    pub skeleton: Skeleton,
    smoothing: Smoothing,
    members: Vec<Member>,
}

impl Grammar {
    pub fn train(
        skeleton: Skeleton,
        derivations: &[(Forest, f32)],
        schedule: Schedule,
        data: &TrainingData,
    ) -> Self {
        let derivations = derivations.iter().map(|(forest, weight)| (forest, *weight)).collect();
        let refiner = Refiner { skeleton: &skeleton, derivations, schedule };
        let mut rng = Rng::with_seed(data.seed);
        let rounds = (schedule.members * schedule.splits) as f32;
        let mut members = Vec::new();
        for member in 0..schedule.members {
            let report = |round| (data.progress)((member * schedule.splits + round) as f32 / rounds);
            members.push(Member::pack(&skeleton, refiner.train(&mut rng, report)));
        }
        (data.progress)(1.0);
        Self { skeleton, smoothing: schedule.smoothing, members }
    }

    pub fn check(&self) -> Result<(), String> {
        self.skeleton.check()?;
        let Smoothing { toward_mean, rule_prior, word_prior } = self.smoothing;
        let priors = [rule_prior, word_prior].iter().all(|prior| (0.0..=1e6).contains(prior));
        require(priors && (0.0..=1.0).contains(&toward_mean), "the smoothing is out of range")?;
        require(
            (1..=MAX_MEMBERS as usize).contains(&self.members.len()),
            "the number of members is out of range",
        )?;
        self.members.iter().try_for_each(|member| member.check(&self.skeleton))
    }

    pub fn product(&self) -> Product {
        let weights =
            |member: &Member| estimate(&self.skeleton, member.unpack(&self.skeleton), self.smoothing);
        Product { members: self.members.iter().map(weights).collect() }
    }
}

impl Member {
    fn pack(skeleton: &Skeleton, table: Table) -> Self {
        let mut counts = Vec::new();
        for (row, symbol) in table.row_symbols(skeleton).into_iter().enumerate() {
            let row = &table.row(row)[..usize::from(table.states[symbol])];
            counts.extend(row.iter().map(|count| (COUNT_STEPS * (count / COUNT_UNIT).ln_1p()).round() as u8));
        }
        Self { states: table.states, counts }
    }

    fn unpack(&self, skeleton: &Skeleton) -> Table {
        let counts: [f32; 256] =
            std::array::from_fn(|byte| COUNT_UNIT * (byte as f32 / COUNT_STEPS).exp_m1());
        let mut table = Table::zeros(skeleton, self.states.clone());
        let mut bytes = self.counts.iter();
        for (row, symbol) in table.row_symbols(skeleton).into_iter().enumerate() {
            let row = &mut table.row_mut(row)[..usize::from(self.states[symbol])];
            row.iter_mut().zip(&mut bytes).for_each(|(count, &byte)| *count = counts[usize::from(byte)]);
        }
        table
    }

    fn check(&self, skeleton: &Skeleton) -> Result<(), String> {
        let in_range = self.states.iter().all(|states| (1..=1 << MAX_SPLITS).contains(states));
        require(
            in_range && self.states.len() == skeleton.symbols as usize,
            "the states do not fit the symbols",
        )?;
        let states = |symbol: u32| usize::from(self.states[symbol as usize]);
        let groups = skeleton.groups.iter().map(|group| states(group.tag));
        let rules = skeleton
            .rules
            .iter()
            .map(|rule| states(rule.parent) * states(rule.left) * rule.right.map_or(1, states));
        require(groups.chain(rules).sum::<usize>() == self.counts.len(), "the counts do not fit the rules")
    }
}

/// The weights of every member, ready to decode.
pub struct Product {
    pub(super) members: Vec<Table>,
}

/// The best derivation of the last forest, and buffers for the next.
#[derive(Default)]
pub struct Decoder {
    scores: Scores,
    pruned: Vec<bool>,
    /// Each edge's posterior under the last member that scored it.
    latest: Vec<f32>,
    products: Vec<f64>,
    posteriors: Vec<f32>,
    /// For each node, the score of its best derivation and the edge that starts it.
    best: Vec<(f64, usize)>,
}

impl Decoder {
    /// Finds the derivation with the greatest product of edge posteriors over all members, if there is one.
    /// An edge that one member puts below `threshold` is not scored by those after it.
    pub fn decode(&mut self, product: &Product, forest: &Forest, threshold: f32) -> bool {
        refill(&mut self.pruned, forest.edges.len(), false);
        refill(&mut self.latest, forest.edges.len(), 0.0);
        refill(&mut self.products, forest.edges.len(), 1.0);
        refill(&mut self.posteriors, forest.nodes.len(), 0.0);
        let mut voters = 0.0;
        for weights in &product.members {
            if self.scores.compute(forest, weights, &self.pruned, None).is_none() {
                continue;
            }
            voters += 1.0;
            for (edge, &posterior) in self.scores.edge_posteriors.iter().enumerate() {
                if !self.pruned[edge] {
                    self.latest[edge] = posterior.max(POSTERIOR_FLOOR);
                    self.pruned[edge] = posterior < threshold;
                }
                self.products[edge] *= f64::from(self.latest[edge]);
            }
            self.posteriors.iter_mut().zip(&self.scores.node_posteriors).for_each(|(sum, one)| *sum += one);
        }
        if voters == 0.0 {
            return false;
        }
        self.posteriors
            .iter_mut()
            .for_each(|sum| *sum = if sum.is_nan() { 0.0 } else { (*sum / voters).clamp(0.0, 1.0) });
        self.choose_edges(forest);
        true
    }

    fn choose_edges(&mut self, forest: &Forest) {
        self.best.clear();
        for node in &forest.nodes {
            let mut best = (0.0, usize::MAX);
            for edge in node.edges() {
                let below: f64 = forest.edges[edge].children().map(|child| self.best[child].0).sum();
                // A posterior is at most 1, so a derivation that is already behind needs no logarithm.
                if best.1 == usize::MAX || below > best.0 {
                    let score = below + self.products[edge].ln();
                    if best.1 == usize::MAX || score > best.0 {
                        best = (score, edge);
                    }
                }
            }
            self.best.push(best);
        }
    }

    /// The edge that builds a node in the best derivation; `None` for a leaf.
    pub fn best_edge(&self, forest: &Forest, node: u32) -> Option<super::Edge> {
        forest.edges.get(self.best[node as usize].1).copied()
    }

    /// The mean over the members.
    pub fn posterior(&self, node: u32) -> f32 {
        self.posteriors[node as usize]
    }
}

fn refill<T: Clone>(buffer: &mut Vec<T>, length: usize, value: T) {
    buffer.clear();
    buffer.resize(length, value);
}
