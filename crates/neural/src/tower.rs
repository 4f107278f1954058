//! A tower ready to answer, on the eight-bit kernels.

use std::ops::Range;

use multiversion::multiversion;
use rustc_hash::FxHashMap;
use tutti_kernels::{Dense, softmax, standardise};

use crate::features::{Feature, TABLES, entry_widths};
use crate::model::{StoredTable, StoredTower};
use crate::windows::Windows;

/// Added to a row's variance before the row is divided by its deviation.
pub(crate) const EPSILON: f32 = 1e-4;

/// The number of each key's entry.
pub(crate) type Entries = FxHashMap<u32, u32>;

pub(crate) fn entries(keys: &[u32]) -> Entries {
    keys.iter().copied().zip(0..).collect()
}

pub(crate) struct Tower {
    pub width: usize,
    tables: [(Entries, StoredTable); TABLES],
    convolutions: Vec<Dense>,
    last: Dense,
}

impl Tower {
    pub fn new(StoredTower { tables, convolutions, last }: StoredTower, width: usize) -> Self {
        Self {
            width,
            tables: tables.map(|table| (entries(&table.keys), table)),
            convolutions: convolutions.into_iter().map(Dense::from).collect(),
            last: last.into(),
        }
    }

    pub fn labels(&self) -> usize {
        self.last.outputs()
    }

    /// The top state of each row, from what the rows start with.
    pub fn states(&self, mut rows: Vec<f32>, features: &[Feature], sentences: &[Range<usize>]) -> Vec<f32> {
        add_features(self, features, &mut rows);
        let mut standard = Vec::new();
        for (number, layer) in self.convolutions.iter().enumerate() {
            standard.clone_from(&rows);
            self.standardise(&mut standard);
            let changes = Windows::of_layer(number, sentences).apply(layer, &standard, self.width);
            rows.iter_mut().zip(changes).for_each(|(value, change)| *value += change.max(0.0));
        }
        self.standardise(&mut rows);
        rows
    }

    /// Each label's probability, for each row.
    pub fn probabilities(&self, states: &[f32]) -> Vec<f32> {
        let mut scores = self.last.apply(states);
        scores.chunks_exact_mut(self.labels()).for_each(|row| softmax(row, 1.0));
        scores
    }

    fn standardise(&self, rows: &mut [f32]) {
        for row in rows.chunks_exact_mut(self.width) {
            standardise(row, EPSILON);
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add_features(tower: &Tower, features: &[Feature], rows: &mut [f32]) {
    let widths = entry_widths(tower.width);
    for feature in features {
        let ((entries, table), width) = (&tower.tables[feature.table()], widths[feature.table()]);
        let Some(&entry) = entries.get(&feature.key) else { continue };
        let steps = &table.values[entry as usize * width..][..width];
        for (value, &steps) in rows[feature.row * tower.width..].iter_mut().zip(steps) {
            *value += f32::from(steps) * table.scale;
        }
    }
}
