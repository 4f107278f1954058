//! From the first tower's labels to words.
//!
//! A character's label is its place in its word, and that word's tag. Only the place is used, but learning both
//! makes it more accurate.

use std::ops::Range;

/// A place is a pair of bits: 1 if the character starts a word, and 2 if it ends one.
pub(crate) const PLACES: usize = 4;
/// Tags beyond this many, which are the rarest, share a label.
const TAG_GROUPS: usize = 24;

/// The chance of each place, for one character.
pub(crate) type Chances = [f32; PLACES];

/// How many labels there are, with a tag set of this size.
pub(crate) fn labels(tags: usize) -> usize {
    PLACES * tags.min(TAG_GROUPS)
}

pub(crate) fn label(character: usize, word: &Range<usize>, tag: usize) -> usize {
    tag.min(TAG_GROUPS - 1) * PLACES + place(character, word)
}

fn place(character: usize, word: &Range<usize>) -> usize {
    usize::from(character == word.start) + 2 * usize::from(character + 1 == word.end)
}

/// Sums the probabilities of one character's labels over the tags.
pub(crate) fn chances(probabilities: &[f32]) -> Chances {
    let groups = probabilities.as_chunks::<PLACES>().0.iter();
    groups.fold([0.0; PLACES], |sums, group| std::array::from_fn(|place| sums[place] + group[place]))
}

/// Appends the words of `sentence` whose places are the likeliest together. White space always ends a word.
pub(crate) fn cut(
    sentence: Range<usize>,
    chances: &[Chances],
    spaced: &[bool],
    words: &mut Vec<Range<usize>>,
) {
    // The odds of the best path that leaves the next gap whole, and of the best that cuts it.
    let mut best = [0.0, 1.0_f32];
    let mut was_cut = Vec::with_capacity(sentence.len());
    for character in sentence.clone() {
        let way = |starts: usize, ends: usize| best[starts] * chances[character][starts + 2 * ends];
        let starts = [0, 1].map(|ends| best[0] == 0.0 || way(1, ends) > way(0, ends));
        let odds = [0, 1].map(|ends| way(starts[ends].into(), ends).max(1e-30));
        let total = odds[0] + odds[1];
        best = if spaced[character] { [0.0, 1.0] } else { odds.map(|odds| odds / total) };
        was_cut.push(starts);
    }
    let (first, mut end) = (words.len(), sentence.end);
    for (character, starts) in sentence.zip(was_cut).rev() {
        if starts[usize::from(character + 1 == end)] {
            words.push(character..end);
            end = character;
        }
    }
    words[first..].reverse();
}

/// A word is no likelier than the most doubtful of its characters' places.
pub(crate) fn confidence(word: &Range<usize>, chances: &[Chances]) -> f32 {
    word.clone().map(|character| chances[character][place(character, word)]).fold(1.0, f32::min)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cut_is_the_best_of_all_that_keep_the_spaces() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in (1..9).cycle().take(200) {
            let chances: Vec<Chances> =
                (0..length).map(|_| [(); PLACES].map(|()| rng.f32() + 0.01)).collect();
            let spaced: Vec<bool> = (0..length).map(|_| rng.u8(..5) == 0).collect();
            let words_of = |gaps: u32| {
                let ends = (0..length).filter(|&at| gaps >> at & 1 == 1 || spaced[at] || at + 1 == length);
                Vec::from_iter(ends.scan(0, |start, last| Some(std::mem::replace(start, last + 1)..last + 1)))
            };
            let odds = |words: &[Range<usize>]| -> f64 {
                let places = words.iter().flat_map(|word| word.clone().map(move |at| (at, place(at, word))));
                places.map(|(at, place)| f64::from(chances[at][place])).product()
            };
            let best = (0..1 << length).map(words_of).max_by(|a, b| odds(a).total_cmp(&odds(b)));
            let mut found = Vec::new();
            cut(0..length, &chances, &spaced, &mut found);
            assert_eq!(Some(found), best);
        }
    }
}
