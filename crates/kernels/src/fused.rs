//! The product of two float matrices with fused multiplications and additions, for long training runs.

use crate::float::{View, multiply_add};

/// As [`multiply_add`], but faster where the CPU has AVX2 and FMA. There it rounds differently.
pub fn fused_multiply_add(left: View<'_>, right: View<'_>, output: &mut [f32], stride: usize) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        // SAFETY: the CPU has just been seen to have both features that the function needs.
        return unsafe { fma::product(left, right, output, stride) };
    }
    multiply_add(left, right, output, stride);
}

#[cfg(target_arch = "x86_64")]
mod fma {
    use std::arch::x86_64::*;

    use bytemuck::cast;

    use crate::float::View;
    use crate::pointwise::add;

    const ROWS: usize = 6;
    const COLUMNS: usize = 16;
    /// How much of the shared dimension is packed at a time.
    const DEPTH: usize = 512;

    type Tile = [[f32; COLUMNS]; ROWS];

    #[target_feature(enable = "avx2,fma")]
    pub(super) fn product(left: View<'_>, right: View<'_>, output: &mut [f32], stride: usize) {
        assert_eq!(left.columns, right.rows);
        let (mut steps, mut panels) = (Vec::new(), Vec::new());
        for first in (0..left.columns).step_by(DEPTH) {
            let depth = DEPTH.min(left.columns - first);
            right.transposed().pack::<COLUMNS>(first, depth, &mut panels);
            for top in (0..left.rows).step_by(ROWS) {
                let band = left.band(top, ROWS.min(left.rows - top));
                if !band.has_contiguous_rows() {
                    band.pack::<ROWS>(first, depth, &mut steps);
                }
                for (panel, column) in panels.chunks_exact(depth).zip((0..).step_by(COLUMNS)) {
                    let sums = if band.has_contiguous_rows() {
                        of_rows(std::array::from_fn(|row| &band.row(row.min(band.rows - 1))[first..]), panel)
                    } else {
                        of_steps(&steps, panel)
                    };
                    for (row, sums) in (top..left.rows).zip(&sums) {
                        let cells = &mut output[row * stride..][column..right.columns];
                        // A sum of a known length is done in registers.
                        match cells.first_chunk_mut::<COLUMNS>() {
                            Some(whole) => add(whole, sums),
                            None => add(cells, sums),
                        }
                    }
                }
            }
        }
    }

    #[inline(never)]
    #[target_feature(enable = "avx2,fma")]
    fn of_rows(rows: [&[f32]; ROWS], panel: &[[f32; COLUMNS]]) -> Tile {
        let [a, b, c, d, e, f] = rows;
        let mut sums = [[_mm256_setzero_ps(); 2]; ROWS];
        for ((((((weights, a), b), c), d), e), f) in panel.iter().zip(a).zip(b).zip(c).zip(d).zip(e).zip(f) {
            add_step([a, b, c, d, e, f], weights, &mut sums);
        }
        cast(sums)
    }

    #[inline(never)]
    #[target_feature(enable = "avx2,fma")]
    fn of_steps(steps: &[[f32; ROWS]], panel: &[[f32; COLUMNS]]) -> Tile {
        let mut sums = [[_mm256_setzero_ps(); 2]; ROWS];
        for (inputs, weights) in steps.iter().zip(panel) {
            add_step(inputs.each_ref(), weights, &mut sums);
        }
        cast(sums)
    }

    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn add_step(inputs: [&f32; ROWS], weights: &[f32; COLUMNS], sums: &mut [[__m256; 2]; ROWS]) {
        let [left, right]: [__m256; 2] = cast(*weights);
        for (sum, &input) in sums.iter_mut().zip(inputs) {
            let input = _mm256_set1_ps(input);
            *sum = [_mm256_fmadd_ps(input, left, sum[0]), _mm256_fmadd_ps(input, right, sum[1])];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random;

    #[test]
    fn it_matches_the_unfused_product_in_every_layout() {
        for (rows, depth, columns) in [(1, 1, 1), (13, 70, 35), (6, 515, 16)] {
            let (left, right) = (random(rows * depth, 1), random(depth * columns, 2));
            for left in [View::new(&left, depth), View::new(&left, rows).transposed()] {
                for right in [View::new(&right, columns), View::new(&right, depth).transposed()] {
                    let [fused, plain] = [fused_multiply_add, multiply_add].map(|product| {
                        let mut output = random(rows * (columns + 1), 3);
                        product(left, right, &mut output, columns + 1);
                        output
                    });
                    assert!(fused.iter().zip(&plain).all(|(a, b)| (a - b).abs() < 1e-4));
                }
            }
        }
    }
}
