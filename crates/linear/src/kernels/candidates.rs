//! Picks the labels worth decoding: those whose score is within `beam` of a token's best.

use multiversion::multiversion;
use wide::i16x16;

use super::GROUP;

/// Stands for the label of a token that has several candidates.
pub(crate) const UNSETTLED: u16 = u16::MAX;

/// The highest score that is too low.
#[inline(always)]
fn floor(row: &[[i16; GROUP]], beam: i16) -> i16 {
    let mut best = i16::MIN;
    for group in row {
        best = group.iter().fold(best, |best, &score| best.max(score));
    }
    best.saturating_sub(beam + 1)
}

#[inline(always)]
fn above(group: &[i16; GROUP], floor: i16) -> u64 {
    let mut bits = 0;
    for (index, lanes) in group.as_chunks::<16>().0.iter().enumerate() {
        bits |= u64::from(i16x16::from(*lanes).simd_gt(i16x16::splat(floor)).to_bitmask()) << (index * 16);
    }
    bits
}

/// Visits a row's candidates in order.
#[inline(always)]
pub fn near_best(row: &[i16], beam: i16, mut visit: impl FnMut(usize, i16)) {
    let row = row.as_chunks().0;
    let floor = floor(row, beam);
    for (index, group) in row.iter().enumerate() {
        let mut near = above(group, floor);
        while near != 0 {
            let lane = near.trailing_zeros() as usize;
            visit(index * GROUP + lane, group[lane % GROUP]);
            near &= near - 1;
        }
    }
}

/// Sets the label of each of `tokens` to its only candidate, or to `UNSETTLED`. Only the unsettled stay in `tokens`.
/// `rows` are the scores, and how many each token has.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn settle(rows: (&[i16], usize), beam: i16, tokens: &mut Vec<u32>, labels: &mut [u16]) {
    let (scores, stride) = rows;
    // The usual shape gets a copy of the loop that is unrolled.
    let left = match stride / GROUP {
        1 => settle_rows(scores.as_chunks().0, 1, beam, tokens, labels),
        groups => settle_rows(scores.as_chunks().0, groups, beam, tokens, labels),
    };
    tokens.truncate(left);
}

#[inline(always)]
fn settle_rows(
    scores: &[[i16; GROUP]],
    groups: usize,
    beam: i16,
    tokens: &mut [u32],
    labels: &mut [u16],
) -> usize {
    let mut left = 0;
    for index in 0..tokens.len() {
        let token = tokens[index];
        let row = &scores[token as usize * groups..][..groups];
        let (floor, mut count, mut label) = (floor(row, beam), 0, 0);
        for (first, group) in (0..).step_by(GROUP).zip(row) {
            // One sum holds how many lanes are near, and which if there is only one.
            let mut sum = 0;
            for (lane, &score) in (GROUP as u16..).zip(group) {
                sum += if score > floor { lane } else { 0 };
            }
            count += sum / GROUP as u16;
            label |= std::hint::select_unpredictable(sum != 0, first + sum % GROUP as u16, 0);
        }
        labels[token as usize] = std::hint::select_unpredictable(count == 1, label, UNSETTLED);
        tokens[left] = token;
        left += usize::from(count != 1);
    }
    left
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_scalar() {
        let (mut rng, mut settled) = (fastrand::Rng::with_seed(2), 0);
        for round in 0..200 {
            let row: Vec<i16> = (0..(1 + round % 3) * GROUP).map(|_| rng.i16(-3000..3000)).collect();
            let floor = row.iter().max().unwrap() - 48;
            let expected: Vec<_> =
                row.iter().copied().enumerate().filter(|&(_, score)| score >= floor).collect();
            let (mut found, mut label) = (Vec::new(), [0]);
            near_best(&row, 48, |label, score| found.push((label, score)));
            assert_eq!(found, expected);
            let mut tokens = vec![0];
            settle((&row, row.len()), 48, &mut tokens, &mut label);
            assert_eq!(tokens.is_empty(), expected.len() == 1);
            assert_eq!(label[0], if let [(only, _)] = expected[..] { only as u16 } else { UNSETTLED });
            settled += usize::from(expected.len() == 1);
        }
        assert!((20..180).contains(&settled));
    }
}
