//! Frequency bands of auto-analysed entries.

/// The counts that the top 5% and the top 20% of entries reach.
pub(crate) struct Bands([u32; 2]);

impl Bands {
    pub fn of(counts: impl Iterator<Item = u32>) -> Self {
        let mut counts: Vec<u32> = counts.filter(|&count| count > 0).collect();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        Self([20, 5].map(|part| counts.get(counts.len() / part).copied().unwrap_or(0)))
    }

    /// 3 is high, 2 middle, 1 low and 0 unseen.
    pub fn band(&self, count: u32) -> u8 {
        u8::from(count > 0) + self.0.iter().map(|&floor| u8::from(count > floor)).sum::<u8>()
    }
}

/// 0, 1, 2-3, 4-7 and so on, up to `most`.
pub(crate) fn log_band(count: u32, most: u32) -> u8 {
    (u32::BITS - count.leading_zeros()).min(most) as u8
}

/// Lexicons are cross-validated in this many parts, so that training meets unknown words as often as tagging will.
pub(crate) const LEXICON_FOLDS: usize = 10;

/// The first `gold` sentences are the treebank's. Raw text runs in documents, so its folds take runs of sentences:
/// a new document brings new words.
pub(crate) fn fold_of(sentence: usize, gold: usize) -> usize {
    (if sentence < gold { sentence } else { sentence / 200 }) % LEXICON_FOLDS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_split_at_five_and_twenty_percent() {
        let bands = Bands::of(1..=100);
        assert_eq!([100, 96, 95, 81, 80, 1, 0].map(|count| bands.band(count)), [3, 3, 2, 2, 1, 1, 0]);
    }
}
