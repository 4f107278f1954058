//! Reads the weight tables of bundle format 1. Keys keep their slots, and rows are written afresh.
//!
//! A row there is a 16-bit header, then its body. The header's lowest bit is the mark. The rest is a length: above
//! zero, that many weights follow; below zero, that many pairs of offset and weight.

use rustc_hash::FxHashMap;

use super::{Cell, MARGIN, Table, TableBuilder, Transitions, stride};
use crate::kernels::{BUCKET_SLOTS, Bucket};

pub(super) fn migrate<C: Cell>(transitions: Transitions, mut buckets: Vec<Bucket>, rows: &[i16]) -> Table<C> {
    // A sparse row does not say how far it reaches, so it is made as wide as any.
    let widest = 2 * MARGIN * stride(transitions.labels);
    let (mut table, mut values) = (TableBuilder::new(transitions.labels), FxHashMap::default());
    let (mut start, mut weights) = (0, Vec::new());
    while let Some([header, rest @ ..]) = rows.get(start..) {
        let length = usize::from((header >> 1).unsigned_abs()) * if *header < 0 { 2 } else { 1 };
        let Some(body) = rest.get(..length) else { break };
        weights.clear();
        if *header < 0 {
            weights.resize(widest, 0);
            for &[offset, weight] in body.as_chunks().0 {
                weights.get_mut(offset as usize).into_iter().for_each(|lane| *lane = weight);
            }
        } else {
            weights.extend(body);
        }
        values.insert(start as u32, table.store(&weights, header & 1 == 1));
        start += 1 + length;
    }
    for bucket in &mut buckets {
        // Every check has its lowest bit set, which now sends a search on. Only a full bucket should.
        if bucket.checks[BUCKET_SLOTS - 1] == 0 {
            bucket.checks = bucket.checks.map(|check| check & !1);
        }
        bucket.values = bucket.values.map(|start| values.get(&start).copied().unwrap_or(0));
    }
    table.finish_with(transitions, buckets)
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;
    use crate::kernels::{GROUP, Piece, add_pieces};

    #[test]
    fn dense_sparse_and_overflowed_rows_keep_their_weights() {
        // Three labels, so a token's row was 8 wide. The last row is cut short.
        let rows = [0, 8 << 1, 1, 2, 300, 0, 0, 0, 0, 0, -2 << 1, 1, -7, 8 + 2, 9, 500 << 1];
        let mut buckets = vec![Bucket::zeroed(); 2];
        buckets[0] = Bucket { checks: [3, 5, 7, 9, 11, 13, 15, 17], values: [1, 15, 1, 1, 1, 1, 1, 1] };
        (buckets[1].checks[0], buckets[1].values[0]) = (19, 10);
        let table: Table<Piece> = migrate(Transitions::new(3, 1), buckets, &rows);
        let weights = |key: u64| {
            let mut scores = [0; 2 * GROUP];
            add_pieces(&mut scores, &table.cells, &[Bucket::find(&table.buckets, key)], &[0]);
            [0, 1, 2, GROUP + 2].map(|lane| scores[lane])
        };
        assert_eq!([2, 19, 5, 21].map(weights), [[1, 2, 300, 0], [0, -7, 0, 9], [0; 4], [0; 4]]);
    }
}
