//! Hashes a word for the tables that live only in memory.

use crate::engine::{hash_bytes, key};

/// A word of up to 16 bytes takes no branch on its length, which cannot be predicted.
#[inline(always)]
pub fn word_hash(word: &str) -> u64 {
    let (bytes, length) = (word.as_bytes(), word.len());
    if !(1..=16).contains(&length) {
        return hash_bytes(bytes);
    }
    let short = u32::from_le_bytes([bytes[0], bytes[length / 2], bytes[length - 1], length as u8]);
    let long = std::hint::select_unpredictable(length >= 4, bytes, &[0; 4]);
    let four =
        |at: usize| u64::from(u32::from_le_bytes(long[at..].first_chunk().copied().unwrap_or_default()));
    let (last, step) = (long.len() - 4, long.len() / 8 * 4);
    key(key(four(0) << 32 | four(step), four(last) << 32 | four(last - step)), short.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_of_every_length_counts() {
        let mut hashes = std::collections::BTreeSet::new();
        for length in 0..40 {
            for changed in 0..=length {
                let word: String = (0..length).map(|at| if at == changed { 'b' } else { 'a' }).collect();
                assert!(hashes.insert(word_hash(&word)), "{word}");
            }
        }
    }
}
