//! Inside and outside scores of a forest's latent states. On a lattice this is forward-backward.
//!
//! A node's inside scores carry a binary exponent, so no length of sentence underflows. Its outside scores
//! are scaled so that inside times outside is a posterior. Sums run in a fixed order on every CPU.

use multiversion::multiversion;

use super::rows::{add_scaled, combine, count, power_of_two, product, project, scaled, total};
use super::table::Table;
use super::{Edge, Forest, NONE};

/// The exponent of a node with no derivation.
const DEAD: i32 = i32::MIN / 4;

/// The scores of the last forest, and buffers for the next.
#[derive(Default)]
pub struct Scores {
    width: usize,
    inside: Vec<f32>,
    outside: Vec<f32>,
    exponents: Vec<i32>,
    /// One for each node.
    pub node_posteriors: Vec<f32>,
    /// One for each edge.
    pub edge_posteriors: Vec<f32>,
}

/// Expected counts to add to, and the weight of this forest in them.
pub type Tally<'a> = Option<(&'a mut Table, f32)>;

impl Scores {
    /// Scores the forest without the edges marked in `pruned`, which may be empty.
    /// Returns the logarithm of its total weight, or `None` if it has no derivation.
    pub fn compute(
        &mut self,
        forest: &Forest,
        weights: &Table,
        pruned: &[bool],
        tally: Tally,
    ) -> Option<f64> {
        self.width = weights.width;
        match weights.width {
            8 => vector_passes::<8>(self, forest, weights, pruned, tally),
            16 => vector_passes::<16>(self, forest, weights, pruned, tally),
            _ => vector_passes::<32>(self, forest, weights, pruned, tally),
        }
    }

    pub fn inside(&self, node: usize) -> &[f32] {
        &self.inside[node * self.width..][..self.width]
    }

    pub fn outside(&self, node: usize) -> &[f32] {
        &self.outside[node * self.width..][..self.width]
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn vector_passes<const W: usize>(
    scores: &mut Scores,
    forest: &Forest,
    weights: &Table,
    pruned: &[bool],
    tally: Tally,
) -> Option<f64> {
    both_passes::<W>(scores, forest, weights, pruned, tally)
}

#[inline(always)]
pub fn both_passes<const W: usize>(
    scores: &mut Scores,
    forest: &Forest,
    weights: &Table,
    pruned: &[bool],
    tally: Tally,
) -> Option<f64> {
    let root = forest.nodes.len().checked_sub(1)?;
    inside_pass::<W>(scores, forest, weights, pruned);
    let total = scores.inside[root * W];
    if scores.exponents[root] == DEAD || total <= 0.0 {
        return None;
    }
    scores.outside.clear();
    scores.outside.resize(forest.nodes.len() * W, 0.0);
    scores.outside[root * W] = 1.0 / total;
    outside_pass::<W>(scores, forest, weights, pruned, tally);
    Some(f64::from(total).ln() + f64::from(scores.exponents[root]) * std::f64::consts::LN_2)
}

#[inline(always)]
fn inside_pass<const W: usize>(scores: &mut Scores, forest: &Forest, weights: &Table, pruned: &[bool]) {
    scores.inside.resize(forest.nodes.len() * W, 0.0);
    scores.exponents.resize(forest.nodes.len(), 0);
    let (inside, exponents) = (scores.inside.as_chunks_mut::<W>().0, &mut scores.exponents[..]);
    let rows = weights.values.as_chunks::<W>().0;
    // Fetching the words' rows in a loop of their own lets the cache misses overlap.
    for (node, emission) in forest.nodes.iter().zip(inside.iter_mut()) {
        if node.group != NONE {
            *emission = scaled(&rows[node.group as usize], node.weight);
        }
    }
    for (id, node) in forest.nodes.iter().enumerate() {
        let (mut sum, mut exponent) = if node.edges().is_empty() { ([1.0; W], 0) } else { ([0.0; W], DEAD) };
        for index in node.edges() {
            let edge = forest.edges[index];
            let edge_exponent = children_exponent(exponents, edge);
            if pruned.get(index) == Some(&true) || edge_exponent <= DEAD / 2 {
                continue;
            }
            let block = weights.blocks[edge.rule as usize];
            let (block_rows, left) = (&rows[block.rows()], &inside[edge.left as usize]);
            let mut built = [0.0; W];
            if edge.right == NONE {
                built = combine(block_rows, left);
            } else {
                let right = &inside[edge.right as usize];
                for (rows, &left) in block_rows.chunks_exact(usize::from(block.right)).zip(left) {
                    add_scaled(&mut built, &combine(rows, right), left);
                }
            }
            if edge_exponent > exponent {
                sum = scaled(&sum, power_of_two(exponent - edge_exponent));
                exponent = edge_exponent;
            }
            add_scaled(&mut sum, &built, power_of_two(edge_exponent - exponent));
        }
        if node.group != NONE {
            sum = product(&sum, &inside[id]);
        }
        let size = total(&sum);
        if size.is_normal() {
            let shift = (size.to_bits() >> 23) as i32 - 127;
            (inside[id], exponents[id]) = (scaled(&sum, power_of_two(-shift)), exponent + shift);
        } else {
            (inside[id], exponents[id]) = ([0.0; W], DEAD);
        }
    }
}

#[inline(always)]
fn outside_pass<const W: usize>(
    scores: &mut Scores,
    forest: &Forest,
    weights: &Table,
    pruned: &[bool],
    tally: Tally,
) {
    scores.node_posteriors.resize(forest.nodes.len(), 0.0);
    scores.edge_posteriors.clear();
    scores.edge_posteriors.resize(forest.edges.len(), 0.0);
    let (inside, outside) = (scores.inside.as_chunks::<W>().0, scores.outside.as_chunks_mut::<W>().0);
    let rows = weights.values.as_chunks::<W>().0;
    let mut tally = tally.map(|(counts, weight)| (counts.values.as_chunks_mut::<W>().0, weight));
    for (id, node) in forest.nodes.iter().enumerate().rev() {
        let mut above = outside[id];
        let posteriors = product(&inside[id], &above);
        scores.node_posteriors[id] = total(&posteriors);
        if scores.node_posteriors[id] < 1e-9 {
            continue;
        }
        if node.group != NONE {
            above = product(&above, &scaled(&rows[node.group as usize], node.weight));
            if let Some((counts, weight)) = &mut tally {
                add_scaled(&mut counts[node.group as usize], &posteriors, *weight);
            }
        }
        for index in node.edges() {
            if pruned.get(index) == Some(&true) {
                continue;
            }
            let edge = forest.edges[index];
            let block = weights.blocks[edge.rule as usize];
            let above = scaled(
                &above,
                power_of_two(children_exponent(&scores.exponents, edge) - scores.exponents[id]),
            );
            let (block_rows, left) = (&rows[block.rows()], &inside[edge.left as usize]);
            let mut to_left = [0.0; W];
            let mut right = &[1.0; W];
            if edge.right == NONE {
                project(block_rows, &above, &mut to_left);
            } else {
                right = &inside[edge.right as usize];
                let (mut by_left, mut by_right) = ([[0.0; W]; W], [[0.0; W]; W]);
                for ((rows, sum), &left) in
                    block_rows.chunks_exact(usize::from(block.right)).zip(&mut by_left).zip(left)
                {
                    *sum = combine(rows, right);
                    by_right.iter_mut().zip(rows).for_each(|(sum, row)| add_scaled(sum, row, left));
                }
                let mut to_right = [0.0; W];
                project(&by_left[..usize::from(block.left)], &above, &mut to_left);
                project(&by_right[..usize::from(block.right)], &above, &mut to_right);
                add_scaled(&mut outside[edge.right as usize], &to_right, 1.0);
            }
            add_scaled(&mut outside[edge.left as usize], &to_left, 1.0);
            scores.edge_posteriors[index] = total(&product(&to_left, left));
            if let Some((counts, weight)) = &mut tally {
                let (counts, above) = (&mut counts[block.rows()], scaled(&above, *weight));
                if edge.right == NONE {
                    count(counts, block_rows, &above, left);
                } else {
                    let size = usize::from(block.right);
                    for ((counts, rows), &left) in
                        counts.chunks_exact_mut(size).zip(block_rows.chunks_exact(size)).zip(left)
                    {
                        count(counts, rows, &scaled(&above, left), right);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn children_exponent(exponents: &[i32], edge: Edge) -> i32 {
    exponents[edge.left as usize] + if edge.right == NONE { 0 } else { exponents[edge.right as usize] }
}
