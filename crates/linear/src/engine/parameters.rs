//! Weights under training. A common feature has one for every label; a rare one only for the labels it meets.

use multiversion::multiversion;
use rustc_hash::FxHashMap;

use super::Feature;
use crate::kernels::prefetch;

/// Labels that a rare feature may collect, per token that it was seen on.
const LABELS_PER_SIGHTING: usize = 3;
/// A rare feature spends a slot only on an error at least this large.
const NOTABLE_ERROR: f32 = 0.05;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    start: u32,
    width: u16,
    /// Equal to `width` in a dense row.
    capacity: u16,
}

impl Row {
    fn is_dense(self) -> bool {
        self.capacity == self.width
    }

    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.capacity)
    }
}

/// A feature that has a row, and where it applies.
pub(crate) type Placed = (Row, u32);

const FREE: u16 = u16::MAX;

pub(crate) struct Parameters {
    /// Commonest first.
    pub keys: Vec<u64>,
    rows: FxHashMap<u64, Row>,
    pub weights: Vec<f32>,
    /// For a weight of a sparse row, its offset within the row.
    offsets: Vec<u16>,
    sparse_from: usize,
}

impl Parameters {
    /// `seen` gives each key's count and width.
    pub fn new(seen: FxHashMap<u64, (u32, u32)>, stride: usize, min_count: u32) -> Self {
        let mut seen: Vec<_> = seen.into_iter().filter(|(_, (count, _))| *count >= min_count).collect();
        seen.sort_unstable_by_key(|&(key, (count, _))| (std::cmp::Reverse(count), key));
        let capacity = |count: u32, width: u32| {
            let slots = count as usize * (width as usize).div_ceil(stride) * LABELS_PER_SIGHTING;
            if 2 * slots >= width as usize || slots > 256 { width as usize } else { slots }
        };
        let mut rows = FxHashMap::with_capacity_and_hasher(seen.len(), Default::default());
        let (mut size, mut sparse_from) = (0, 0);
        for dense in [true, false] {
            sparse_from = size;
            for &(key, (count, width)) in &seen {
                let row =
                    Row { start: size as u32, width: width as u16, capacity: capacity(count, width) as u16 };
                if row.is_dense() == dense {
                    rows.insert(key, row);
                    size += usize::from(row.capacity);
                }
            }
        }
        let keys = seen.into_iter().map(|(key, _)| key).collect();
        Self { keys, rows, weights: vec![0.0; size], offsets: vec![FREE; size - sparse_from], sparse_from }
    }

    pub fn place(&self, feature: &Feature) -> Option<Placed> {
        let row = *self.rows.get(&feature.key).filter(|row| u32::from(row.width) == feature.width)?;
        prefetch(&self.weights, row.start as usize);
        Some((row, feature.offset))
    }

    fn offsets_range(&self, row: Row) -> std::ops::Range<usize> {
        row.range().start - self.sparse_from..row.range().end - self.sparse_from
    }

    pub fn add_scores(&self, placed: &[Placed], scores: &mut [f32]) {
        add_scores(self, placed, scores);
    }

    /// Visits the index of each weight of `placed` that `errors` reach. They are (score offset, error), in order.
    pub fn touch(&mut self, (row, offset): Placed, errors: &[(u32, f32)], mut visit: impl FnMut(usize, f32)) {
        let within =
            errors.iter().skip_while(|(at, _)| *at < offset).map(|&(at, error)| (at - offset, error));
        for (at, error) in within.take_while(|&(at, _)| at < u32::from(row.width)) {
            if row.is_dense() {
                visit((row.start + at) as usize, error);
                continue;
            }
            let range = self.offsets_range(row);
            let offsets = &mut self.offsets[range];
            let Some(slot) = offsets.iter().position(|&used| used == at as u16 || used == FREE) else {
                continue;
            };
            if offsets[slot] != FREE || error.abs() >= NOTABLE_ERROR {
                offsets[slot] = at as u16;
                visit(row.start as usize + slot, error);
            }
        }
    }

    /// Replaces `dense` with the key's weights; with nothing if it has none.
    pub fn read(&self, key: u64, dense: &mut Vec<f32>) {
        dense.clear();
        if let Some(&row) = self.rows.get(&key) {
            dense.resize(usize::from(row.width), 0.0);
            self.add_scores(&[(row, 0)], dense);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_scores(parameters: &Parameters, placed: &[Placed], scores: &mut [f32]) {
    for &(row, offset) in placed {
        let (scores, weights) = (&mut scores[offset as usize..], &parameters.weights[row.range()]);
        if row.is_dense() {
            scores.iter_mut().zip(weights).for_each(|(score, weight)| *score += weight);
        } else {
            let used = parameters.offsets[parameters.offsets_range(row)].iter().take_while(|&&at| at != FREE);
            used.zip(weights).for_each(|(&at, weight)| scores[usize::from(at)] += weight);
        }
    }
}
