//! A dense layer's weights, rounded to bytes.

use serde::{Deserialize, Serialize};

use super::pointwise::to_integer;
use super::span::{SPAN, WEIGHT_LIMIT, padded, step_size};

/// A layer as it is stored: one row of weights, a scale and a bias for each output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct QuantisedRows {
    /// The rows, end to end.
    pub weights: Vec<i8>,
    /// What a step of each row's weights is worth.
    pub scales: Vec<f32>,
    /// Added to each output.
    pub biases: Vec<f32>,
}

impl QuantisedRows {
    /// Rounds a row of `weights` for each bias.
    pub fn new(weights: &[f32], biases: Vec<f32>) -> Self {
        let mut rounded = Vec::with_capacity(weights.len());
        let rows = weights.chunks_exact(weights.len() / biases.len());
        let scales = rows.map(|row| {
            let spans = 0..row.len().div_ceil(SPAN);
            let scale = spans.map(|index| step_size(&padded(row, index), WEIGHT_LIMIT)).fold(0.0, f32::max);
            rounded.extend(row.iter().map(|weight| to_integer(weight / scale) as i8));
            scale
        });
        Self { scales: scales.collect(), weights: rounded, biases }
    }

    /// From the layout of training: a row for each input, and a last one of biases.
    pub fn from_columns(weights: &[f32], outputs: usize) -> Self {
        let (weights, biases) = weights.split_at(weights.len() - outputs);
        let column = |output| weights.iter().skip(output).step_by(outputs).copied();
        Self::new(&(0..outputs).flat_map(column).collect::<Vec<_>>(), biases.to_vec())
    }

    /// How many rows it has.
    pub fn outputs(&self) -> usize {
        self.biases.len()
    }

    /// Whether it is a sound layer of this size.
    pub fn has_shape(&self, inputs: usize, outputs: usize) -> bool {
        inputs.checked_mul(outputs) == Some(self.weights.len())
            && !self.weights.is_empty()
            && (self.scales.len(), self.biases.len()) == (outputs, outputs)
            && self.scales.iter().chain(&self.biases).all(|value| value.is_finite())
    }
}
