//! A dense layer in training.

use fastrand::Rng;
use tutti_kernels::{QuantisedRows, View, adam, add, fused_multiply_add, random};

/// Of the weights, before it is divided by the root of the number of inputs.
const STARTING_SIZE: f32 = 0.5;
const RATE: f32 = 0.003;
const WEIGHT_DECAY: f32 = 0.05;

pub(super) struct Layer {
    inputs: usize,
    pub outputs: usize,
    /// A row for each input, and a last one of biases.
    pub weights: Vec<f32>,
    /// Adam's two running averages.
    averages: [Vec<f32>; 2],
}

/// Replaces `values` with this many zeros.
pub(super) fn zero(values: &mut Vec<f32>, count: usize) {
    values.clear();
    values.resize(count, 0.0);
}

impl Layer {
    pub fn new(inputs: usize, outputs: usize, rng: &mut Rng) -> Self {
        let bound = STARTING_SIZE / (inputs as f32).sqrt();
        let mut weights = random(inputs * outputs, rng.u64(..));
        weights.iter_mut().for_each(|weight| *weight *= bound);
        weights.resize((inputs + 1) * outputs, 0.0);
        Self { inputs, outputs, averages: [(); 2].map(|()| vec![0.0; weights.len()]), weights }
    }

    fn matrix(&self) -> View<'_> {
        View::new(&self.weights[..self.inputs * self.outputs], self.outputs)
    }

    /// Replaces `output` with a row for each row of `input`.
    pub fn forward(&self, input: &[f32], output: &mut Vec<f32>) {
        let input = View::new(input, self.inputs);
        output.clear();
        (0..input.rows).for_each(|_| output.extend_from_slice(&self.weights[self.inputs * self.outputs..]));
        fused_multiply_add(input, self.matrix(), output, self.outputs);
    }

    /// Replaces `gradient` with that of the weights, and `input` with its own, from the `errors` of the output.
    pub fn backward(&self, input: &mut [f32], errors: &[f32], gradient: &mut Vec<f32>) {
        let errors = View::new(errors, self.outputs);
        zero(gradient, self.weights.len());
        let (of_matrix, of_biases) = gradient.split_at_mut(self.inputs * self.outputs);
        fused_multiply_add(View::new(input, self.inputs).transposed(), errors, of_matrix, self.outputs);
        (0..errors.rows).for_each(|row| add(of_biases, errors.row(row)));
        input.fill(0.0);
        fused_multiply_add(errors, self.matrix().transposed(), input, self.inputs);
    }

    /// Takes a step by the sum of the gradients. `pace` is the share of the full rate.
    pub fn update<'a>(&mut self, gradients: impl Iterator<Item = &'a mut Vec<f32>>, pace: f32) {
        let sum = gradients.reduce(|sum, gradient| {
            add(sum, gradient);
            sum
        });
        let [means, squares] = &mut self.averages;
        if let Some(sum) = sum {
            adam(&mut self.weights, means, squares, sum, RATE * pace, WEIGHT_DECAY);
        }
    }

    pub fn rounded(&self) -> QuantisedRows {
        QuantisedRows::from_columns(&self.weights, self.outputs)
    }
}
