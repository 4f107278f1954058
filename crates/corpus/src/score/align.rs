//! Pairs the words of two sides that cover the same characters.

use super::multiword::letters;
use super::side::{Side, Word};
use crate::Sentence;

/// The most pairs of words compared in one stretch of multiword tokens. Real ones have a few dozen.
const TABLE_LIMIT: usize = 1 << 22;

/// The two sides do not spell the same text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the texts differ: gold has {gold}, and the prediction has {predicted}")]
pub struct TextMismatch {
    gold: String,
    predicted: String,
}

/// Both sides over one text. Words come first: where they spell it, they can be aligned exactly.
pub(super) fn sides<'a>(
    gold: &'a [Sentence],
    predicted: &'a [Sentence],
) -> Result<(Side<'a>, Side<'a>), TextMismatch> {
    let attempt = |by_tokens| {
        let (gold, predicted) = (Side::new(gold, by_tokens), Side::new(predicted, by_tokens));
        if gold.text == predicted.text {
            return Ok((gold, predicted));
        }
        let at = gold.text.bytes().zip(predicted.text.bytes()).take_while(|(a, b)| a == b).count();
        let words_before = gold.words.partition_point(|word| word.span.1 <= at);
        Err((words_before, TextMismatch { gold: gold.describe(at), predicted: predicted.describe(at) }))
    };
    // The reading that got further shows the real difference.
    attempt(false)
        .or_else(|first| attempt(true).map_err(|second| if second.0 > first.0 { second.1 } else { first.1 }))
}

/// For each gold word, the predicted word with the same span or, around multiword tokens, the same form.
pub(super) fn partners(gold: &[Word], predicted: &[Word]) -> Vec<Option<usize>> {
    let mut partners = vec![None; gold.len()];
    let mut at = [0, 0];
    while let (Some(word), Some(other)) = (gold.get(at[0]), predicted.get(at[1])) {
        if word.is_in_multiword || other.is_in_multiword {
            let (from, to) = stretch([gold, predicted], at);
            for (left, right) in common_forms(&gold[from[0]..to[0]], &predicted[from[1]..to[1]]) {
                partners[from[0] + left] = Some(from[1] + right);
            }
            at = to;
        } else if word.span == other.span {
            partners[at[0]] = Some(at[1]);
            at = at.map(|index| index + 1);
        } else {
            // A word of underscores covers nothing, and must not take its neighbour's partner with it.
            let is_empty_first = other.span == (word.span.0, word.span.0);
            at[usize::from(other.span.0 < word.span.0 || is_empty_first)] += 1;
        }
    }
    partners
}

/// Where, on each side, the words under a multiword token start and end. Overlapping tokens lengthen the stretch.
fn stretch(sides: [&[Word]; 2], mut from: [usize; 2]) -> ([usize; 2], [usize; 2]) {
    let lead = usize::from(!sides[0][from[0]].is_in_multiword);
    let (start, mut end) = sides[lead][from[lead]].span;
    let other = &sides[1 - lead][from[1 - lead]];
    from[1 - lead] += usize::from(!other.is_in_multiword && other.span.0 < start);
    let mut to = from;
    loop {
        let next = [0, 1].map(|side| sides[side].get(to[side]));
        let is_inside =
            |word: &&Word| if word.is_in_multiword { word.span.0 < end } else { word.span.1 <= end };
        let earliest =
            (0..2).filter_map(|side| Some((side, next[side]?))).min_by_key(|(_, word)| word.span.0);
        let Some((side, word)) = earliest.filter(|_| next.iter().flatten().any(is_inside)) else {
            return (from, to);
        };
        if word.is_in_multiword {
            end = end.max(word.span.1);
        }
        to[side] += 1;
    }
}

/// The positions of a longest common subsequence of forms, in any letter case.
fn common_forms(gold: &[Word], predicted: &[Word]) -> Vec<(usize, usize)> {
    let form = |word: &Word| letters(&word.token.form).collect::<String>().to_lowercase();
    let [gold, predicted] = [gold, predicted].map(|words| words.iter().map(form).collect::<Vec<_>>());
    let (rows, columns) = (gold.len(), predicted.len());
    if rows.saturating_mul(columns) > TABLE_LIMIT {
        return (0..rows.min(columns)).filter(|&at| gold[at] == predicted[at]).map(|at| (at, at)).collect();
    }
    // How many forms the two share from each pair of positions on.
    let mut shared = vec![vec![0_u32; columns + 1]; rows + 1];
    for (row, column) in (0..rows).rev().flat_map(|row| (0..columns).rev().map(move |column| (row, column))) {
        shared[row][column] = if gold[row] == predicted[column] {
            shared[row + 1][column + 1] + 1
        } else {
            shared[row + 1][column].max(shared[row][column + 1])
        };
    }
    let (mut pairs, mut row, mut column) = (Vec::new(), 0, 0);
    while shared[row][column] > 0 {
        if gold[row] == predicted[column] {
            pairs.push((row, column));
            (row, column) = (row + 1, column + 1);
        } else if shared[row + 1][column] == shared[row][column] {
            row += 1;
        } else {
            column += 1;
        }
    }
    pairs
}
