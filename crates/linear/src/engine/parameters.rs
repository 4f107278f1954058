//! Weights under training. A common feature has one for every label; a rare one only for the labels it meets.

use multiversion::multiversion;
use rustc_hash::FxHashMap;

use super::Feature;
use crate::kernels::{Bucket, LANES, PIECE_LANES, find_all, prefetch};

/// Labels that a rare feature may collect, per token that it was seen on.
const LABELS_PER_SIGHTING: usize = 3;
/// A rare feature spends a slot only on an error at least this large.
const NOTABLE_ERROR: f32 = 0.05;

#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    start: u32,
    pub width: u16,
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
    /// From a key to its place in `rows`, counted from 1.
    index: Vec<Bucket>,
    rows: Vec<Row>,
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
        let mut rows = vec![Row::default(); seen.len() + 1];
        let (mut size, mut sparse_from) = (0, 0);
        for dense in [true, false] {
            sparse_from = size;
            for (&(_, (count, width)), kept) in seen.iter().zip(&mut rows[1..]) {
                let row =
                    Row { start: size as u32, width: width as u16, capacity: capacity(count, width) as u16 };
                if row.is_dense() == dense {
                    *kept = row;
                    size += usize::from(row.capacity);
                }
            }
        }
        let keys: Vec<u64> = seen.into_iter().map(|(key, _)| key).collect();
        let index = Bucket::table(&keys.iter().copied().zip(1..).collect::<Vec<_>>());
        let (weights, offsets) = (vec![0.0; size], vec![FREE; size - sparse_from]);
        Self { keys, index, rows, weights, offsets, sparse_from }
    }

    /// Replaces `placed` with the features that have weights. It works in passes, so that cache misses overlap.
    pub fn place(&self, features: &[Feature], buffers: &mut (Vec<u64>, Vec<u32>), placed: &mut Vec<Placed>) {
        let (keys, found) = buffers;
        keys.clear();
        keys.extend(features.iter().map(|feature| feature.key));
        find_all(&self.index, keys, found);
        found.iter().for_each(|&at| prefetch(&self.rows, at as usize));
        placed.resize(features.len(), Placed::default());
        let mut count = 0;
        for (feature, &at) in features.iter().zip(&*found) {
            let row = self.rows[at as usize];
            prefetch(&self.weights, row.start as usize);
            prefetch(&self.offsets, (row.start as usize).saturating_sub(self.sparse_from));
            placed[count] = (row, feature.offset);
            count += usize::from(u32::from(row.width) == feature.width);
        }
        placed.truncate(count);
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

    /// Zeroes and freezes the weights that earn less than `least`, and forgets features with none left.
    ///
    /// `squares` are the summed squared gradients, so `weight² × squares` estimates how much the loss would rise
    /// without a weight. Weights that are stored together stay or go together.
    pub fn prune(&mut self, squares: &mut [f32], stride: usize, least: f32) {
        let Self { keys, rows, index, weights, offsets, sparse_from } = self;
        let mut gains = Vec::new();
        for row in rows.iter_mut() {
            let part = |index: usize| {
                let at = if row.is_dense() {
                    index - row.start as usize
                } else {
                    usize::from(Some(offsets[index - *sparse_from]).filter(|&at| at != FREE)?)
                };
                // With as few labels as the segmenter has, a row is stored whole.
                Some(if stride == LANES { 0 } else { (at - at % stride % PIECE_LANES) / LANES })
            };
            gains.clear();
            gains.resize(usize::from(row.width).div_ceil(LANES), 0.0);
            for index in row.range().filter(|&index| weights[index] != 0.0) {
                part(index)
                    .into_iter()
                    .for_each(|part| gains[part] += weights[index].powi(2) * squares[index]);
            }
            for index in row.range().filter(|&index| part(index).is_none_or(|part| gains[part] < least)) {
                // AdaGrad's step is then 0 for good.
                (weights[index], squares[index]) = (0.0, f32::INFINITY);
            }
            if gains.iter().all(|&gain| gain < least) {
                *row = Row::default();
            }
        }
        let left = keys.iter().copied().zip(1..).filter(|&(_, at)| rows[at as usize].width > 0);
        *index = Bucket::table(&left.collect::<Vec<_>>());
    }

    /// Replaces `dense` with the key's weights; with nothing if it has none.
    pub fn read(&self, key: u64, dense: &mut Vec<f32>) {
        let row = self.rows[Bucket::find(&self.index, key) as usize];
        dense.clear();
        dense.resize(usize::from(row.width), 0.0);
        self.add_scores(&[(row, 0)], dense);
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
