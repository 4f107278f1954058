//! Looks features up in a tagger's table, and adds their weights.

use tutti_corpus::TagId;

use crate::engine::{Cell, Sink, Table, offset, stride};
use crate::kernels::{GROUP, PIECE_QUEUE, Piece, add_pieces, find_all};

impl Cell for Piece {
    const BLANK: usize = 1;

    fn push_row(cells: &mut Vec<Self>, weights: &[i16], labels: usize) {
        Self::push_all(cells, weights.chunks(stride(labels)), labels.next_multiple_of(GROUP));
    }
}

/// Features that wait to be looked up together, so that their cache misses overlap.
pub(super) struct Lookups {
    keys: Vec<u64>,
    pub offsets: Vec<u32>,
    starts: Vec<u32>,
    pub stride: usize,
}

impl Sink for Lookups {
    #[inline(always)]
    fn span(&mut self, key: u64, first: isize, _tokens: usize) {
        self.pointer(key, first, 0);
    }

    #[inline(always)]
    fn pointer(&mut self, key: u64, at: isize, label: TagId) {
        self.keys.push(key);
        self.offsets.push(offset(at, self.stride) + u32::from(label));
    }
}

impl Lookups {
    pub fn new(stride: usize) -> Self {
        Self { keys: Vec::new(), offsets: Vec::new(), starts: Vec::new(), stride }
    }

    pub fn add_to(&mut self, scores: &mut [i16], table: &Table<Piece>) {
        find_all(&table.buckets, &self.keys, &mut self.starts);
        for (starts, offsets) in self.starts.chunks(PIECE_QUEUE).zip(self.offsets.chunks(PIECE_QUEUE)) {
            add_pieces(scores, &table.cells, starts, offsets);
        }
        self.keys.clear();
        self.offsets.clear();
    }
}
