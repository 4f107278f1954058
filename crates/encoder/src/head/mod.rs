//! A head: a small network over the encoder's states, with one row for each word or unit.
//!
//! It is a dense layer, then residual convolutions over each row and its two neighbours, then a softmax.

mod counts;
mod layer;
mod train;

use std::ops::Range;

use serde::{Deserialize, Serialize};
use tutti_kernels::{Dense, QuantisedRows, View, add, softmax};

pub(crate) use counts::{Counts, Key, key};
pub(crate) use train::{Lesson, Settings, train};

use crate::backbone::STATE_SCALE;

/// The rows that a convolution reads.
const WINDOW: usize = 3;
/// Rows whose inputs are held as floats at a time.
const BLOCK: usize = 240;
/// Extras are few and small beside the states, and would otherwise be learnt too slowly.
const EXTRA_SCALE: f32 = 4.0;

/// What a head reads of one sentence.
pub(crate) struct Input<'a> {
    /// One row for each token.
    pub states: &'a [i8],
    /// The tokens that make up each of the head's rows.
    pub spans: Vec<Range<usize>>,
    /// More values for each row, mostly shares from [`Counts`].
    pub extras: Vec<f32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    /// Values in a token's state.
    pub states: usize,
    pub extras: usize,
    pub labels: usize,
}

impl Shape {
    fn inputs(self) -> usize {
        self.states + self.extras
    }
}

impl Input<'_> {
    /// The mean state of the row's tokens, then its extras.
    fn write_row(&self, row: usize, shape: Shape, values: &mut [f32]) {
        let (mean, extras) = values.split_at_mut(shape.states);
        let weight = 1.0 / (STATE_SCALE * self.spans[row].len() as f32);
        mean.fill(0.0);
        for token in self.spans[row].clone() {
            let state = &self.states[token * shape.states..];
            mean.iter_mut().zip(state).for_each(|(mean, &value)| *mean += f32::from(value) * weight);
        }
        for (value, extra) in extras.iter_mut().zip(&self.extras[row * shape.extras..]) {
            *value = extra * EXTRA_SCALE;
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Head {
    counts: Counts,
    first: QuantisedRows,
    convolutions: Vec<QuantisedRows>,
    last: QuantisedRows,
}

impl Head {
    pub fn labels(&self) -> usize {
        self.last.outputs()
    }

    pub fn has_shape(&self, shape: Shape) -> bool {
        let hidden = self.first.outputs();
        self.first.has_shape(shape.states.saturating_add(shape.extras), hidden)
            && self.convolutions.iter().all(|layer| layer.has_shape(WINDOW * hidden, hidden))
            && self.last.has_shape(hidden, shape.labels)
    }
}

/// A head ready to run.
pub(crate) struct Network {
    pub counts: Counts,
    pub shape: Shape,
    first: Dense,
    convolutions: Vec<Dense>,
    last: Dense,
}

impl Network {
    pub fn new(Head { counts, first, convolutions, last }: Head, shape: Shape) -> Self {
        let convolutions = convolutions.into_iter().map(Dense::from).collect();
        Self { counts, shape, first: first.into(), convolutions, last: last.into() }
    }

    /// Each label's probability, for each row.
    pub fn probabilities(&self, input: &Input<'_>) -> Vec<f32> {
        let (rows, hidden) = (input.spans.len(), self.first.outputs());
        // A row of zeros lies beyond each end.
        let mut padded = vec![0.0; (rows + 2) * hidden];
        for first in (0..rows).step_by(BLOCK) {
            let mut values = vec![0.0; BLOCK.min(rows - first) * self.shape.inputs()];
            for (row, values) in (first..).zip(values.chunks_exact_mut(self.shape.inputs())) {
                input.write_row(row, self.shape, values);
            }
            add(&mut padded[(first + 1) * hidden..], &rectified(self.first.apply(&values)));
        }
        for layer in &self.convolutions {
            let change = layer.apply_to(View::strided(&padded, rows, WINDOW * hidden, hidden));
            add(&mut padded[hidden..], &rectified(change));
        }
        let mut scores = self.last.apply(&padded[hidden..][..rows * hidden]);
        scores.chunks_exact_mut(self.shape.labels).for_each(|row| softmax(row, 1.0));
        scores
    }
}

fn rectified(mut values: Vec<f32>) -> Vec<f32> {
    values.iter_mut().for_each(|value| *value = value.max(0.0));
    values
}
