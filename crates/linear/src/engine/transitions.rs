//! The weights of label pairs and triples.

use serde::{Deserialize, Serialize};
use tutti_corpus::TagSet;

/// A second-order table grows with the cube of the tag set.
pub(crate) const SECOND_ORDER_LABEL_LIMIT: usize = 200;

/// Pair weights, then triple weights. The label numbered `labels` stands before the sentence.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Transitions {
    pub labels: usize,
    pub order: u8,
    pub weights: Vec<f32>,
}

impl Transitions {
    pub fn new(labels: usize, order: u8) -> Self {
        Self { labels, order, weights: vec![0.0; Self::size(labels, order)] }
    }

    fn size(labels: usize, order: u8) -> usize {
        (labels + 1).pow(2) + if order == 2 { (labels + 1).pow(3) } else { 0 }
    }

    #[inline(always)]
    pub fn pair(&self, from: usize, to: usize) -> usize {
        from * (self.labels + 1) + to
    }

    #[inline(always)]
    pub fn triple(&self, first: usize, from: usize, to: usize) -> usize {
        (first + 1) * (self.labels + 1).pow(2) + self.pair(from, to)
    }

    /// Visits the index of each weight that a label sequence uses.
    pub fn along(&self, path: &[u16], mut visit: impl FnMut(usize, usize)) {
        let (mut first, mut from) = (self.labels, self.labels);
        for (at, to) in path.iter().map(|&label| usize::from(label)).enumerate() {
            if self.order >= 1 {
                visit(at, self.pair(from, to));
            }
            if self.order == 2 {
                visit(at, self.triple(first, from, to));
            }
            (first, from) = (from, to);
        }
    }

    pub fn check(&self, labels: usize) -> Result<(), String> {
        let fits = self.labels == labels
            && (1..=TagSet::LIMIT).contains(&labels)
            && self.order <= 2
            && self.weights.len() == Self::size(labels, self.order);
        let bounded = self.weights.iter().all(|weight| weight.abs() <= 40.0);
        (fits && bounded).then_some(()).ok_or_else(|| "its transitions do not fit the tag set".into())
    }
}
