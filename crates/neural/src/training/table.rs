//! A table of features' weights in training. A step touches only the entries that it used.

use fastrand::Rng;
use tutti_kernels::{add, random, to_integer};

use crate::model::StoredTable;
use crate::tower::{Entries, entries};

const RATE: f32 = 0.1;
/// Each use fades the sum of an entry's squared gradients, so that common entries never stop learning.
const FADING: f32 = 0.998;
/// Keeps a rare entry from a long stride where there was nothing to learn.
const DAMPING: f32 = 1e-3;
const STARTING_SIZE: f32 = 0.1;
/// Rounding this coarsely is lost beside dropout's noise, and packs a value into under five bits.
const STEPS_IN_A_DEVIATION: f64 = 6.0;

pub(super) struct Table {
    pub width: usize,
    keys: Vec<u32>,
    pub entries: Entries,
    pub values: Vec<f32>,
    /// AdaGrad's sum, one for each whole entry.
    squares: Vec<f32>,
    /// The entries that this step has used, and the gradient of each.
    used: Vec<usize>,
    gradients: Vec<f32>,
    /// For each entry, its place in `used`.
    places: Vec<Option<u32>>,
}

impl Table {
    pub fn new(keys: Vec<u32>, width: usize, rng: &mut Rng) -> Self {
        let mut values = random(keys.len() * width, rng.u64(..));
        values.iter_mut().for_each(|value| *value *= STARTING_SIZE);
        let (squares, places) = (vec![0.0; keys.len()], vec![None; keys.len()]);
        let (used, gradients) = Default::default();
        Self { width, entries: entries(&keys), keys, values, squares, used, gradients, places }
    }

    pub fn entry(&self, entry: usize) -> &[f32] {
        &self.values[entry * self.width..][..self.width]
    }

    /// Adds as much of a row's gradient as the entry fills.
    pub fn add_gradient(&mut self, entry: usize, of_row: &[f32]) {
        let place = *self.places[entry].get_or_insert_with(|| {
            self.used.push(entry);
            self.gradients.resize(self.used.len() * self.width, 0.0);
            self.used.len() as u32 - 1
        });
        add(&mut self.gradients[place as usize * self.width..][..self.width], of_row);
    }

    /// Takes a step by the gradients added since the last. `pace` is the share of the full rate.
    pub fn update(&mut self, pace: f32) {
        for (entry, gradient) in self.used.drain(..).zip(self.gradients.chunks_exact(self.width)) {
            let square = gradient.iter().map(|slope| slope * slope).sum::<f32>() / self.width as f32;
            self.squares[entry] = FADING * self.squares[entry] + square;
            let stride = RATE * pace / (self.squares[entry] + DAMPING).sqrt();
            for (value, slope) in self.values[entry * self.width..].iter_mut().zip(gradient) {
                *value -= stride * slope;
            }
            self.places[entry] = None;
        }
        self.gradients.clear();
    }

    pub fn rounded(self) -> StoredTable {
        let squares: f64 = self.values.iter().map(|&value| f64::from(value * value)).sum();
        let deviation = (squares / self.values.len().max(1) as f64).sqrt();
        let peak = self.values.iter().fold(1e-6, |peak, value| value.abs().max(peak));
        let scale = ((deviation / STEPS_IN_A_DEVIATION) as f32).max(peak / 127.0);
        let values = self.values.iter().map(|value| to_integer(value / scale) as i8).collect();
        StoredTable { keys: self.keys, values, scale }
    }
}
