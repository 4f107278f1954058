//! Activations, normalisation and Adam, written so that they vectorise and need no platform's maths library.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use multiversion::multiversion;

const MEAN_DECAY: f32 = 0.9;
const SQUARE_DECAY: f32 = 0.99;
const LANES: usize = 8;
/// Adding this leaves the nearest integer in a float's low bits.
const ROUNDER: f32 = 12_582_912.0;

/// The nearest integer, for values under 2²² in size.
#[inline(always)]
pub fn to_integer(value: f32) -> i32 {
    (value + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()) as i32
}

#[inline(always)]
fn larger(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Folds in a fixed order that suits vector registers.
#[inline(always)]
fn reduce(values: &[f32], start: f32, term: impl Fn(f32) -> f32, join: impl Fn(f32, f32) -> f32) -> f32 {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut lanes = [start; LANES];
    for chunk in chunks {
        for (lane, &value) in lanes.iter_mut().zip(chunk) {
            *lane = join(*lane, term(value));
        }
    }
    lanes.into_iter().chain(rest.iter().map(|&value| term(value))).fold(start, join)
}

/// Adds as many terms as both have.
#[inline(always)]
pub fn add(sums: &mut [f32], terms: &[f32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// For arguments up to zero. It stops falling at e⁻⁴⁰, which keeps slow subnormal numbers out of products.
#[inline(always)]
fn exp(value: f32) -> f32 {
    let value = larger(value, -40.0);
    let twos = to_integer(value * LOG2_E);
    let rest = value - twos as f32 * LN_2;
    let series = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0];
    let series = series.iter().fold(1.0 / 720.0, |sum, term| sum * rest + term);
    series * f32::from_bits((twos.wrapping_add(127) as u32) << 23)
}

/// Turns scores, times `scale`, into probabilities.
#[multiversion(targets("x86_64+avx2"))]
pub fn softmax(scores: &mut [f32], scale: f32) {
    let best = reduce(scores, f32::MIN, |score| score, larger);
    for score in scores.iter_mut() {
        *score = exp((*score - best) * scale);
    }
    let share = 1.0 / reduce(scores, 0.0, |score| score, |a, b| a + b);
    for score in scores {
        *score *= share;
    }
}

/// With the error function of Abramowitz and Stegun, 7.1.26.
#[multiversion(targets("x86_64+avx2"))]
pub fn gelu(values: &mut [f32]) {
    for value in values {
        let size = value.abs() * FRAC_1_SQRT_2;
        let t = 1.0 / (1.0 + 0.327_591_1 * size);
        let series = [-1.453_152, 1.421_413_8, -0.284_496_72, 0.254_829_6, 0.0];
        let tail = series.iter().fold(1.061_405_4, |sum, term| sum * t + term) * exp(-size * size);
        *value = larger(*value, 0.0) - 0.5 * value.abs() * tail;
    }
}

/// Gives a row mean 0 and variance 1. Returns the factor that scaled it.
#[multiversion(targets("x86_64+avx2"))]
pub fn standardise(row: &mut [f32], epsilon: f32) -> f32 {
    let count = row.len() as f32;
    let mean = reduce(row, 0.0, |value| value, |a, b| a + b) / count;
    let variance = reduce(row, 0.0, |value| (value - mean) * (value - mean), |a, b| a + b) / count;
    let factor = 1.0 / (variance + epsilon).sqrt();
    for value in row {
        *value = (*value - mean) * factor;
    }
    factor
}

/// Turns the gradient of a standardised `row` into that of the row before. `factor` is what scaled it.
#[multiversion(targets("x86_64+avx2"))]
pub fn standardise_backward(gradient: &mut [f32], row: &[f32], factor: f32) {
    let count = row.len() as f32;
    let mean = reduce(gradient, 0.0, |slope| slope, |a, b| a + b) / count;
    let mut lanes = [0.0; LANES];
    for (slopes, values) in gradient.chunks(LANES).zip(row.chunks(LANES)) {
        lanes.iter_mut().zip(slopes).zip(values).for_each(|((lane, slope), value)| *lane += slope * value);
    }
    let along = lanes.iter().sum::<f32>() / count;
    for (slope, value) in gradient.iter_mut().zip(row) {
        *slope = (*slope - mean - value * along) * factor;
    }
}

/// One step of Adam with weight decay. `means` and `squares` are its running averages.
#[multiversion(targets("x86_64+avx2"))]
pub fn adam(
    weights: &mut [f32],
    means: &mut [f32],
    squares: &mut [f32],
    gradient: &[f32],
    rate: f32,
    decay: f32,
) {
    for (((weight, mean), square), slope) in weights.iter_mut().zip(means).zip(squares).zip(gradient) {
        // Keeps the averages of an idle weight from sinking into the slow subnormal numbers.
        let slope = slope + 1e-15;
        *mean = MEAN_DECAY * *mean + (1.0 - MEAN_DECAY) * slope;
        *square = SQUARE_DECAY * *square + (1.0 - SQUARE_DECAY) * slope * slope;
        *weight -= rate * (*mean / (square.sqrt() + 1e-4) + decay * *weight);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp_and_rounding_match_the_standard_library() {
        for value in (0..400).map(|step| step as f32 * -0.1) {
            assert!((exp(value) / value.exp() - 1.0).abs() < 1e-5, "{value}");
            assert_eq!(to_integer(value), value.round_ties_even() as i32);
        }
    }

    #[test]
    fn gelu_matches_the_normal_table() {
        let mut values = [-2.0, -1.0, 0.0, 0.5, 1.0, 30.0];
        let below = [0.022_750, 0.158_655, 0.5, 0.691_462, 0.841_345, 1.0];
        let expected: Vec<f32> = values.iter().zip(below).map(|(value, share)| value * share).collect();
        gelu(&mut values);
        assert!(values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5), "{values:?}");
    }
}
