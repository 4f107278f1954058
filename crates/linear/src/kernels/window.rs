//! Takes from each token's scores the costs of the words around it.

use multiversion::multiversion;

use super::{Costs, GROUP, prefetch};

/// How many words ahead rows are asked for.
const AHEAD: usize = 24;

/// `starts` says where each word's rows begin in `costs`, from half a window before the first token to half a
/// window after the last. A word has a row for each of the `span` tokens around it, leftmost first.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn subtract_window(scores: &mut [i16], stride: usize, costs: &[Costs], starts: &[u32], span: usize) {
    let scores = scores.as_chunks_mut().0;
    // The usual shape gets a copy of the loop that is unrolled.
    match (stride / GROUP, span) {
        (1, 5) => subtract(scores, 1, costs, starts, 5),
        (groups, _) => subtract(scores, groups, costs, starts, span),
    }
}

#[inline(always)]
fn subtract(scores: &mut [[i16; GROUP]], groups: usize, costs: &[Costs], starts: &[u32], span: usize) {
    let fetch = |&start: &u32| (0..span).for_each(|place| prefetch(costs, start as usize + place * groups));
    starts.iter().take(AHEAD).for_each(fetch);
    for (token, (row, around)) in scores.chunks_exact_mut(groups).zip(starts.windows(span)).enumerate() {
        starts.get(token + AHEAD).into_iter().for_each(fetch);
        for (group, lanes) in row.iter_mut().enumerate() {
            let mut sum = [0; GROUP];
            for (place, &start) in around.iter().rev().enumerate() {
                let Costs(line) = &costs[start as usize + place * groups + group];
                sum.iter_mut().zip(line).for_each(|(sum, &cost)| *sum += i16::from(cost));
            }
            lanes.iter_mut().zip(sum).for_each(|(score, cost)| *score = score.saturating_sub(cost));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_scalar() {
        let mut rng = fastrand::Rng::with_seed(13);
        for (groups, span) in [(1, 3), (1, 5), (2, 5), (3, 9)] {
            let (stride, tokens) = (groups * GROUP, 7);
            let costs: Vec<_> = (0..80).map(|_| Costs(std::array::from_fn(|_| rng.u8(..)))).collect();
            let starts: Vec<u32> = (0..tokens + span - 1).map(|_| rng.u32(..50)).collect();
            let mut scores: Vec<i16> = (0..tokens * stride).map(|_| rng.i16(..)).collect();
            let mut expected = scores.clone();
            for (word, &start) in starts.iter().enumerate() {
                let lanes = costs[start as usize..][..span * groups].iter().flat_map(|line| line.0);
                for (at, cost) in (word * stride..).zip(lanes) {
                    if let Some(score) = expected.get_mut(at.wrapping_sub((span - 1) * stride)) {
                        *score = score.saturating_sub(cost.into());
                    }
                }
            }
            subtract_window(&mut scores, stride, &costs, &starts, span);
            assert_eq!(scores, expected);
        }
    }
}
