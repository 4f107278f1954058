//! The integer tile with AVX2. It sums a whole span in 16-bit lanes, at one instruction for 32 products.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::span::{InputSpan, ROWS, Tile, WeightSpan};

/// `None` on a CPU without AVX2.
pub(super) fn tile(inputs: &[InputSpan], weights: &[WeightSpan]) -> Option<Tile> {
    // SAFETY: the CPU has just been seen to have the one feature that the function needs.
    is_x86_feature_detected!("avx2").then(|| unsafe { sum_spans(inputs, weights) })
}

#[target_feature(enable = "avx2")]
fn sum_spans(inputs: &[InputSpan], weights: &[WeightSpan]) -> Tile {
    let mut totals = [[_mm256_setzero_ps(); 2]; ROWS];
    for (inputs, weights) in inputs.iter().zip(weights) {
        add_span(inputs, weights, &mut totals);
    }
    cast(totals)
}

/// Not inlined, so that the totals stay in memory and leave all the registers to the sums.
#[inline(never)]
#[target_feature(enable = "avx2")]
fn add_span(inputs: &InputSpan, weights: &WeightSpan, totals: &mut [[__m256; 2]; ROWS]) {
    let mut sums: [[__m256i; 2]; ROWS] = [cast(weights.offsets); ROWS];
    for (index, step) in weights.steps.iter().enumerate() {
        let [left, right]: [__m256i; 2] = cast(*step);
        for (sum, row) in sums.iter_mut().zip(&inputs.rows) {
            let four = _mm256_set1_epi32(i32::from_ne_bytes(row[index]));
            sum[0] = _mm256_add_epi16(sum[0], _mm256_maddubs_epi16(four, left));
            sum[1] = _mm256_add_epi16(sum[1], _mm256_maddubs_epi16(four, right));
        }
    }
    for ((totals, sums), scale) in totals.iter_mut().zip(sums).zip(inputs.scales) {
        for (total, sum) in totals.iter_mut().zip(sums) {
            let sum = _mm256_cvtepi32_ps(_mm256_madd_epi16(sum, _mm256_set1_epi16(1)));
            *total = _mm256_add_ps(*total, _mm256_mul_ps(sum, _mm256_set1_ps(scale)));
        }
    }
}
