//! The product of two float matrices, for attention and for training.
//!
//! It never fuses a multiplication with an addition, so that every CPU rounds alike.

use multiversion::multiversion;

use super::pointwise::add;

const ROWS: usize = 4;
const COLUMNS: usize = 16;
/// How much of the shared dimension is packed at a time.
const DEPTH: usize = 256;

/// A matrix inside a slice. Either its rows or its columns are contiguous.
#[derive(Clone, Copy)]
pub struct View<'a> {
    values: &'a [f32],
    /// Its height.
    pub rows: usize,
    /// Its width.
    pub columns: usize,
    row_stride: usize,
    column_stride: usize,
}

impl<'a> View<'a> {
    /// Rows of `columns` values, end to end.
    pub fn new(values: &'a [f32], columns: usize) -> Self {
        Self::strided(values, values.len() / columns, columns, columns)
    }

    /// Rows that start `row_stride` apart. They may overlap.
    pub fn strided(values: &'a [f32], rows: usize, columns: usize, row_stride: usize) -> Self {
        Self { values, rows, columns, row_stride, column_stride: 1 }
    }

    /// The same values, with rows for columns.
    pub fn transposed(self) -> Self {
        let Self { values, rows, columns, row_stride, column_stride } = self;
        Self { values, rows: columns, columns: rows, row_stride: column_stride, column_stride: row_stride }
    }

    /// Only for a view whose rows are contiguous.
    #[inline]
    pub fn row(&self, row: usize) -> &'a [f32] {
        &self.values[row * self.row_stride..][..self.columns]
    }

    #[cfg(target_arch = "x86_64")]
    pub(crate) fn has_contiguous_rows(&self) -> bool {
        self.column_stride == 1
    }

    /// Some of the rows, from `top` on.
    #[cfg(target_arch = "x86_64")]
    pub(crate) fn band(self, top: usize, rows: usize) -> Self {
        Self { values: &self.values[top * self.row_stride..], rows, ..self }
    }

    /// Copies `depth` columns from `first` on, `N` rows at a time, so that the kernel reads in order.
    #[inline(always)]
    pub(crate) fn pack<const N: usize>(&self, first: usize, depth: usize, packed: &mut Vec<[f32; N]>) {
        packed.clear();
        packed.resize(self.rows.div_ceil(N) * depth, [0.0; N]);
        for (steps, top) in packed.chunks_exact_mut(depth).zip((0..).step_by(N)) {
            let values = &self.values[top * self.row_stride + first * self.column_stride..];
            let height = N.min(self.rows - top);
            if self.row_stride == 1 && height == N {
                for (column, step) in steps.iter_mut().enumerate() {
                    step.copy_from_slice(&values[column * self.column_stride..][..N]);
                }
            } else if self.column_stride == 1 && height == N {
                let rows: [&[f32]; N] = std::array::from_fn(|row| &values[row * self.row_stride..][..depth]);
                for (column, step) in steps.iter_mut().enumerate() {
                    *step = std::array::from_fn(|row| rows[row][column]);
                }
            } else {
                for (column, step) in steps.iter_mut().enumerate() {
                    for (row, value) in step.iter_mut().enumerate().take(height) {
                        *value = values[row * self.row_stride + column * self.column_stride];
                    }
                }
            }
        }
    }
}

/// Adds `left × right` to the matrix whose rows start `stride` apart in `output`. Those rows may overlap.
#[multiversion(targets("x86_64+avx2"))]
pub fn multiply_add(left: View<'_>, right: View<'_>, output: &mut [f32], stride: usize) {
    assert_eq!(left.columns, right.rows);
    let (mut tiles, mut panels) = (Vec::new(), Vec::new());
    for first in (0..left.columns).step_by(DEPTH) {
        let depth = DEPTH.min(left.columns - first);
        left.pack::<ROWS>(first, depth, &mut tiles);
        right.transposed().pack::<COLUMNS>(first, depth, &mut panels);
        for (inputs, top) in tiles.chunks_exact(depth).zip((0..).step_by(ROWS)) {
            for (panel, column) in panels.chunks_exact(depth).zip((0..).step_by(COLUMNS)) {
                let width = COLUMNS.min(right.columns - column);
                for (row, sums) in (top..left.rows).zip(&tile(inputs, panel)) {
                    add(&mut output[row * stride + column..][..width], sums);
                }
            }
        }
    }
}

#[multiversion(targets("x86_64+avx2"), attrs(inline(never)))]
fn tile(inputs: &[[f32; ROWS]], panel: &[[f32; COLUMNS]]) -> [[f32; COLUMNS]; ROWS] {
    let mut sums = [[0.0; COLUMNS]; ROWS];
    for (inputs, weights) in inputs.iter().zip(panel) {
        for row in 0..ROWS {
            for column in 0..COLUMNS {
                sums[row][column] += inputs[row] * weights[column];
            }
        }
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random;

    #[test]
    fn it_equals_the_scalar_product_to_the_bit_in_every_layout() {
        for (rows, depth, columns) in [(1, 1, 1), (9, 70, 35), (4, DEPTH + 3, 16)] {
            let (left, right) = (random(rows * depth, 1), random(depth * columns, 2));
            for left in [View::new(&left, depth), View::new(&left, rows).transposed()] {
                for right in [View::new(&right, columns), View::new(&right, depth).transposed()] {
                    let mut found = vec![1.0; rows * columns];
                    multiply_add(left, right, &mut found, columns);
                    let at = |view: View, i, j| view.values[i * view.row_stride + j * view.column_stride];
                    for (index, &found) in found.iter().enumerate() {
                        let term = |k| at(left, index / columns, k) * at(right, k, index % columns);
                        let terms: Vec<f32> = (0..depth).map(term).collect();
                        let blocks = terms.chunks(DEPTH).map(|block| block.iter().sum::<f32>());
                        assert_eq!(found, blocks.fold(1.0, |sum, block| sum + block));
                    }
                }
            }
        }
    }
}
