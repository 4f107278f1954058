//! Trains a head by backpropagation, on one thread.

use fastrand::Rng;
use tutti_kernels::{View, add, softmax};
use tutti_model::Progress;

use super::layer::{Layer, add_input_gradient, forward, weight_gradient};
use super::{Counts, Head, Input, Shape, WINDOW};

/// A small treebank gets more epochs, up to this many steps.
const FEWEST_STEPS: usize = 100;
const BATCH_ROWS: usize = 256;
/// The rate rises to about this over the first `WARM_UP` of the steps, then falls to zero.
const RATE: f32 = 0.002;
const WARM_UP: f32 = 0.05;
const WEIGHT_DECAY: f32 = 0.1;
const STATES_KEPT: f32 = 0.5;
const EXTRAS_DROPOUT: f32 = 0.2;
const HIDDEN_DROPOUT: f32 = 0.2;

pub(crate) struct Lesson<'a> {
    pub input: Input<'a>,
    pub labels: Vec<u16>,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub shape: Shape,
    pub hidden: usize,
    pub convolutions: usize,
    pub epochs: usize,
    pub seed: u64,
}

/// Sentences laid end to end, with a blank row between neighbours.
struct Batch {
    /// The rows of the first layer that take part: the inputs that were not dropped, and the biases.
    active: Vec<usize>,
    inputs: Vec<f32>,
    /// `None` for a blank row.
    labels: Vec<Option<u16>>,
}

struct Trainer {
    shape: Shape,
    /// The mean state, estimated from one row of each sentence.
    centre: Vec<f32>,
    /// The first layer, the convolutions, the last layer.
    layers: Vec<Layer>,
    rng: Rng,
}

pub(crate) fn train(
    lessons: &[Lesson<'_>],
    counts: Counts,
    settings: Settings,
    progress: Progress<'_>,
) -> Head {
    let mut trainer = Trainer::new(lessons, settings);
    let rows: usize = lessons.iter().map(|lesson| lesson.labels.len()).sum();
    let batch_size = (BATCH_ROWS * lessons.len() / rows.max(1)).clamp(1, lessons.len().max(1));
    let epoch_steps = lessons.len().div_ceil(batch_size).max(1);
    let epochs = settings.epochs.max(FEWEST_STEPS.div_ceil(epoch_steps));
    let mut order: Vec<&Lesson<'_>> = lessons.iter().collect();
    for epoch in 0..epochs {
        trainer.rng.shuffle(&mut order);
        for (step, lessons) in order.chunks(batch_size).enumerate() {
            let done = (epoch * epoch_steps + step + 1) as f32 / (epochs * epoch_steps) as f32;
            trainer.step(lessons, RATE * (done / WARM_UP).min(1.0 - done));
            progress(done);
        }
    }
    let [first, convolutions @ .., last] = &trainer.layers[..] else { unreachable!("there are two or more") };
    Head {
        counts,
        first: first.quantised(&trainer.centre),
        convolutions: convolutions.iter().map(|layer| layer.quantised(&[])).collect(),
        last: last.quantised(&[]),
    }
}

impl Trainer {
    fn new(lessons: &[Lesson<'_>], Settings { shape, hidden, convolutions, seed, .. }: Settings) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut layers = vec![Layer::new(shape.inputs(), hidden, &mut rng)];
        layers.extend((0..convolutions).map(|_| Layer::new(WINDOW * hidden, hidden, &mut rng)));
        layers.push(Layer::new(hidden, shape.labels, &mut rng));

        let (mut centre, mut values, mut rows) = (vec![0.0; shape.states], vec![0.0; shape.inputs()], 0.0);
        for lesson in lessons {
            let middle = lesson.labels.len() / 2;
            lesson.input.write_row(middle, shape, &mut values);
            add(&mut centre, &values);
            rows += 1.0;
        }
        centre.iter_mut().for_each(|sum| *sum /= rows);
        Self { shape, centre, layers, rng }
    }

    /// A whole batch drops the same states, so that the dropped ones cost no arithmetic.
    fn batch(&mut self, lessons: &[&Lesson<'_>]) -> Batch {
        let shape = self.shape;
        let kept: Vec<usize> = (0..shape.states).filter(|_| self.rng.f32() < STATES_KEPT).collect();
        let (mut inputs, mut labels) = (Vec::new(), Vec::new());
        let mut values = vec![0.0; shape.inputs()];
        for lesson in lessons {
            for (row, &label) in lesson.labels.iter().enumerate() {
                lesson.input.write_row(row, shape, &mut values);
                inputs.extend(
                    kept.iter().map(|&column| (values[column] - self.centre[column]) * (1.0 / STATES_KEPT)),
                );
                let known = f32::from(self.rng.f32() >= EXTRAS_DROPOUT);
                inputs.extend(values[shape.states..].iter().map(|value| value * known));
                labels.push(Some(label));
            }
            inputs.resize(inputs.len() + kept.len() + shape.extras, 0.0);
            labels.push(None);
        }
        Batch { active: kept.into_iter().chain(shape.states..=shape.inputs()).collect(), inputs, labels }
    }

    fn step(&mut self, lessons: &[&Lesson<'_>], rate: f32) {
        let batch = self.batch(lessons);
        let (_, gradients) = gradients(&self.layers, &batch, &mut self.rng);
        // The first layer has many more inputs, so the same rate would move its outputs much further.
        self.layers[0].update(batch.active.iter().copied(), &gradients[0], rate / 2.0, WEIGHT_DECAY);
        for (layer, gradient) in self.layers.iter_mut().zip(&gradients).skip(1) {
            layer.update(0.., gradient, rate, WEIGHT_DECAY);
        }
    }
}

/// The probability given to each true label, and the gradient of the cross-entropy for each layer.
fn gradients(layers: &[Layer], batch: &Batch, rng: &mut Rng) -> (Vec<f32>, Vec<Vec<f32>>) {
    let [first, convolutions @ .., last] = layers else { unreachable!("there are two or more") };
    let (rows, hidden) = (batch.labels.len(), first.outputs);
    let inputs = View::new(&batch.inputs, batch.active.len() - 1);
    let windows = |padded| View::strided(padded, rows, WINDOW * hidden, hidden);

    // Each layer adds its gated output to the running sum, which has a row of zeros beyond each end.
    let (mut sums, mut gates): (Vec<Vec<f32>>, _) = (Vec::new(), Vec::new());
    for layer in &layers[..=convolutions.len()] {
        let (output, mut sum) = match sums.last() {
            None => (forward(inputs, &layer.select(&batch.active)), vec![0.0; (rows + 2) * hidden]),
            Some(sum) => {
                (forward(View::strided(sum, rows, WINDOW * hidden, hidden), &layer.weights), sum.clone())
            }
        };
        let gate = gate(&output, &batch.labels, rng);
        add(&mut sum[hidden..], &product(&output, &gate));
        sums.push(sum);
        gates.push(gate);
    }
    let top = View::strided(&sums[convolutions.len()][hidden..], rows, hidden, hidden);
    let mut errors = forward(top, &last.weights);
    let mut likelihoods = Vec::new();
    for (row, label) in errors.chunks_exact_mut(last.outputs).zip(&batch.labels) {
        let Some(label) = label.map(usize::from) else {
            row.fill(0.0);
            continue;
        };
        softmax(row, 1.0);
        likelihoods.push(row[label]);
        row[label] -= 1.0;
    }

    let errors = View::new(&errors, last.outputs);
    let mut gradients = vec![weight_gradient(top, errors)];
    let mut sum_errors = vec![0.0; (rows + 2) * hidden];
    add_input_gradient(errors, &last.weights, &mut sum_errors[hidden..], hidden);
    for (index, layer) in convolutions.iter().enumerate().rev() {
        let errors = product(&sum_errors[hidden..], &gates[index + 1]);
        gradients.push(weight_gradient(windows(&sums[index]), View::new(&errors, hidden)));
        add_input_gradient(View::new(&errors, hidden), &layer.weights, &mut sum_errors, hidden);
    }
    gradients.push(weight_gradient(inputs, View::new(&product(&sum_errors[hidden..], &gates[0]), hidden)));
    gradients.reverse();
    (likelihoods, gradients)
}

/// What to multiply each output by: the rectifier, dropout and blank rows in one factor.
fn gate(outputs: &[f32], labels: &[Option<u16>], rng: &mut Rng) -> Vec<f32> {
    let mut gate = Vec::with_capacity(outputs.len());
    for (row, label) in outputs.chunks_exact(outputs.len() / labels.len()).zip(labels) {
        let open = f32::from(label.is_some()) / (1.0 - HIDDEN_DROPOUT);
        gate.extend(
            row.iter().map(|&output| open * f32::from((rng.f32() >= HIDDEN_DROPOUT) & (output > 0.0))),
        );
    }
    gate
}

fn product(left: &[f32], right: &[f32]) -> Vec<f32> {
    left.iter().zip(right).map(|(left, right)| left * right).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use tutti_kernels::random;

    #[test]
    fn gradients_match_finite_differences() {
        let mut rng = Rng::with_seed(3);
        let layers =
            [(5, 4), (12, 4), (12, 4), (4, 3)].map(|(inputs, outputs)| Layer::new(inputs, outputs, &mut rng));
        let labels = vec![Some(0), Some(2), Some(1), None, Some(1), Some(0), None];
        let batch = Batch { active: (0..=5).collect(), inputs: random(5 * labels.len(), 4), labels };
        let run = |layers: &[Layer]| gradients(layers, &batch, &mut Rng::with_seed(5));
        for (layer, gradient) in run(&layers).1.iter().enumerate() {
            assert!(gradient.iter().any(|slope| slope.abs() > 0.05));
            for (index, slope) in gradient.iter().enumerate() {
                let loss = |nudge: f32| {
                    let mut layers = layers.clone();
                    layers[layer].weights[index] += nudge;
                    -run(&layers).0.iter().map(|&share| f64::from(share).ln()).sum::<f64>()
                };
                let measured = (loss(2e-4) - loss(-2e-4)) / 4e-4;
                assert!((measured - f64::from(*slope)).abs() < 0.01, "{layer} {index}: {measured} {slope}");
            }
        }
    }
}
