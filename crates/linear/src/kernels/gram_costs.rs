//! Sums the segmenter's rows. A row holds a byte of cost for each character tag, for each character in its reach.

use multiversion::multiversion;
use wide::i16x8;

use super::{CHAR_TAGS, LANES};

/// The bytes that are read for a short n-gram's row.
const ROW: usize = 4 * CHAR_TAGS + LANES;

/// Where the rows that begin at each place start. Row 0 is blank.
pub struct ShortGrams<'a> {
    /// These reach five characters.
    pub unigrams: &'a [u32],
    /// These reach four, from the second of a unigram's.
    pub bigrams: &'a [u32],
    /// These reach five, from the second of a unigram's.
    pub trigrams: &'a [u32],
    /// These reach only the fourth of a unigram's characters.
    pub patterns: [&'a [u32]; 2],
}

/// Rows are packed, so a character's last two lanes hold its neighbour's costs, which nobody reads.
#[inline(always)]
fn lanes(row: &[u8], character: usize) -> i16x8 {
    let bytes = u64::from_ne_bytes(row[character * CHAR_TAGS..].first_chunk().copied().unwrap_or_default());
    i16x8::from_u8x16_low(bytemuck::cast([bytes, 0]))
}

/// Finds a row by its start, if `costs` holds one at all. A row that would run off the end starts sooner instead.
#[inline(always)]
fn rows<'a>(costs: &'a [u8]) -> Option<impl Fn(u32) -> &'a [u8; ROW]> {
    let last = costs.len().checked_sub(ROW)?;
    // SAFETY: the start is at most `last`, so `ROW` bytes of `costs` follow it.
    Some(move |start: u32| unsafe { &*costs.as_ptr().add((start as usize).min(last)).cast() })
}

/// Sets the scores of the first character that each place's unigram reaches. The sums that are still open slide
/// along in registers.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn sum_short_grams(scores: &mut [[i16; LANES]], costs: &[u8], grams: &ShortGrams) {
    let Some(row) = rows(costs) else { return };
    let places = grams
        .unigrams
        .iter()
        .zip(grams.bigrams)
        .zip(grams.trigrams)
        .zip(grams.patterns[0].iter().zip(grams.patterns[1]));
    let mut open = [i16x8::ZERO; 5];
    for (score, (((&one, &two), &three), (&kinds, &jump))) in scores.iter_mut().zip(places) {
        let (one, two, three) = (row(one), row(two), row(three));
        let patterns = lanes(row(kinds), 0) + lanes(row(jump), 0);
        *score = (i16x8::ZERO - open[0] - lanes(one, 0)).to_array();
        open = [
            open[1] + lanes(one, 1) + lanes(two, 0) + lanes(three, 0),
            open[2] + lanes(one, 2) + lanes(two, 1) + lanes(three, 1),
            open[3] + lanes(one, 3) + lanes(two, 2) + lanes(three, 2) + patterns,
            open[4] + lanes(one, 4) + lanes(two, 3) + lanes(three, 3),
            lanes(three, 4),
        ];
    }
}

/// Takes one row's costs from all of `scores`.
#[inline(always)]
pub(crate) fn subtract_long_gram(scores: &mut [[i16; LANES]], costs: &[u8], start: u32) {
    let Some(row) = costs.get(start as usize..start as usize + scores.len() * CHAR_TAGS + 2) else { return };
    for (character, score) in scores.iter_mut().enumerate() {
        *score = (i16x8::from(*score) - lanes(&row[character * CHAR_TAGS..][..LANES], 0)).to_array();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_start_reads_past_the_costs() {
        let costs: Vec<u8> = (0..100).collect();
        assert!((0..ROW).all(|length| rows(&costs[..length]).is_none()));
        for length in [ROW, ROW + 1, 100] {
            let row = rows(&costs[..length]).unwrap();
            assert_eq!(row(0), &costs[..ROW]);
            for start in [length - ROW, length - ROW + 1, length, u32::MAX as usize] {
                assert_eq!(row(start as u32), &costs[length - ROW..length]);
            }
        }
    }

    #[test]
    fn equals_scalar() {
        let mut rng = fastrand::Rng::with_seed(14);
        let costs: Vec<u8> = (0..500).map(|_| rng.u8(..)).collect();
        let starts: [[u32; 20]; 5] = std::array::from_fn(|_| std::array::from_fn(|_| rng.u32(..400)));
        let mut expected = [[0; CHAR_TAGS]; 30];
        let mut subtract = |start: u32, first: usize, reach: usize| {
            let cells = expected[first..][..reach].as_flattened_mut().iter_mut();
            cells.zip(&costs[start as usize..]).for_each(|(score, &cost)| *score -= i16::from(cost));
        };
        for (starts, (lead, reach)) in starts.iter().zip([(0, 5), (1, 4), (1, 5), (3, 1), (3, 1)]) {
            starts.iter().enumerate().for_each(|(place, &start)| subtract(start, place + lead, reach));
        }
        subtract(77, 3, 8);

        let [unigrams, bigrams, trigrams, kinds, jumps] = &starts;
        let mut scores = [[0; LANES]; 20];
        sum_short_grams(
            &mut scores,
            &costs,
            &ShortGrams { unigrams, bigrams, trigrams, patterns: [kinds, jumps] },
        );
        subtract_long_gram(&mut scores[3..11], &costs, 77);
        for (found, expected) in scores.iter().zip(expected) {
            assert_eq!(found[..CHAR_TAGS], expected);
        }
    }
}
