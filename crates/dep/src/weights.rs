//! A table from feature keys to a weight for each kind of move, read without a branch.

use memmap2::MmapMut;
use serde::{Deserialize, Serialize};

/// Shift, attach leftwards, attach rightwards.
pub const LANES: usize = 3;
pub const SLOTS: usize = 4;
/// Small enough that the scores of the longest sentence, and their differences, fit in 32 bits.
pub const WEIGHT_LIMIT: i16 = 8000;

pub type Key = u32;
pub type Row = [i16; LANES];
pub type Scores = [i32; LANES];

/// Mixes values into a hash. Stored keys depend on it, so it is part of the bundle format.
#[inline(always)]
pub fn mix<const N: usize>(seed: u64, values: [u64; N]) -> u64 {
    values.iter().fold(seed, |hash, value| (hash.rotate_left(29) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

#[inline(always)]
pub fn key<const N: usize>(template: u64, values: [u64; N]) -> Key {
    (mix(mix(0, [template]), values) >> 32) as Key
}

pub fn add(a: Scores, b: Scores) -> Scores {
    std::array::from_fn(|lane| a[lane] + b[lane])
}

/// Each slot packs a row under the low half of its key; the high bits chose the bucket. 0 is an empty slot.
type Bucket = [u64; SLOTS];

pub struct Weights {
    /// Mapped rather than allocated, to get huge pages: lookups are scattered.
    memory: MmapMut,
}

fn mark(key: Key) -> u64 {
    u64::from((key as u16).max(1))
}

fn unpack(slot: u64) -> Row {
    std::array::from_fn(|lane| (slot >> (16 * lane + 16)) as i16)
}

impl Weights {
    /// About one feature in 200 finds no room when there are as many features as buckets.
    pub fn with_buckets(buckets: usize) -> Self {
        let memory = MmapMut::map_anon(buckets.max(1) * size_of::<Bucket>()).expect("out of memory");
        // Only a hint; a system without huge pages refuses it.
        #[cfg(target_os = "linux")]
        let _ = memory.advise(memmap2::Advice::HugePage);
        Self { memory }
    }

    #[inline(always)]
    fn buckets(&self) -> &[Bucket] {
        bytemuck::cast_slice(&self.memory)
    }

    fn bucket_mut(&mut self, bucket: usize) -> &mut Bucket {
        &mut bytemuck::cast_slice_mut(&mut self.memory)[bucket]
    }

    #[inline(always)]
    pub fn bucket(&self, key: Key) -> usize {
        ((u64::from(key) * (self.memory.len() / size_of::<Bucket>()) as u64) >> 32) as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, key: Key) {
        tutti_linear::kernels::prefetch(&self.memory, self.bucket(key) * size_of::<Bucket>());
    }

    #[inline]
    pub fn sum(&self, keys: &[Key]) -> Scores {
        let buckets = self.buckets();
        keys.iter().fold([0; LANES], |sum, &key| {
            let found = buckets[self.bucket(key)].iter().fold(0, |found, &slot| {
                std::hint::select_unpredictable(slot as u16 == mark(key) as u16, slot, found)
            });
            add(sum, unpack(found).map(i32::from))
        })
    }

    /// The key's slot, newly taken if need be; `None` if its bucket is full.
    pub fn claim(&mut self, key: Key) -> Option<usize> {
        let bucket = self.bucket(key);
        let slots = self.bucket_mut(bucket);
        let index = slots.iter().position(|&slot| slot == 0 || slot & 0xffff == mark(key))?;
        slots[index] |= mark(key);
        Some(bucket * SLOTS + index)
    }

    pub fn row(&self, slot: usize) -> Row {
        unpack(self.buckets()[slot / SLOTS][slot % SLOTS])
    }

    pub fn set(&mut self, slot: usize, row: Row) {
        let slot = &mut self.bucket_mut(slot / SLOTS)[slot % SLOTS];
        *slot = (0..LANES)
            .fold(*slot & 0xffff, |slot, lane| slot | u64::from(row[lane] as u16) << (16 * lane + 16));
    }
}

/// Weights as stored: the gaps between the sorted keys, and their rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct StoredWeights {
    gaps: Vec<Key>,
    rows: Vec<Row>,
}

impl StoredWeights {
    pub fn new(mut entries: Vec<(Key, Row)>) -> Self {
        entries.sort_unstable();
        let gaps =
            entries.iter().scan(0, |last, &(key, _)| Some(key - std::mem::replace(last, key))).collect();
        Self { gaps, rows: entries.into_iter().map(|(_, row)| row).collect() }
    }

    pub fn check(&self) -> Result<(), String> {
        let is_small = |weight: &i16| (-WEIGHT_LIMIT..=WEIGHT_LIMIT).contains(weight);
        if self.gaps.len() != self.rows.len() || !self.rows.iter().flatten().all(is_small) {
            return Err("its weights are out of range".into());
        }
        Ok(())
    }

    pub fn unpack(&self) -> Weights {
        let mut weights = Weights::with_buckets(self.rows.len());
        let mut key: Key = 0;
        for (&gap, &row) in self.gaps.iter().zip(&self.rows) {
            key = key.wrapping_add(gap);
            // In a full bucket, the weakest row gives way.
            let slot = weights.claim(key).or_else(|| {
                let bucket = weights.bucket(key);
                let slots = weights.bucket_mut(bucket);
                let weakest = (0..SLOTS).min_by_key(|&index| strength(unpack(slots[index])))?;
                (strength(unpack(slots[weakest])) < strength(row)).then(|| {
                    slots[weakest] = mark(key);
                    bucket * SLOTS + weakest
                })
            });
            slot.inspect(|&slot| weights.set(slot, row));
        }
        weights
    }
}

pub fn strength(row: Row) -> u32 {
    row.iter().map(|weight| u32::from(weight.unsigned_abs())).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stored_rows_are_found_and_summed() {
        let (a, b) = (key(1, [7]), key(2, [7]));
        let weights = StoredWeights::new(vec![(a, [-3, 0, i16::MAX]), (b, [1, i16::MIN, 5])]).unpack();
        assert_eq!(weights.sum(&[a, key(3, [7]), b]), [-2, -32768, 32772]);
    }

    #[test]
    fn a_full_bucket_keeps_its_strongest_rows() {
        let weights = StoredWeights::new((1..=6).map(|key| (key, [key as i16, 0, 0])).collect()).unpack();
        assert_eq!([1, 2, 3, 4, 5, 6].map(|key| weights.sum(&[key])[0]), [0, 0, 3, 4, 5, 6]);
    }
}
