//! Integer feature keys, and where in the score matrix each applies. The hashes are part of the bundle format.

use tutti_corpus::TagId;

use crate::kernels::LANES;

/// Spare token rows at each end of the score matrix, so that windows need no clipping.
pub(crate) const MARGIN: usize = 6;

/// The width of a token's row in training.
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

/// Takes features. Token positions count from the first token, and may reach `MARGIN` past either end.
pub(crate) trait Sink {
    /// A feature with a weight for each label of `tokens` tokens, starting at `first`.
    fn span(&mut self, key: u64, first: isize, tokens: usize);

    /// A feature with one weight, whichever label it points at.
    fn pointer(&mut self, key: u64, at: isize, label: TagId);

    /// A feature of the token at `at`, and of `reach` tokens on each side.
    #[inline(always)]
    fn around(&mut self, key: u64, at: isize, reach: usize) {
        self.span(key, at - reach as isize, 2 * reach + 1);
    }
}

/// Where a token's row starts in the score matrix.
#[inline(always)]
pub(crate) fn offset(token: isize, stride: usize) -> u32 {
    ((token + MARGIN as isize) as usize * stride) as u32
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Feature {
    pub key: u64,
    pub offset: u32,
    pub width: u32,
}

/// The features of a sentence in training.
#[derive(Default)]
pub(crate) struct Features {
    pub items: Vec<Feature>,
    pub stride: usize,
}

impl Features {
    pub fn new(labels: usize) -> Self {
        Self { items: Vec::new(), stride: stride(labels) }
    }
}

impl Sink for Features {
    #[inline(always)]
    fn span(&mut self, key: u64, first: isize, tokens: usize) {
        let (offset, width) = (offset(first, self.stride), (tokens * self.stride) as u32);
        self.items.push(Feature { key, offset, width });
    }

    #[inline(always)]
    fn pointer(&mut self, key: u64, at: isize, label: TagId) {
        self.items.push(Feature { key, offset: offset(at, self.stride) + u32::from(label), width: 1 });
    }
}
