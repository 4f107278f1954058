//! Viterbi over the six character tags, in one vector: only twelve transitions can occur.

use multiversion::multiversion;
use wide::i16x8;

use super::LANES;

/// The places that a character can have in its word.
pub const CHAR_TAGS: usize = 6;
const S: usize = 0;
const E: usize = 1;
const B: usize = 2;
const B2: usize = 3;
const B3: usize = 4;
const M: usize = 5;

/// The two tags that may follow each tag.
pub(crate) const FOLLOWS: [[usize; 2]; CHAR_TAGS] = [[S, B], [S, B], [B2, E], [B3, E], [M, E], [M, E]];

/// The tag of a word's character: S alone; otherwise B, B2, B3, then M, and E last.
pub(crate) fn char_tag(index: usize, length: usize) -> usize {
    match (length, index) {
        (1, _) => S,
        _ if index + 1 == length => E,
        _ => (B + index).min(M),
    }
}

/// Whether a character with this tag is the first of its word.
pub(crate) fn begins_word(tag: usize) -> bool {
    tag == S || tag == B
}

/// Whether a word may begin at a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    /// The model decides.
    Free,
    /// One begins there.
    Forced,
    /// None does.
    Forbidden,
}

/// The lanes beside the six tags': the end of a long word, and a copy of the end of a short one.
const LONG_END: usize = 6;
const SHORT_END: usize = 7;
/// The two tags that each lane may come from.
const SOURCES: [[usize; LANES]; 2] = [[S, B, S, B, B2, B3, B3, B], [E, B2, E, B, B2, M, M, B2]];
const TARGETS: [usize; LANES] = [S, E, B, B2, B3, M, E, E];

/// The tag before each tag, for each byte of back-pointers. A lane's bit says that its second source won, and the
/// bit of `SHORT_END` that the long word did.
static BEFORE: [[u8; LANES]; 256] = {
    let (mut table, mut cell) = ([[0; LANES]; 256], 0);
    while cell < 256 * LANES {
        let (bits, tag) = (cell / LANES, cell % LANES);
        let lane = if tag == E && bits >> SHORT_END == 1 { LONG_END } else { tag };
        table[bits][tag] = SOURCES[bits >> lane & 1][lane] as u8;
        cell += 1;
    }
    table
};

/// The weight of the move into each lane from each of its sources.
pub struct Moves([i16x8; 2]);

impl Moves {
    /// From the weight of each move from one tag to another.
    pub fn new(weight: impl Fn(usize, usize) -> i16) -> Self {
        Self(
            SOURCES
                .map(|sources| i16x8::from(std::array::from_fn(|lane| weight(sources[lane], TARGETS[lane])))),
        )
    }
}

#[inline(always)]
fn pick(values: i16x8, lanes: [usize; LANES]) -> i16x8 {
    let values = values.to_array();
    i16x8::from(std::array::from_fn::<i16, LANES, _>(|lane| values[lanes[lane]]))
}

/// Sets `ends[i]` to 1 where character `i` ends a word, and to 0 elsewhere.
#[multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
pub fn best_word_ends(scores: &[[i16; LANES]], cuts: &[Cut], moves: &Moves, ends: &mut Vec<u8>) {
    const NO: i16 = i16::MIN;
    const ANY: i16 = i16::MAX;
    /// In the order of `Cut`.
    const CEILINGS: [[i16; LANES]; 3] = [
        [ANY, ANY, ANY, ANY, ANY, ANY, NO, NO],
        [ANY, NO, ANY, NO, NO, NO, NO, NO],
        [NO, ANY, NO, ANY, ANY, ANY, NO, NO],
    ];
    let last_lane = i16x8::from([0, 0, 0, 0, 0, 0, 0, -1]);
    let mut best = i16x8::from([NO, 0, NO, NO, NO, NO, NO, NO]);
    ends.resize(cuts.len(), 0);
    for ((pointers, row), &cut) in ends.iter_mut().zip(scores).zip(cuts) {
        // Taking off the best so far keeps the sums within 16 bits.
        let row =
            i16x8::from(*row).saturating_sub(i16x8::splat(best.to_array().into_iter().fold(NO, i16::max)));
        let first = pick(best, SOURCES[0]).saturating_add(moves.0[0]);
        let second = pick(best, SOURCES[1]).saturating_add(moves.0[1]);
        let ways = first.max(second);
        let long = pick(ways, [S, LONG_END, B, B2, B3, M, LONG_END, LONG_END]);
        *pointers = last_lane.select(long.simd_gt(ways), second.simd_gt(first)).to_bitmask() as u8;
        best = ways.max(long).saturating_add(row).min(i16x8::from(CEILINGS[cut as usize]));
    }

    let mut tag = if best.to_array()[E] > best.to_array()[S] { E } else { S };
    for pointers in ends.iter_mut().rev() {
        let before = BEFORE[usize::from(*pointers)][tag % LANES];
        *pointers = u8::from(tag <= E);
        tag = before.into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equals_the_best_of_all_segmentations() {
        let mut rng = fastrand::Rng::with_seed(4);
        for round in 0..300 {
            let length = 1 + round % 9;
            let scores: Vec<i16> =
                (0..length * LANES).map(|_| rng.i16(-99..99) * [1, 20][round % 2]).collect();
            let moves = std::array::from_fn(|_| std::array::from_fn(|_| rng.i16(-99..99)));
            let mut cuts: Vec<Cut> = (0..length)
                .map(|_| [Cut::Free, Cut::Free, Cut::Forced, Cut::Forbidden][rng.usize(..4)])
                .collect();
            cuts[0] = Cut::Forced;
            let score = |ends: &[u8]| {
                let broken =
                    |i: usize| cuts[i] == if ends[i - 1] == 1 { Cut::Forbidden } else { Cut::Forced };
                let words = ends.split_inclusive(|&end| end == 1);
                let tags = words.flat_map(|word| (0..word.len()).map(|index| char_tag(index, word.len())));
                let step = |(sum, from): (i64, usize), (i, tag): (usize, usize)| {
                    (sum + moves_between(&moves, from, tag) + i64::from(scores[i * LANES + tag]), tag)
                };
                (ends[length - 1] == 1 && !(1..length).any(broken))
                    .then(|| tags.enumerate().fold((0, E), step).0)
            };
            let all = (0..1u32 << length)
                .map(|bits| (0..length).map(|i| (bits >> i & 1) as u8).collect::<Vec<_>>());
            let mut ends = Vec::new();
            best_word_ends(scores.as_chunks().0, &cuts, &Moves::new(|from, to| moves[from][to]), &mut ends);
            assert_eq!(score(&ends), all.filter_map(|ends| score(&ends)).max());
        }
    }

    fn moves_between(moves: &[[i16; CHAR_TAGS]; CHAR_TAGS], from: usize, to: usize) -> i64 {
        assert!(FOLLOWS[from].contains(&to));
        moves[from][to].into()
    }
}
