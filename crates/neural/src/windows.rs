//! Which rows a layer reads. Once they are copied side by side, every layer is one product of matrices.

use std::ops::Range;

use tutti_kernels::{Dense, View, add};

/// The rows that a convolution reads.
pub(crate) const TAPS: usize = 3;
/// How far apart they lie in each layer, over and over. This is part of the bundle format.
const DILATIONS: [usize; 3] = [1, 2, 4];

/// For each row of a layer's output in turn, the rows that it reads; `None` beyond the end of a sentence.
pub(crate) struct Windows(Vec<Option<usize>>);

impl Windows {
    /// Those of a tower's convolution of this number. `sentences` cover all the rows, in order.
    pub fn of_layer(layer: usize, sentences: &[Range<usize>]) -> Self {
        let reach = DILATIONS[layer % DILATIONS.len()];
        let mut rows = Vec::with_capacity(TAPS * sentences.last().map_or(0, |last| last.end));
        for sentence in sentences {
            let within = |row: usize| sentence.contains(&row).then_some(row);
            for row in sentence.clone() {
                rows.extend([row.wrapping_sub(reach), row, row + reach].map(within));
            }
        }
        Self(rows)
    }

    /// Each word's first and last character.
    pub fn of_ends(words: &[Range<usize>]) -> Self {
        Self(words.iter().flat_map(|word| [Some(word.start), Some(word.end - 1)]).collect())
    }

    /// What an eight-bit layer makes of each window.
    pub fn apply(&self, layer: &Dense, rows: &[f32], width: usize) -> Vec<f32> {
        layer.apply_to_picked(View::new(rows, width), &self.0).unwrap_or_else(|| {
            let mut joined = Vec::new();
            self.gather(rows, width, &mut joined);
            layer.apply(&joined)
        })
    }

    /// Replaces `joined` with copies of the rows.
    pub fn gather(&self, rows: &[f32], width: usize, joined: &mut Vec<f32>) {
        joined.clear();
        joined.reserve(self.0.len() * width);
        for row in &self.0 {
            match row {
                Some(row) => joined.extend_from_slice(&rows[row * width..][..width]),
                None => joined.resize(joined.len() + width, 0.0),
            }
        }
    }

    /// Adds the gradient of each copy to that of its row.
    pub fn scatter(&self, joined: &[f32], width: usize, rows: &mut [f32]) {
        for (row, copy) in self.0.iter().zip(joined.chunks_exact(width)) {
            if let Some(row) = row {
                add(&mut rows[row * width..], copy);
            }
        }
    }
}
