//! A dense layer whose weights and inputs are rounded to bytes.
//!
//! Weights have a scale for each output. Inputs have one for each span, which confines a transformer's outliers.

use multiversion::multiversion;

use super::float::View;
use super::rounded::QuantisedRows;
use super::span::{COLUMNS, InputSpan, ROWS, SPAN, WeightSpan, padded};
use super::tile::tile;

/// Rows rounded at a time, so that they stay in the second-level cache.
const BLOCK: usize = 12 * ROWS;

/// A layer laid out for the kernel.
pub struct Dense {
    inputs: usize,
    /// For each group of `COLUMNS` outputs, its spans in order.
    panels: Vec<WeightSpan>,
    scales: Vec<f32>,
    biases: Vec<f32>,
}

impl From<QuantisedRows> for Dense {
    fn from(QuantisedRows { weights, scales, biases }: QuantisedRows) -> Self {
        let inputs = weights.len() / biases.len();
        let spans = inputs.div_ceil(SPAN);
        let mut panels = vec![WeightSpan::default(); spans * biases.len().div_ceil(COLUMNS)];
        for (output, row) in weights.chunks_exact(inputs).enumerate() {
            for (index, span) in panels[output / COLUMNS * spans..][..spans].iter_mut().enumerate() {
                span.set_column(output % COLUMNS, &padded(row, index));
            }
        }
        Self { inputs, panels, scales, biases }
    }
}

impl Dense {
    /// The values in a row of its output.
    pub fn outputs(&self) -> usize {
        self.biases.len()
    }

    /// A row of outputs for each row of `input`.
    pub fn apply(&self, input: &[f32]) -> Vec<f32> {
        self.apply_to(View::new(input, self.inputs))
    }

    /// The rows of `input` may overlap, which makes this a convolution.
    pub fn apply_to(&self, input: View<'_>) -> Vec<f32> {
        self.apply_by_blocks(input.rows, |row, place, spans| round_row(input.row(row), place, spans))
    }

    /// As [`Self::apply`] to copies of the `picked` rows of `input` laid end to end, with zeros for `None`.
    /// A row is rounded once, however often it is picked. `None` unless the rows are made of whole spans.
    pub fn apply_to_picked(&self, input: View<'_>, picked: &[Option<usize>]) -> Option<Vec<f32>> {
        let (per_row, taps) = (input.columns / SPAN, self.inputs / input.columns);
        if !input.columns.is_multiple_of(SPAN) {
            return None;
        }
        // One more row, of zeros.
        let mut rounded = vec![InputSpan::default(); per_row * (input.rows + 1).div_ceil(ROWS)];
        let zeros = vec![0.0; input.columns];
        for (row, values) in (0..input.rows).map(|row| input.row(row)).chain([&zeros[..]]).enumerate() {
            round_row(values, row % ROWS, &mut rounded[row / ROWS * per_row..][..per_row]);
        }
        Some(self.apply_by_blocks(picked.len() / taps, |row, place, spans| {
            for (spans, source) in spans.chunks_exact_mut(per_row).zip(&picked[row * taps..]) {
                let source = source.unwrap_or(input.rows);
                for (span, from) in spans.iter_mut().zip(&rounded[source / ROWS * per_row..]) {
                    span.rows[place] = from.rows[source % ROWS];
                    span.scales[place] = from.scales[source % ROWS];
                }
            }
        }))
    }

    /// `fill` rounds the input's row of a number into its place in a tile's spans.
    fn apply_by_blocks(&self, rows: usize, fill: impl Fn(usize, usize, &mut [InputSpan])) -> Vec<f32> {
        let spans = self.inputs.div_ceil(SPAN);
        let mut output = vec![0.0; rows * self.outputs()];
        let mut tiles = vec![InputSpan::default(); spans * BLOCK.min(rows).div_ceil(ROWS)];
        for (output, first) in output.chunks_mut(BLOCK * self.outputs()).zip((0..).step_by(BLOCK)) {
            for row in 0..BLOCK.min(rows - first) {
                fill(first + row, row % ROWS, &mut tiles[row / ROWS * spans..][..spans]);
            }
            apply_block(self, &tiles, output);
        }
        output
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn round_row(values: &[f32], row: usize, spans: &mut [InputSpan]) {
    for (index, span) in spans.iter_mut().enumerate() {
        span.set_row(row, &padded(values, index));
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn apply_block(layer: &Dense, tiles: &[InputSpan], output: &mut [f32]) {
    let (spans, outputs) = (layer.inputs.div_ceil(SPAN), layer.outputs());
    for (panel, first) in layer.panels.chunks_exact(spans).zip((0..).step_by(COLUMNS)) {
        let width = COLUMNS.min(outputs - first);
        let (mut scales, mut biases) = ([0.0; COLUMNS], [0.0; COLUMNS]);
        scales[..width].copy_from_slice(&layer.scales[first..][..width]);
        biases[..width].copy_from_slice(&layer.biases[first..][..width]);
        for (inputs, rows) in tiles.chunks_exact(spans).zip(output.chunks_mut(ROWS * outputs)) {
            for (row, totals) in rows.chunks_mut(outputs).zip(&tile(inputs, panel)) {
                let values = std::array::from_fn(|column| totals[column] * scales[column] + biases[column]);
                // A copy of a known length is done in registers.
                match row[first..].first_chunk_mut::<COLUMNS>() {
                    Some(whole) => *whole = values,
                    None => row[first..].copy_from_slice(&values[..width]),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random;

    #[test]
    fn eight_bits_stay_close_to_floats_at_any_shape() {
        for (rows, inputs, outputs) in [(1, 1, 1), (7, 333, 17), (BLOCK + 5, 64, 48)] {
            let (input, weights) = (random(rows * inputs, 1), random(outputs * inputs, 2));
            let biases = random(outputs, 3);
            let found = Dense::from(QuantisedRows::new(&weights, biases.clone())).apply(&input);
            assert_eq!(found.len(), rows * outputs);
            for (index, found) in found.iter().enumerate() {
                let (row, output) = (&input[index / outputs * inputs..][..inputs], index % outputs);
                let exact: f32 = row.iter().zip(&weights[output * inputs..]).map(|(a, b)| a * b).sum();
                assert!((exact + biases[output] - found).abs() < 0.03 * (inputs as f32).sqrt());
            }
        }
    }

    #[test]
    fn picked_rows_give_what_their_copies_do() {
        let mut rng = fastrand::Rng::with_seed(4);
        for (rows, width) in [(1, SPAN), (12, 2 * SPAN), (BLOCK + 5, SPAN)] {
            let (values, zeros) = (random(rows * width, 1), vec![0.0; width]);
            let input = View::new(&values, width);
            let layer = Dense::from(QuantisedRows::new(&random(3 * width * 20, 2), random(20, 3)));
            let picked: Vec<_> = (0..3 * rows).map(|_| rng.usize(..=rows).checked_sub(1)).collect();
            let copies: Vec<_> =
                picked.iter().map(|row| row.map_or(&zeros[..], |row| input.row(row))).collect();
            assert_eq!(layer.apply_to_picked(input, &picked), Some(layer.apply(&copies.concat())));
            assert_eq!(layer.apply_to_picked(View::new(&values, SPAN / 2), &picked), None);
        }
    }

    #[test]
    fn the_largest_sum_does_not_overflow() {
        let ones = vec![1.0; 4096];
        let found = Dense::from(QuantisedRows::new(&ones, vec![0.0])).apply(&ones);
        assert!((found[0] - 4096.0).abs() < 40.0, "{found:?}");
    }
}
