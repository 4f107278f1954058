//! Packs summed scores into bytes. Only differences between labels matter, so each keeps its distance from the best.

use multiversion::multiversion;

/// A tagger's rows of label scores are padded to a multiple of this.
pub const GROUP: usize = 64;

/// One cache line. A cost stops at 255, which is a factor of eight million.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Costs(pub [u8; GROUP]);

/// Appends the costs of each row of `stride` scores.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn push_costs(costs: &mut Vec<Costs>, scores: &[i16], stride: usize) {
    for row in scores.as_chunks::<GROUP>().0.chunks_exact(stride / GROUP) {
        let mut best = i16::MIN;
        for group in row {
            best = group.iter().fold(best, |best, &score| best.max(score));
        }
        for group in row {
            let mut line = [0; GROUP];
            for (cost, &score) in line.iter_mut().zip(group) {
                *cost = best.saturating_sub(score).clamp(0, 255) as u8;
            }
            costs.push(Costs(line));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_scalar_even_when_it_saturates() {
        let mut rng = fastrand::Rng::with_seed(12);
        for stride in [GROUP, 3 * GROUP] {
            let scores: Vec<i16> =
                (0..4 * stride).map(|_| if rng.bool() { rng.i16(-200..200) } else { i16::MIN }).collect();
            let cost = |index: usize| {
                let best = scores[index / stride * stride..][..stride].iter().max().unwrap();
                (i32::from(*best) - i32::from(scores[index])).min(255) as u8
            };
            let mut costs = Vec::new();
            push_costs(&mut costs, &scores, stride);
            let found: Vec<u8> = costs.iter().flat_map(|line| line.0).collect();
            assert_eq!(found, (0..scores.len()).map(cost).collect::<Vec<_>>());
        }
    }
}
