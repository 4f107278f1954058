//! Viterbi over the six character tags, unrolled over the twelve transitions that can occur.

use super::LANES;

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

/// Whether a word may begin at a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Free,
    Forced,
    Forbidden,
}

/// Sets `ends[i]` to 1 where character `i` ends a word, and to 0 elsewhere. `scores` has a lane row per character.
pub fn best_word_ends(
    scores: &[i16],
    cuts: &[Cut],
    moves: &[[i64; CHAR_TAGS]; CHAR_TAGS],
    ends: &mut Vec<u8>,
) {
    const NEVER: i64 = i64::MIN / 4;
    ends.clear();
    let mut best = [NEVER; CHAR_TAGS];
    best[E] = 0;
    // The back-pointers of a character share a byte: a bit each for S, B and M, then two for E.
    ends.extend(scores.as_chunks::<LANES>().0.iter().zip(cuts).map(|(row, &cut)| {
        let via = |from: usize, to: usize| best[from] + moves[from][to];
        let pick = |a: i64, b: i64| (a.max(b), u8::from(b > a));
        let (single, to_s) = pick(via(S, S), via(E, S));
        let (begin, to_b) = pick(via(S, B), via(E, B));
        let (middle, to_m) = pick(via(B3, M), via(M, M));
        let (short, short_from) = pick(via(B, E), via(B2, E));
        let (long, long_from) = pick(via(B3, E), via(M, E));
        let (end, is_long) = pick(short, long);
        let to_e = if is_long == 1 { 2 + long_from } else { short_from };
        let mut next = [single, end, begin, via(B, B2), via(B2, B3), middle];
        match cut {
            Cut::Free => {}
            Cut::Forced => [next[E], next[B2], next[B3], next[M]] = [NEVER; 4],
            Cut::Forbidden => [next[S], next[B]] = [NEVER; 2],
        }
        best = std::array::from_fn(|tag| next[tag] + i64::from(row[tag]));
        to_s | to_b << 1 | to_m << 2 | to_e << 3
    }));

    const FIRST_SOURCE: [usize; 8] = [S, B, S, B, B2, B3, 0, 0];
    const SHIFT: [u8; 8] = [0, 3, 1, 7, 7, 2, 7, 7];
    const MASK: [u8; 8] = [1, 3, 1, 0, 0, 1, 0, 0];
    let mut tag = if best[E] > best[S] { E } else { S };
    for pointers in ends.iter_mut().rev() {
        let before = FIRST_SOURCE[tag] + usize::from(*pointers >> SHIFT[tag] & MASK[tag]);
        *pointers = u8::from(tag <= E);
        tag = before & 7;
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
            let scores: Vec<i16> = (0..length * LANES).map(|_| rng.i16(-99..99)).collect();
            let moves = std::array::from_fn(|_| std::array::from_fn(|_| rng.i64(-99..99)));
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
            best_word_ends(&scores, &cuts, &moves, &mut ends);
            assert_eq!(score(&ends), all.filter_map(|ends| score(&ends)).max());
        }
    }

    fn moves_between(moves: &[[i64; CHAR_TAGS]; CHAR_TAGS], from: usize, to: usize) -> i64 {
        assert!(FOLLOWS[from].contains(&to));
        moves[from][to]
    }
}
