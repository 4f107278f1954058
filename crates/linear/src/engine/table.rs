//! Trained weights: a hash table from feature key to a row of cells, stored just as it is used.

use std::marker::PhantomData;

use bytemuck::Pod;
use rustc_hash::FxHashMap;
use serde::de::{Error, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Transitions, format_1, hash_bytes};
use crate::kernels::Bucket;

/// Integer weight per unit of log-probability.
pub(crate) const SCALE: f32 = 16.0;

const _: () = assert!(cfg!(target_endian = "little"), "bundles are little-endian");

/// What a model's rows are made of.
pub(crate) trait Cell: Pod {
    /// The zeroed cells at each end of a table. The value 0 points at the first.
    const BLANK: usize;

    /// Appends the row for weights that are laid out as in training.
    fn push_row(cells: &mut Vec<Self>, weights: &[i16], labels: usize);

    /// What the table holds for a row that starts here. Only a model that marks rows needs more than the start.
    fn value(start: u32, _marked: bool) -> u32 {
        start
    }
}

#[derive(Clone)]
pub(crate) struct Table<C> {
    pub transitions: Transitions,
    /// Whether it was trained without the features that earn least for their time.
    pub lean: bool,
    pub buckets: Vec<Bucket>,
    pub cells: Vec<C>,
}

/// Takes rows commonest first, so that the hot ones share cache lines. Equal rows are stored once.
pub(crate) struct TableBuilder<C> {
    labels: usize,
    entries: Vec<(u64, u32)>,
    cells: Vec<C>,
    known: FxHashMap<u64, u32>,
}

/// Weights as integers. Those smaller than `floor` become 0.
pub(crate) fn quantise(weights: &[f32], floor: f32) -> Vec<i16> {
    weights
        .iter()
        .map(|weight| if weight.abs() < floor { 0 } else { (weight * SCALE).round() as i16 })
        .collect()
}

impl<C: Cell> TableBuilder<C> {
    pub fn new(labels: usize) -> Self {
        Self { labels, entries: Vec::new(), cells: vec![C::zeroed(); C::BLANK], known: FxHashMap::default() }
    }

    /// A marked key is kept even if it has no weights.
    pub fn insert(&mut self, key: u64, weights: &[i16], marked: bool) {
        let value = self.store(weights, marked);
        self.entries.extend((value != 0).then_some((key, value)));
    }

    /// Stores a row, and returns the value that stands for it.
    pub(super) fn store(&mut self, weights: &[i16], marked: bool) -> u32 {
        if weights.iter().all(|&weight| weight == 0) {
            return C::value(0, marked);
        }
        let start = self.cells.len();
        C::push_row(&mut self.cells, weights, self.labels);
        let hash = hash_bytes(bytemuck::cast_slice(&self.cells[start..]));
        let first = *self.known.entry(hash).or_insert(start as u32);
        if first as usize != start {
            self.cells.truncate(start);
        }
        C::value(first, marked)
    }

    pub fn finish(self, transitions: Transitions, lean: bool) -> Table<C> {
        let buckets = Bucket::table(&self.entries);
        Table { lean, ..self.finish_with(transitions, buckets) }
    }

    pub(super) fn finish_with(mut self, transitions: Transitions, buckets: Vec<Bucket>) -> Table<C> {
        self.cells.resize(self.cells.len() + C::BLANK, C::zeroed());
        Table { transitions, lean: false, buckets, cells: self.cells }
    }
}

/// An array stored as its bytes, so that loading is one copy.
struct Bytes<'a>(&'a [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(self.0)
    }
}

/// After the transitions comes an empty array, where format 1 has its buckets. That tells the two apart, so files
/// of both formats may share a bundle.
impl<C: Cell> Serialize for Table<C> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_tuple(5)?;
        fields.serialize_element(&self.transitions)?;
        for array in [&[], bytemuck::cast_slice(&self.buckets), bytemuck::cast_slice(&self.cells)] {
            fields.serialize_element(&Bytes(array))?;
        }
        fields.serialize_element(&self.lean)?;
        fields.end()
    }
}

impl<'de, C: Cell> Deserialize<'de> for Table<C> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_tuple(5, TableVisitor(PhantomData))
    }
}

struct TableVisitor<C>(PhantomData<C>);

impl<'de, C: Cell> Visitor<'de> for TableVisitor<C> {
    type Value = Table<C>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a weight table")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Table<C>, A::Error> {
        let cut_short = || A::Error::custom("the weight table is cut short");
        let transitions: Transitions = fields.next_element()?.ok_or_else(cut_short)?;
        transitions.check(transitions.labels).map_err(A::Error::custom)?;
        let mut array = || fields.next_element::<&[u8]>()?.ok_or_else(cut_short);
        Ok(match array()? {
            [] => {
                let (buckets, cells) = (copy(array()?), copy(array()?));
                Table { transitions, buckets, cells, lean: fields.next_element()?.ok_or_else(cut_short)? }
            }
            buckets => format_1::migrate(transitions, copy(buckets), &copy(array()?)),
        })
    }
}

fn copy<T: Pod>(bytes: &[u8]) -> Vec<T> {
    bytemuck::pod_collect_to_vec(bytes)
}
