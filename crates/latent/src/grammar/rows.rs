//! Arithmetic on rows of states, written so that it compiles to vector code with a fixed order of sums.

/// Zero where it would be too small for a normal number.
#[inline(always)]
pub fn power_of_two(exponent: i32) -> f32 {
    f32::from_bits(((exponent.clamp(-127, 127) + 127) as u32) << 23)
}

/// The sum of the rows, each times its factor.
#[inline(always)]
pub fn combine<const W: usize>(rows: &[[f32; W]], factors: &[f32; W]) -> [f32; W] {
    let mut sum = [0.0; W];
    for (row, &factor) in rows.iter().zip(factors) {
        add_scaled(&mut sum, row, factor);
    }
    sum
}

/// Each row's dot product with `onto`.
#[inline(always)]
pub fn project<const W: usize>(rows: &[[f32; W]], onto: &[f32; W], into: &mut [f32; W]) {
    for (row, slot) in rows.iter().zip(into) {
        *slot = total(&product(row, onto));
        // Otherwise the compiler vectorises across the rows, with slow gathers.
        std::hint::black_box(());
    }
}

/// Adds each weight's posterior to its count.
#[inline(always)]
pub fn count<const W: usize>(counts: &mut [[f32; W]], rows: &[[f32; W]], above: &[f32; W], below: &[f32; W]) {
    for ((counts, row), &below) in counts.iter_mut().zip(rows).zip(below) {
        add_scaled(counts, &product(row, above), below);
    }
}

#[inline(always)]
pub fn add_scaled<const W: usize>(sum: &mut [f32; W], row: &[f32; W], factor: f32) {
    let mut result = *sum;
    for lane in 0..W {
        result[lane] += row[lane] * factor;
    }
    *sum = result;
}

#[inline(always)]
pub fn scaled<const W: usize>(row: &[f32; W], factor: f32) -> [f32; W] {
    product(row, &[factor; W])
}

#[inline(always)]
pub fn product<const W: usize>(a: &[f32; W], b: &[f32; W]) -> [f32; W] {
    let mut result = *a;
    for lane in 0..W {
        result[lane] *= b[lane];
    }
    result
}

#[inline(always)]
pub fn total<const W: usize>(row: &[f32; W]) -> f32 {
    let (chunks, _) = row.as_chunks::<8>();
    let mut lanes = chunks[0];
    for chunk in &chunks[1..] {
        add_scaled(&mut lanes, chunk, 1.0);
    }
    let half = [lanes[0] + lanes[4], lanes[1] + lanes[5], lanes[2] + lanes[6], lanes[3] + lanes[7]];
    (half[0] + half[2]) + (half[1] + half[3])
}
