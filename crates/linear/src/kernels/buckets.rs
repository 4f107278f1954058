//! Searches one cache line of a hash table without branching.

use wide::i32x8;

pub const BUCKET_SLOTS: usize = 8;

/// A bit for each slot that holds `check`.
#[inline(always)]
pub fn matching_slots(checks: &[u32; BUCKET_SLOTS], check: u32) -> u32 {
    i32x8::from(checks.map(u32::cast_signed)).simd_eq(i32x8::splat(check.cast_signed())).to_bitmask()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_scalar() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let checks = std::array::from_fn(|_| u32::MAX - rng.u32(..4));
            let expected =
                (0..BUCKET_SLOTS).map(|slot| u32::from(checks[slot] == u32::MAX) << slot).sum::<u32>();
            assert_eq!(matching_slots(&checks, u32::MAX), expected);
        }
    }
}
