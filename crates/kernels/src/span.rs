//! Spans of 128 bytes, rounded so that their products can be summed in 16 bits with no overflow.
//!
//! A lane sums half of a span: the first two or the last two of every four values. Both factors' halves are
//! scaled to a Euclidean length of at most 180, so by Cauchy and Schwarz the sum is at most 180² < 2¹⁵.

use super::pointwise::to_integer;

pub(super) const SPAN: usize = 128;
pub(super) const ROWS: usize = 6;
pub(super) const COLUMNS: usize = 16;
/// Rounding 64 values adds at most 4 to this.
const LENGTH_LIMIT: f32 = 176.0;
pub(super) const INPUT_LIMIT: f32 = 127.0;
/// Two products with unsigned inputs must fit in 16 bits too.
pub(super) const WEIGHT_LIMIT: f32 = 63.0;
/// Added to inputs, because the instruction takes them unsigned.
pub(super) const ZERO: i32 = 128;

pub(super) type Tile = [[f32; COLUMNS]; ROWS];

#[derive(Clone, Default)]
pub(super) struct InputSpan {
    pub rows: [[[u8; 4]; SPAN / 4]; ROWS],
    pub scales: [f32; ROWS],
}

#[derive(Clone, Default)]
#[repr(align(64))]
pub(super) struct WeightSpan {
    pub steps: [[[i8; 4]; COLUMNS]; SPAN / 4],
    /// What cancels `ZERO` in each lane, modulo 2¹⁶.
    pub offsets: [[i16; 2]; COLUMNS],
}

/// Spans of `values`, the last one filled up with zeros.
#[inline(always)]
pub(super) fn padded<T: Copy + Default>(values: &[T], index: usize) -> [T; SPAN] {
    let rest = &values[index * SPAN..];
    rest.first_chunk().copied().unwrap_or_else(|| {
        let mut span = [T::default(); SPAN];
        span[..rest.len()].copy_from_slice(rest);
        span
    })
}

/// The finest step that keeps a span within `limit` and its halves within the length limit.
#[inline(always)]
pub(super) fn step_size(span: &[f32; SPAN], limit: f32) -> f32 {
    // Floats without a sign are ordered as their bits are.
    let peak = f32::from_bits(span.iter().fold(0, |peak, value| peak.max(value.abs().to_bits())));
    let mut squares = [0.0; 8];
    for values in span.as_chunks::<8>().0 {
        squares.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * value);
    }
    let half =
        |first: usize| (squares[first] + squares[first + 4]) + (squares[first + 1] + squares[first + 5]);
    (half(0).max(half(2)).sqrt() / LENGTH_LIMIT).max(peak / limit).max(1e-15)
}

impl InputSpan {
    #[inline(always)]
    pub fn set_row(&mut self, row: usize, span: &[f32; SPAN]) {
        self.scales[row] = step_size(span, INPUT_LIMIT);
        let factor = 1.0 / self.scales[row];
        for (rounded, value) in self.rows[row].as_flattened_mut().iter_mut().zip(span) {
            *rounded = to_integer(value * factor).wrapping_add(ZERO) as u8;
        }
    }
}

impl WeightSpan {
    pub fn set_column(&mut self, column: usize, span: &[i8; SPAN]) {
        let mut sums = [0; 2];
        for (step, &four) in self.steps.iter_mut().zip(span.as_chunks::<4>().0) {
            step[column] = four;
            sums[0] += i32::from(four[0]) + i32::from(four[1]);
            sums[1] += i32::from(four[2]) + i32::from(four[3]);
        }
        self.offsets[column] = sums.map(|sum| (-ZERO * sum) as i16);
    }
}
