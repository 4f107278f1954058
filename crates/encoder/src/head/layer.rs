//! A dense layer in training: float weights, and Adam's averages.

use fastrand::Rng;
use tutti_kernels::{QuantisedRows, View, adam, add, multiply_add};

#[derive(Clone)]
pub(super) struct Layer {
    pub outputs: usize,
    /// A row for each input, and a last one of biases.
    pub weights: Vec<f32>,
    means: Vec<f32>,
    squares: Vec<f32>,
}

impl Layer {
    pub fn new(inputs: usize, outputs: usize, rng: &mut Rng) -> Self {
        let bound = 1.0 / (inputs as f32).sqrt();
        let mut weights: Vec<f32> = (0..inputs * outputs).map(|_| (2.0 * rng.f32() - 1.0) * bound).collect();
        weights.resize((inputs + 1) * outputs, 0.0);
        Self { outputs, means: vec![0.0; weights.len()], squares: vec![0.0; weights.len()], weights }
    }

    /// The weights of the listed rows.
    pub fn select(&self, rows: &[usize]) -> Vec<f32> {
        rows.iter()
            .map(|row| &self.weights[row * self.outputs..][..self.outputs])
            .collect::<Vec<_>>()
            .concat()
    }

    /// `gradient` has a row for each of `rows`.
    pub fn update(&mut self, rows: impl Iterator<Item = usize>, gradient: &[f32], rate: f32, decay: f32) {
        for (row, gradient) in rows.zip(gradient.chunks_exact(self.outputs)) {
            let [weights, means, squares] = [&mut self.weights, &mut self.means, &mut self.squares]
                .map(|values| &mut values[row * self.outputs..][..self.outputs]);
            adam(weights, means, squares, gradient, rate, decay);
        }
    }

    /// The layer to store, for inputs from which `centre` has not been subtracted.
    pub fn quantised(&self, centre: &[f32]) -> QuantisedRows {
        let mut rows = QuantisedRows::from_columns(&self.weights, self.outputs);
        let rounded = rows.weights.chunks_exact(rows.weights.len() / self.outputs).zip(&rows.scales);
        for (bias, (row, scale)) in rows.biases.iter_mut().zip(rounded) {
            *bias -=
                scale * row.iter().zip(centre).map(|(&weight, mean)| f32::from(weight) * mean).sum::<f32>();
        }
        rows
    }
}

pub(super) fn forward(input: View<'_>, weights: &[f32]) -> Vec<f32> {
    let outputs = weights.len() / (input.columns + 1);
    let (weights, biases) = weights.split_at(input.columns * outputs);
    let mut output = biases.repeat(input.rows);
    multiply_add(input, View::new(weights, outputs), &mut output, outputs);
    output
}

/// The gradient of the weights and biases, from that of the outputs.
pub(super) fn weight_gradient(input: View<'_>, errors: View<'_>) -> Vec<f32> {
    let outputs = errors.columns;
    let mut gradient = vec![0.0; (input.columns + 1) * outputs];
    multiply_add(input.transposed(), errors, &mut gradient, outputs);
    (0..errors.rows).for_each(|row| add(&mut gradient[input.columns * outputs..], errors.row(row)));
    gradient
}

/// Adds the gradient of the inputs to rows that start `stride` apart.
pub(super) fn add_input_gradient(errors: View<'_>, weights: &[f32], gradient: &mut [f32], stride: usize) {
    let weights = View::new(&weights[..weights.len() - errors.columns], errors.columns);
    multiply_add(errors, weights.transposed(), gradient, stride);
}
