//! Trained weights: a hash table from feature key to a row of 16-bit weights, stored just as it is used.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Feature, hash_bytes};
use crate::kernels::{BUCKET_SLOTS, LANES, add_rows, matching_slots, prefetch};

/// Integer weight per unit of log-probability.
pub(crate) const SCALE: f32 = 16.0;
/// Slots in use per bucket, on average: few enough that a search seldom needs a second one.
const BUCKET_LOAD: f64 = 4.5;
/// The longest row that a header can describe.
const ROW_LIMIT: usize = (1 << 14) - 1;

/// One cache line. A check of 0 is a free slot, and slots fill from the front.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Bucket {
    checks: [u32; BUCKET_SLOTS],
    starts: [u32; BUCKET_SLOTS],
}

/// Rows to add: where each starts in the table, and where it goes in the scores.
pub(crate) type Found = Vec<(u32, u32)>;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Table {
    #[serde(with = "plain_array")]
    buckets: Vec<Bucket>,
    #[serde(with = "plain_array")]
    rows: Vec<i16>,
}

#[inline(always)]
fn home(key: u64, buckets: usize) -> usize {
    (((key >> 32) * buckets as u64) >> 32) as usize
}

#[inline(always)]
fn check(key: u64) -> u32 {
    key as u32 | 1
}

impl Table {
    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        prefetch(&self.buckets, home(key, self.buckets.len()));
    }

    /// Where the key's row starts; 0, which is an empty row, if it has none.
    #[inline(always)]
    pub fn find(&self, key: u64) -> u32 {
        for bucket in &self.buckets[home(key, self.buckets.len())..] {
            let slots = matching_slots(&bucket.checks, check(key));
            let start = bucket.starts[slots.trailing_zeros() as usize % BUCKET_SLOTS] * u32::from(slots != 0);
            if (start != 0) | (bucket.checks[BUCKET_SLOTS - 1] == 0) {
                prefetch(&self.rows, start as usize);
                return start;
            }
        }
        0
    }

    #[inline(always)]
    pub fn is_marked(&self, start: u32) -> bool {
        self.rows.get(start as usize).is_some_and(|header| header & 1 == 1)
    }

    pub fn add_found(&self, found: &[(u32, u32)], scores: &mut [i16]) {
        add_rows(scores, &self.rows, found);
    }

    /// Adds the features' weights to `scores`, in passes so that the cache misses overlap.
    pub fn add(&self, features: &[Feature], found: &mut Found, scores: &mut [i16]) {
        for features in features.chunks(256) {
            features.iter().for_each(|feature| self.prefetch(feature.key));
            found.resize(features.len(), (0, 0));
            let mut count = 0;
            for feature in features {
                let start = self.find(feature.key);
                found[count] = (start, feature.offset);
                count += usize::from(start != 0);
            }
            self.add_found(&found[..count], scores);
        }
    }

    pub fn check(&self) -> Result<(), String> {
        (!self.buckets.is_empty()).then_some(()).ok_or_else(|| "its weight table is empty".into())
    }
}

/// Takes rows commonest first, so that the hot ones share cache lines. Equal rows are stored once.
pub(crate) struct TableBuilder {
    entries: Vec<(u64, u32)>,
    rows: Vec<i16>,
    known: FxHashMap<u64, u32>,
    floor: f32,
}

impl TableBuilder {
    /// Weights smaller than `floor` are dropped.
    pub fn new(floor: f32) -> Self {
        Self { entries: Vec::new(), rows: vec![0], known: FxHashMap::default(), floor }
    }

    /// A marked row is kept even if it has no weights. Returns whether the row was kept.
    pub fn insert(&mut self, key: u64, weights: &[f32], marked: bool) -> bool {
        let quantise =
            |weight: &f32| if weight.abs() < self.floor { 0 } else { (weight * SCALE).round() as i16 };
        let dense: Vec<i16> = weights.iter().take(ROW_LIMIT / LANES * LANES).map(quantise).collect();
        let used = dense.iter().filter(|&&weight| weight != 0).count();
        if used == 0 && !marked {
            return false;
        }
        let start = self.rows.len();
        if dense.len().is_multiple_of(LANES) && used * 8 >= dense.len() {
            self.rows.push((dense.len() as i16) << 1 | i16::from(marked));
            self.rows.extend(dense);
        } else {
            self.rows.push(-(used as i16) << 1 | i16::from(marked));
            let pairs = dense.iter().zip(0..).filter(|(weight, _)| **weight != 0);
            self.rows.extend(pairs.flat_map(|(&weight, offset)| [offset, weight]));
        }
        let little_endian: Vec<u8> =
            self.rows[start..].iter().flat_map(|value| value.to_le_bytes()).collect();
        let first = *self.known.entry(hash_bytes(&little_endian)).or_insert(start as u32);
        if first as usize != start {
            self.rows.truncate(start);
        }
        self.entries.push((key, first));
        true
    }

    pub fn finish(self) -> Table {
        let mut size = (self.entries.len() as f64 / BUCKET_LOAD) as usize + 1;
        // Searches never wrap round, so a crowded last bucket means trying another size.
        loop {
            if let Some(buckets) = self.place(size) {
                return Table { buckets, rows: self.rows };
            }
            size += 1 + size / 1000;
        }
    }

    fn place(&self, size: usize) -> Option<Vec<Bucket>> {
        let mut buckets = vec![Bucket::zeroed(); size];
        for &(key, start) in &self.entries {
            let bucket = buckets[home(key, size)..].iter_mut().find(|bucket| bucket.checks.contains(&0))?;
            let slot = bucket.checks.iter().position(|&check| check == 0)?;
            (bucket.checks[slot], bucket.starts[slot]) = (check(key), start);
        }
        Some(buckets)
    }
}

/// Stores an array as its bytes, so that loading is one copy.
mod plain_array {
    use bytemuck::Pod;
    use serde::{Deserialize, Deserializer, Serializer};

    const _: () = assert!(cfg!(target_endian = "little"), "bundles are little-endian");

    pub fn serialize<T: Pod, S: Serializer>(items: &[T], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(bytemuck::cast_slice(items))
    }

    pub fn deserialize<'de, T: Pod, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<T>, D::Error> {
        Ok(bytemuck::pod_collect_to_vec(<&[u8]>::deserialize(deserializer)?))
    }
}

#[cfg(test)]
mod tests {
    use super::super::key;
    use super::*;

    #[test]
    fn every_row_reads_back_and_other_keys_add_nothing() {
        let mut rng = fastrand::Rng::with_seed(6);
        let mut row = |density: u32| -> Vec<f32> {
            (0..16)
                .map(|_| if rng.u32(..20) < density { f32::from(rng.i8(..)) / SCALE } else { 0.0 })
                .collect()
        };
        let rows: Vec<_> = (0..3000).map(|index| row(index % 20)).collect();
        let mut builder = TableBuilder::new(0.0);
        for (row, index) in rows.iter().zip(0..) {
            builder.insert(key(1, index), row, index % 2 == 0);
        }
        let table = builder.finish();
        for (row, index) in rows.iter().zip(0..) {
            let mut scores = [0; 16];
            let features = [1, 2].map(|kind| Feature { key: key(kind, index), offset: 0, width: 16 });
            table.add(&features, &mut Vec::new(), &mut scores);
            assert_eq!(scores.map(|score| f32::from(score) / SCALE), row[..]);
            assert_eq!(table.is_marked(table.find(key(1, index))), index % 2 == 0);
        }
    }
}
