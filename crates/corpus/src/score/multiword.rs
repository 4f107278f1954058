//! Finds the multiword tokens of a sentence, such as French `du` for `de le`.

use std::ops::Range;

use crate::Sentence;

/// The characters that are compared. Word/TAG and brackets write a space inside a word as `_`.
pub(super) fn letters(form: &str) -> impl Iterator<Item = char> {
    form.chars().filter(|&c| !c.is_whitespace() && c != '_')
}

/// Each token's words, counted from 0, and its form. They are in order and apart; other ranges are left out.
pub(super) fn tokens(sentence: &Sentence) -> Vec<(Range<usize>, &str)> {
    let mut end = 0;
    let token = |line| {
        let mut columns = str::split(line, '\t');
        let (first, last) = columns.next()?.split_once('-')?;
        let words = first.parse::<usize>().ok()?.checked_sub(1)?..last.parse().ok()?;
        let form = columns.next().filter(|form| letters(form).next().is_some())?;
        (end <= words.start && !words.is_empty() && words.end <= sentence.tokens.len()).then(|| {
            end = words.end;
            (words, form)
        })
    };
    sentence.conllu.lines().filter_map(token).collect()
}
