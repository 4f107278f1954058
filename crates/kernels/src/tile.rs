//! Multiplies spans of inputs by spans of weights, with the best instructions that the CPU has.

use super::span::{COLUMNS, InputSpan, Tile, WeightSpan, ZERO};

pub(super) fn tile(inputs: &[InputSpan], weights: &[WeightSpan]) -> Tile {
    #[cfg(target_arch = "x86_64")]
    if let Some(totals) = super::avx2::tile(inputs, weights) {
        return totals;
    }
    portable_tile(inputs, weights)
}

fn portable_tile(inputs: &[InputSpan], weights: &[WeightSpan]) -> Tile {
    let mut totals = Tile::default();
    for (inputs, weights) in inputs.iter().zip(weights) {
        for ((totals, row), scale) in totals.iter_mut().zip(&inputs.rows).zip(inputs.scales) {
            let mut sums = [[0; 4]; COLUMNS];
            for (four, step) in row.iter().zip(&weights.steps) {
                for (sums, weights) in sums.iter_mut().zip(step) {
                    for ((sum, &input), &weight) in sums.iter_mut().zip(four).zip(weights) {
                        *sum += (i32::from(input) - ZERO) * i32::from(weight);
                    }
                }
            }
            for (total, sums) in totals.iter_mut().zip(sums) {
                *total += sums.iter().sum::<i32>() as f32 * scale;
            }
        }
    }
    totals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random;
    use crate::rounded::QuantisedRows;
    use crate::span::{ROWS, SPAN, padded};

    /// Each row is also a column, or its negative: that makes the largest sums there can be.
    #[test]
    fn the_vector_tile_equals_the_portable_one_even_at_the_extremes() {
        for seed in 0..40 {
            let (mut inputs, mut weights) = (InputSpan::default(), WeightSpan::default());
            for row in 0..ROWS {
                let shape = |value: &f32| value.signum() * value.abs().powi((row * row) as i32);
                let values: Vec<f32> = random(SPAN, seed * 8 + row as u64).iter().map(shape).collect();
                inputs.set_row(row, &padded(&values, 0));
                let rounded = padded(&QuantisedRows::new(&values, vec![0.0]).weights, 0);
                weights.set_column(row, &rounded);
                weights.set_column(COLUMNS - 1 - row, &rounded.map(|weight| -weight));
            }
            let (inputs, weights) = (vec![inputs; 3], vec![weights; 3]);
            assert_eq!(tile(&inputs, &weights), portable_tile(&inputs, &weights));
        }
    }
}
