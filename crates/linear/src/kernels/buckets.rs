//! A hash table from 64-bit keys to values, searched a cache line at a time and without branching.

use bytemuck::{Pod, Zeroable};
use multiversion::multiversion;
use wide::i32x8;

use super::prefetch;

pub(crate) const BUCKET_SLOTS: usize = 8;
/// Slots in use per bucket, on average: few enough that a search seldom needs a second one.
const LOAD: f64 = 5.5;

/// Slots fill from the front, and a value of 0 is a free one.
///
/// A key whose bucket is full goes on to the next, and sets the lowest bit of one of the checks that it passes.
/// So a search for an absent key seldom needs a second cache line, even in a crowded table.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Bucket {
    pub(crate) checks: [u32; BUCKET_SLOTS],
    pub(crate) values: [u32; BUCKET_SLOTS],
}

#[inline(always)]
fn home(key: u64, buckets: usize) -> usize {
    (((key >> 32) * buckets as u64) >> 32) as usize
}

#[inline(always)]
fn trail(key: u64) -> usize {
    (key >> 32) as usize % BUCKET_SLOTS
}

impl Bucket {
    /// A table of keys and their values, which are never 0. Earlier keys are found sooner.
    pub fn table(entries: &[(u64, u32)]) -> Vec<Self> {
        let mut size = (entries.len() as f64 / LOAD) as usize + 1;
        // Searches never wrap round, so a crowded last bucket means trying another size.
        loop {
            let mut buckets = vec![Self::zeroed(); size];
            if entries.iter().all(|&(key, value)| Self::insert(&mut buckets, key, value)) {
                return buckets;
            }
            size += 1 + size / 1000;
        }
    }

    /// Returns `false` if the key ran off the end.
    fn insert(buckets: &mut [Self], key: u64, value: u32) -> bool {
        let (home, check) = (home(key, buckets.len()), key as u32 & !1);
        for bucket in &mut buckets[home..] {
            let is_usable = |&slot: &usize| bucket.values[slot] == 0 || bucket.checks[slot] & !1 == check;
            if let Some(slot) = (0..BUCKET_SLOTS).find(is_usable) {
                if bucket.values[slot] == 0 {
                    (bucket.checks[slot], bucket.values[slot]) = (check, value);
                }
                return true;
            }
            bucket.checks[trail(key)] |= 1;
        }
        false
    }

    #[inline(always)]
    fn prefetch(buckets: &[Self], key: u64) {
        prefetch(buckets, home(key, buckets.len()));
    }

    /// The key's value, or 0.
    #[inline(always)]
    pub(crate) fn find(buckets: &[Self], key: u64) -> u32 {
        let mut at = home(key, buckets.len());
        while let Some(bucket) = buckets.get(at) {
            let [checks, values]: &[i32x8; 2] = bytemuck::cast_ref(bucket);
            let matches = (*checks | i32x8::splat(1)).simd_eq(i32x8::splat(key as i32 | 1));
            let value = (matches & *values).reduce_add() as u32;
            if value | (!bucket.checks[trail(key)] & 1) != 0 {
                return value;
            }
            at += 1;
        }
        0
    }
}

/// Replaces `values` with each key's. All buckets are asked for first, so that the cache misses overlap.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn find_all(buckets: &[Bucket], keys: &[u64], values: &mut Vec<u32>) {
    const AHEAD: usize = 32;
    keys.iter().take(AHEAD).for_each(|&key| Bucket::prefetch(buckets, key));
    values.resize(keys.len(), 0);
    for (index, (value, &key)) in values.iter_mut().zip(keys).enumerate() {
        Bucket::prefetch(buckets, keys[(index + AHEAD).min(keys.len() - 1)]);
        *value = Bucket::find(buckets, key);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_a_list_even_when_crowded() {
        let mut rng = fastrand::Rng::with_seed(1);
        let keys: Vec<u64> = (0..3000).map(|_| rng.u64(..)).collect();
        let mut buckets = vec![Bucket::zeroed(); 200];
        let mut insert = |(value, &key)| {
            if value % 2 == 1 && Bucket::insert(&mut buckets, key, value) { value } else { 0 }
        };
        let expected: Vec<u32> = (0..).zip(&keys).map(&mut insert).collect();
        assert!(expected.iter().filter(|&&value| value != 0).count() > 1450);
        let mut values = Vec::new();
        find_all(&buckets, &keys, &mut values);
        assert_eq!(values, expected);
    }
}
