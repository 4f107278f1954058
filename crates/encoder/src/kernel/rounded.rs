//! A dense layer's weights, rounded to bytes.

use serde::{Deserialize, Serialize};

use super::pointwise::to_integer;
use super::span::{SPAN, WEIGHT_LIMIT, padded, step_size};

/// A layer as it is stored: one row of weights, a scale and a bias for each output.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct QuantisedRows {
    pub weights: Vec<i8>,
    pub scales: Vec<f32>,
    pub biases: Vec<f32>,
}

impl QuantisedRows {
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

    pub fn outputs(&self) -> usize {
        self.biases.len()
    }

    pub fn has_shape(&self, inputs: usize, outputs: usize) -> bool {
        inputs.checked_mul(outputs) == Some(self.weights.len())
            && !self.weights.is_empty()
            && (self.scales.len(), self.biases.len()) == (outputs, outputs)
            && self.scales.iter().chain(&self.biases).all(|value| value.is_finite())
    }
}
