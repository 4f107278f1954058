//! The M step: from expected counts to smoothed weights.

use serde::{Deserialize, Serialize};

use super::Skeleton;
use super::table::Table;

/// Keeps a state, rule or group that was never used from dividing by zero.
const TRACE: f32 = 1e-6;

/// With all three at zero, estimation is by maximum likelihood.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Smoothing {
    pub toward_mean: f32,
    pub rule_prior: f32,
    pub word_prior: f32,
}

/// A row for each symbol.
pub struct BySymbol {
    width: usize,
    values: Vec<f32>,
}

impl BySymbol {
    fn zeros(table: &Table) -> Self {
        Self { width: table.width, values: vec![0.0; table.states.len() * table.width] }
    }

    pub fn of(&self, symbol: u32) -> &[f32] {
        &self.values[symbol as usize * self.width..][..self.width]
    }

    fn add(&mut self, symbol: u32, row: &[f32], scale: f32) {
        for (total, value) in self.values[symbol as usize * self.width..].iter_mut().zip(row) {
            *total += value * scale;
        }
    }

    fn normalised(mut self, states: &[u8]) -> Self {
        for (row, &states) in self.values.chunks_exact_mut(self.width).zip(states) {
            let row = &mut row[..usize::from(states)];
            let total = row.iter().sum::<f32>() + TRACE * f32::from(states);
            row.iter_mut().for_each(|value| *value = (*value + TRACE) / total);
        }
        self
    }

    fn inverted(mut self) -> Self {
        self.values.iter_mut().for_each(|value| *value = if *value > 1e-30 { 1.0 / *value } else { 0.0 });
        self
    }
}

/// How often each symbol is in each of its states.
pub fn state_shares(skeleton: &Skeleton, counts: &Table) -> BySymbol {
    let mut shares = BySymbol::zeros(counts);
    for (row, symbol) in counts.row_symbols(skeleton).into_iter().enumerate() {
        shares.add(symbol as u32, counts.row(row), 1.0);
    }
    shares.normalised(&counts.states)
}

/// A rule's weight is its probability given the parent's state. A group's weight is its probability
/// given the state over its probability given the tag, so that the lexicon can supply the latter.
pub fn estimate(skeleton: &Skeleton, mut table: Table, smoothing: Smoothing) -> Table {
    let shares = state_shares(skeleton, &table);
    estimate_rules(skeleton, &mut table, &shares, smoothing);
    estimate_groups(skeleton, &mut table, smoothing);
    table
}

fn estimate_rules(skeleton: &Skeleton, table: &mut Table, shares: &BySymbol, smoothing: Smoothing) {
    let prior = smoothing.rule_prior + TRACE;
    let width = table.width;
    let mut totals = BySymbol::zeros(table);
    for (rule, block) in skeleton.rules.iter().zip(&table.blocks) {
        let values = &mut table.values[block.rows().start * width..block.rows().end * width];
        let scale = rule.count / (sum(values) + prior);
        let right_shares =
            rule.right.map_or(&[1.0][..], |right| &shares.of(right)[..usize::from(block.right)]);
        let child_shares =
            shares.of(rule.left).iter().flat_map(|left| right_shares.iter().map(move |right| left * right));
        for (row, share) in values.chunks_exact_mut(width).zip(child_shares) {
            for (value, parent) in row.iter_mut().zip(shares.of(rule.parent)) {
                *value = (*value + prior * share * parent) * scale;
            }
            totals.add(rule.parent, row, 1.0);
        }
    }
    let scales = totals.inverted();
    for (rule, block) in skeleton.rules.iter().zip(&table.blocks) {
        let states = table.states[rule.parent as usize];
        for row in table.values[block.rows().start * width..block.rows().end * width].chunks_exact_mut(width)
        {
            finish_row(row, scales.of(rule.parent), states, smoothing.toward_mean);
        }
    }
}

fn estimate_groups(skeleton: &Skeleton, table: &mut Table, smoothing: Smoothing) {
    // Each group counts once here, since a new word resembles the many rare words more than the few common.
    let mut typical = BySymbol::zeros(table);
    let mut tag_counts = vec![TRACE; table.states.len()];
    for (row, group) in skeleton.groups.iter().enumerate() {
        typical.add(group.tag, table.row(row), 1.0 / (group.count + 1.0));
        tag_counts[group.tag as usize] += group.count;
    }
    let typical = typical.normalised(&table.states);
    let prior = smoothing.word_prior + TRACE;
    let mut shares = BySymbol::zeros(table);
    for (row, group) in skeleton.groups.iter().enumerate() {
        let row = table.row_mut(row);
        let total = sum(row) + prior;
        for (value, typical) in row.iter_mut().zip(typical.of(group.tag)) {
            *value = (*value + prior * typical) / total;
        }
        shares.add(group.tag, row, (group.count + TRACE) / tag_counts[group.tag as usize]);
    }
    let scales = shares.inverted();
    for (row, group) in skeleton.groups.iter().enumerate() {
        let states = table.states[group.tag as usize];
        finish_row(table.row_mut(row), scales.of(group.tag), states, smoothing.toward_mean);
    }
}

fn finish_row(row: &mut [f32], scales: &[f32], states: u8, toward_mean: f32) {
    row.iter_mut().zip(scales).for_each(|(value, scale)| *value *= scale);
    let pull = toward_mean * sum(row) / f32::from(states);
    row[..usize::from(states)].iter_mut().for_each(|value| *value = *value * (1.0 - toward_mean) + pull);
}

/// The sum of whole rows, in eight lanes.
fn sum(values: &[f32]) -> f32 {
    let mut lanes = [0.0; 8];
    for chunk in values.as_chunks::<8>().0 {
        lanes.iter_mut().zip(chunk).for_each(|(lane, value)| *lane += value);
    }
    lanes.iter().sum()
}
