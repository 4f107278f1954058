//! Adds rows of 16-bit weights to scores.
//!
//! A stored row is a header, then its body. The header's lowest bit is a mark for the caller. The rest is a length:
//! above zero, that many weights follow; below zero, that many pairs of offset and weight.

use multiversion::multiversion;

#[multiversion(targets("x86_64+avx2"))]
pub fn add_dense(scores: &mut [i16], weights: &[i16]) {
    add(scores, weights);
}

#[inline(always)]
fn add(scores: &mut [i16], weights: &[i16]) {
    let length = scores.len().min(weights.len());
    let (scores, score_rest) = scores[..length].as_chunks_mut::<16>();
    let (weights, weight_rest) = weights[..length].as_chunks::<16>();
    for (scores, weights) in scores.iter_mut().zip(weights) {
        *scores = std::array::from_fn(|lane| scores[lane].saturating_add(weights[lane]));
    }
    if let (Some(scores), Some(weights)) = (score_rest.first_chunk_mut::<8>(), weight_rest.first_chunk::<8>())
    {
        *scores = std::array::from_fn(|lane| scores[lane].saturating_add(weights[lane]));
    }
}

/// For each (start of a row in `rows`, offset in `scores`), adds the row. Whatever falls outside either is ignored.
#[multiversion(targets("x86_64+avx2"))]
pub fn add_rows(scores: &mut [i16], rows: &[i16], found: &[(u32, u32)]) {
    for &(start, offset) in found {
        let (Some([header, body @ ..]), Some(scores)) =
            (rows.get(start as usize..), scores.get_mut(offset as usize..))
        else {
            continue;
        };
        let length = usize::from((header >> 1).unsigned_abs());
        if *header >= 0 {
            add(scores, body.get(..length).unwrap_or_default());
        } else {
            for &[offset, weight] in body.get(..2 * length).unwrap_or_default().as_chunks::<2>().0 {
                if let Some(score) = scores.get_mut(usize::from(offset.cast_unsigned())) {
                    *score = score.saturating_add(weight);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dense_equals_scalar_even_when_it_saturates() {
        let mut rng = fastrand::Rng::with_seed(3);
        for length in (0..100).step_by(8) {
            let mut random = || (0..length).map(|_| rng.i16(..)).collect::<Vec<_>>();
            let (mut scores, weights) = (random(), random());
            let expected: Vec<_> = scores.iter().zip(&weights).map(|(a, b)| a.saturating_add(*b)).collect();
            add_dense(&mut scores, &weights);
            assert_eq!(scores, expected);
        }
    }

    #[test]
    fn stored_rows_land_at_their_offsets_and_damaged_ones_nowhere() {
        let rows = [8 << 1, 1, 2, 3, 4, 5, 6, 7, 8, (-2 << 1) | 1, 0, 10, 3, 20, 500 << 1];
        let mut scores = [0; 10];
        add_rows(&mut scores, &rows, &[(0, 2), (9, 1), (14, 0), (99, 0), (0, 99)]);
        assert_eq!(scores, [0, 10, 1, 2, 23, 4, 5, 6, 7, 8]);
    }
}
