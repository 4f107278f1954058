//! A tower in training: forward in floats, and backward.

use std::ops::Range;

use fastrand::Rng;
use tutti_kernels::{add, softmax, standardise, standardise_backward};

use super::dropout::Dropout;
use super::layer::{Layer, zero};
use super::table::Table;
use crate::features::{Feature, TABLES, entry_widths};
use crate::model::StoredTower;
use crate::tower::EPSILON;
use crate::windows::{TAPS, Windows};

/// The share of each target that is spread over all the labels.
pub(super) const SMOOTHING: f32 = 0.03;
/// The share of a convolution's output that is hidden, for each share of the inputs.
const INNER_DROPOUT: f32 = 0.5;

pub(super) struct Tower {
    pub width: usize,
    pub tables: [Table; TABLES],
    /// The convolutions, then the layer that scores the labels.
    pub layers: Vec<Layer>,
}

/// A row's true label, and how much it counts.
pub(super) type Target = (usize, f32);

/// A table's entry that was added to a row.
pub(super) struct Use {
    pub row: usize,
    pub table: usize,
    pub entry: usize,
}

/// What a pass leaves for the way back and for the update. Its memory serves again at the next step.
#[derive(Default)]
pub(super) struct Trace {
    /// On the way up, the running sum of each row. On the way back, its gradient.
    pub rows: Vec<f32>,
    pub uses: Vec<Use>,
    input_factors: Vec<f32>,
    pub stages: Vec<Stage>,
    joined: Vec<f32>,
    outputs: Vec<f32>,
}

/// The part of a trace that belongs to one layer.
#[derive(Default)]
pub(super) struct Stage {
    /// The rows that it read, standardised, and the factor that scaled each.
    standard: Vec<f32>,
    factors: Vec<f32>,
    /// What each output was multiplied by: the rectifier and dropout in one.
    gates: Vec<f32>,
    pub gradient: Vec<f32>,
}

impl Stage {
    fn read(&mut self, rows: &[f32], width: usize) {
        rows.clone_into(&mut self.standard);
        self.factors.clear();
        self.factors.extend(self.standard.chunks_exact_mut(width).map(|row| standardise(row, EPSILON)));
    }

    /// From the gradient of the standardised rows, adds that of the rows that were read.
    fn pass_back(&self, errors: &mut [f32], width: usize, rows: &mut [f32]) {
        let standard = self.standard.chunks_exact(width).zip(&self.factors);
        for (errors, (row, &factor)) in errors.chunks_exact_mut(width).zip(standard) {
            standardise_backward(errors, row, factor);
        }
        add(rows, errors);
    }
}

impl Trace {
    /// The top state of each row.
    pub fn states(&self) -> &[f32] {
        self.stages.last().map_or(&[], |stage| &stage.standard)
    }
}

fn multiply(values: &mut [f32], factors: &[f32]) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

impl Tower {
    pub fn new(keys: [Vec<u32>; TABLES], width: usize, depth: usize, labels: usize, rng: &mut Rng) -> Self {
        let ([wide, narrow], widths) = (keys, entry_widths(width));
        let tables = [Table::new(wide, widths[0], rng), Table::new(narrow, widths[1], rng)];
        let mut layers: Vec<Layer> = (0..depth).map(|_| Layer::new(TAPS * width, width, rng)).collect();
        layers.push(Layer::new(width, labels, rng));
        Self { width, tables, layers }
    }

    fn depth(&self) -> usize {
        self.layers.len() - 1
    }

    /// Takes `trace.rows` from what they start with up to the top states.
    pub fn forward(
        &self,
        features: &[Feature],
        sentences: &[Range<usize>],
        dropout: &mut Dropout,
        trace: &mut Trace,
    ) {
        let Trace { rows, uses, input_factors, stages, joined, outputs } = trace;
        uses.clear();
        for feature in features.iter().filter(|feature| dropout.keeps(feature.sort)) {
            let (row, table) = (feature.row, feature.table());
            let Some(&entry) = self.tables[table].entries.get(&feature.key) else { continue };
            add(&mut rows[row * self.width..], self.tables[table].entry(entry as usize));
            uses.push(Use { row, table, entry: entry as usize });
        }
        dropout.factors(dropout.share, rows.len(), input_factors);
        multiply(rows, input_factors);

        stages.resize_with(self.layers.len(), Stage::default);
        for (number, stage) in stages[..self.depth()].iter_mut().enumerate() {
            stage.read(rows, self.width);
            Windows::of_layer(number, sentences).gather(&stage.standard, self.width, joined);
            self.layers[number].forward(joined, outputs);
            dropout.factors(INNER_DROPOUT * dropout.share, rows.len(), &mut stage.gates);
            for ((value, gate), &output) in rows.iter_mut().zip(&mut stage.gates).zip(&*outputs) {
                *gate = if output > 0.0 { *gate } else { 0.0 };
                *value += *gate * output;
            }
        }
        stages[self.depth()].read(rows, self.width);
    }

    /// Replaces `errors` with the gradient of the cross-entropy at the top states.
    pub fn score(&self, targets: &[Target], trace: &mut Trace, errors: &mut Vec<f32>) {
        let (last, stage) = (&self.layers[self.depth()], &mut trace.stages[self.depth()]);
        last.forward(&stage.standard, &mut trace.outputs);
        let spread = SMOOTHING / last.outputs as f32;
        for (row, &(label, weight)) in trace.outputs.chunks_exact_mut(last.outputs).zip(targets) {
            softmax(row, 1.0);
            row[label] -= 1.0 - SMOOTHING;
            row.iter_mut().for_each(|error| *error = (*error - spread) * weight);
        }
        errors.clone_from(&stage.standard);
        last.backward(errors, &trace.outputs, &mut stage.gradient);
    }

    /// From the `errors` of the top states, leaves in `trace.rows` the gradient of what they started with.
    pub fn backward(&self, errors: &mut [f32], sentences: &[Range<usize>], trace: &mut Trace) {
        let Trace { rows, input_factors, stages, joined, outputs, .. } = trace;
        rows.fill(0.0);
        stages[self.depth()].pass_back(errors, self.width, rows);
        for (number, stage) in stages[..self.depth()].iter_mut().enumerate().rev() {
            let windows = Windows::of_layer(number, sentences);
            windows.gather(&stage.standard, self.width, joined);
            outputs.clone_from(rows);
            multiply(outputs, &stage.gates);
            self.layers[number].backward(joined, outputs, &mut stage.gradient);
            zero(outputs, rows.len());
            windows.scatter(joined, self.width, outputs);
            stage.pass_back(outputs, self.width, rows);
        }
        multiply(rows, input_factors);
    }

    /// Takes a step by the gradients in the traces. `pace` is the share of the full rate.
    pub fn update(&mut self, mut traces: Vec<&mut Trace>, pace: f32) {
        for (number, layer) in self.layers.iter_mut().enumerate() {
            layer.update(traces.iter_mut().map(|trace| &mut trace.stages[number].gradient), pace);
        }
        for trace in traces {
            for &Use { row, table, entry } in &trace.uses {
                self.tables[table].add_gradient(entry, &trace.rows[row * self.width..]);
            }
        }
        self.tables.iter_mut().for_each(|table| table.update(pace));
    }

    pub fn rounded(self) -> StoredTower {
        let (convolutions, last) = self.layers.split_at(self.depth());
        StoredTower {
            convolutions: convolutions.iter().map(Layer::rounded).collect(),
            last: last[0].rounded(),
            tables: self.tables.map(Table::rounded),
        }
    }
}
