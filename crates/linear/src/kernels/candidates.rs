//! Picks the labels worth decoding.

use wide::i16x8;

use super::LANES;

/// Visits, in order, each label whose score is within `beam` of the best. `scores` is a whole number of lanes.
#[inline(always)]
pub fn near_best(scores: &[i16], beam: i16, mut visit: impl FnMut(usize, i16)) {
    let (rows, _) = scores.as_chunks::<LANES>();
    let best = rows.iter().fold(i16x8::splat(i16::MIN), |best, row| best.max(i16x8::from(*row))).reduce_max();
    let floor = i16x8::splat(best.saturating_sub(beam).saturating_sub(1));
    for (block, rows) in rows.chunks(64 / LANES).enumerate() {
        let mut near = 0u64;
        for (index, row) in rows.iter().enumerate() {
            near |= u64::from(i16x8::from(*row).simd_gt(floor).to_bitmask()) << (index * LANES);
        }
        while near != 0 {
            let label = block * 64 + near.trailing_zeros() as usize;
            visit(label, scores[label]);
            near &= near - 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_scalar() {
        let mut rng = fastrand::Rng::with_seed(2);
        for rows in 1..20 {
            let scores: Vec<i16> = (0..rows * LANES).map(|_| rng.i16(-300..300)).collect();
            let floor = scores.iter().max().unwrap() - 120;
            let expected: Vec<_> =
                scores.iter().copied().enumerate().filter(|&(_, score)| score >= floor).collect();
            let mut found = Vec::new();
            near_best(&scores, 120, |label, score| found.push((label, score)));
            assert_eq!(found, expected);
        }
    }
}
