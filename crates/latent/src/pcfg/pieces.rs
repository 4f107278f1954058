//! Cutting a long sentence into pieces, since parsing takes cubic time.

use std::ops::Range;

/// Marks that close a clause, in several scripts.
const CLAUSE_ENDS: &str = ".,;:!?。，；：！？،؛؟।";

/// Consecutive ranges of at most `limit` words, of similar length, ending at punctuation where possible.
pub fn pieces<'a>(words: &'a [&str], limit: usize) -> impl Iterator<Item = Range<usize>> + 'a {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = &words[start..];
        let length = if rest.len() <= limit { rest.len() } else { first_length(rest, limit) };
        start += length;
        (length > 0).then_some(start - length..start)
    })
}

fn first_length(words: &[&str], limit: usize) -> usize {
    let even = words.len() / words.len().div_ceil(limit);
    let shortest = limit.div_ceil(6);
    (shortest..=limit.min(words.len() - shortest))
        .min_by_key(|&length| (cut_cost(words[length - 1]), length.abs_diff(even)))
        .unwrap_or(limit)
}

fn cut_cost(last_word: &str) -> u8 {
    match last_word {
        _ if last_word.chars().all(|character| CLAUSE_ENDS.contains(character)) => 0,
        _ if !last_word.chars().any(char::is_alphanumeric) => 1,
        _ => 2,
    }
}
