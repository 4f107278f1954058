//! Integer feature keys, and where in the score matrix each applies. The hashes are part of the bundle format.

use tutti_corpus::TagId;

use crate::kernels::LANES;

/// Spare token rows at each end of the score matrix, so that windows need no clipping.
pub(crate) const MARGIN: usize = 6;

/// The width of a token's row.
pub(crate) fn stride(labels: usize) -> usize {
    labels.next_multiple_of(LANES)
}

/// Joins two values into a key.
#[inline(always)]
pub(crate) fn key(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9E37_79B9_7F4A_7C15) * u128::from(b ^ 0xC2B2_AE3D_27D4_EB4F);
    (product >> 64) as u64 ^ product as u64
}

#[inline(always)]
pub(crate) fn hash_bytes(bytes: &[u8]) -> u64 {
    xxhash_rust::xxh3::xxh3_64(bytes)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Feature {
    pub key: u64,
    pub offset: u32,
    pub width: u32,
}

/// A reusable list of features. Token positions count from the first token, and may reach `MARGIN` past either end.
#[derive(Default)]
pub(crate) struct Features {
    pub items: Vec<Feature>,
    pub stride: usize,
}

impl Features {
    pub fn new(labels: usize) -> Self {
        Self { items: Vec::new(), stride: stride(labels) }
    }

    /// A feature with a weight for each label of `tokens` tokens, starting at `first`.
    #[inline(always)]
    pub fn span(&mut self, key: u64, first: isize, tokens: usize) {
        let offset = (first + MARGIN as isize) as usize * self.stride;
        self.items.push(Feature { key, offset: offset as u32, width: (tokens * self.stride) as u32 });
    }

    /// A feature of the token at `at`, and of `reach` tokens on each side.
    #[inline(always)]
    pub fn around(&mut self, key: u64, at: isize, reach: usize) {
        self.span(key, at - reach as isize, 2 * reach + 1);
    }

    /// A feature with one weight, whichever label it points at.
    #[inline(always)]
    pub fn pointer(&mut self, key: u64, at: isize, label: TagId) {
        let offset = (at + MARGIN as isize) as usize * self.stride + usize::from(label);
        self.items.push(Feature { key, offset: offset as u32, width: 1 });
    }
}
