//! The treebank that everything is scored against.

use std::ops::Range;
use std::path::Path;

use anyhow::ensure;
use tutti_corpus::{Encoding, Label, Sentence, Token, fold, read_treebank};

/// The treebank that the modes are scored against.
pub struct Gold {
    /// None is empty.
    pub(super) sentences: Vec<Sentence>,
}

impl Gold {
    /// Refuses a file with no tagged word.
    pub fn read(path: &Path, encoding: Option<Encoding>) -> anyhow::Result<Self> {
        let mut sentences = read_treebank(path, encoding)?;
        sentences.retain(|sentence| !sentence.tokens.is_empty());
        let gold = Self { sentences };
        let is_tagged = gold.words().any(|word| !word.label.is_empty());
        ensure!(is_tagged, "{}: there is no tagged word to score against", path.display());
        Ok(gold)
    }

    /// Every list with an entry per word is in this order.
    pub(super) fn words(&self) -> impl Iterator<Item = &Token> + Clone {
        self.sentences.iter().flat_map(|sentence| &sentence.tokens)
    }

    /// Where a word occurs, in either script.
    pub fn positions_of(&self, word: &str) -> impl Iterator<Item = usize> {
        let folded = fold(word);
        self.words()
            .enumerate()
            .filter(move |(_, word)| fold(&word.form) == folded)
            .map(|(position, _)| position)
    }

    /// For each word, its sentence's number, counted from 0.
    pub(super) fn sentence_numbers(&self) -> impl Iterator<Item = usize> {
        self.sentences.iter().enumerate().flat_map(|(number, s)| std::iter::repeat_n(number, s.tokens.len()))
    }

    /// For each word, how many words it governs, itself included; `None` if it has no arc.
    pub(super) fn spans(&self) -> impl Iterator<Item = Option<u32>> {
        self.sentences.iter().flat_map(spans)
    }

    /// For each word, whether its tag is right; `None` if the treebank gives it none.
    pub(super) fn marks<'a>(&self, labels: impl IntoIterator<Item = &'a Label>) -> Vec<Option<bool>> {
        self.words().zip(labels).map(|(word, label)| mark(word, Some(label))).collect()
    }
}

/// Whether a word was found and has the right tag; `None` if the treebank gives it none.
pub fn mark(word: &Token, found: Option<&Label>) -> Option<bool> {
    (!word.label.is_empty())
        .then(|| found.is_some_and(|label| tag_like(&word.label, label) == word.label.short()))
}

/// Where each word lies in the sentence's text.
pub fn byte_spans(sentence: &Sentence) -> impl Iterator<Item = Range<usize>> {
    sentence.tokens.iter().scan(0, |start, word| {
        let span = *start..*start + word.form.len();
        *start = span.end + usize::from(word.space_after);
        Some(span)
    })
}

/// The column of `label` that is scored: XPOS, unless the treebank gives only UPOS.
pub fn tag_like<'a>(gold: &Label, label: &'a Label) -> &'a str {
    if gold.xpos.is_empty() { &label.upos } else { &label.xpos }
}

fn spans(sentence: &Sentence) -> Vec<Option<u32>> {
    let words = &sentence.tokens;
    let head =
        |word: usize| (words[word].arc.as_ref()?.head as usize).checked_sub(1).filter(|&h| h < words.len());
    let (mut sizes, mut waiting) = (vec![1; words.len()], vec![0; words.len()]);
    (0..words.len()).filter_map(head).for_each(|head| waiting[head] += 1);
    let mut complete: Vec<usize> = (0..words.len()).filter(|&word| waiting[word] == 0).collect();
    while let Some(word) = complete.pop() {
        let Some(head) = head(word) else { continue };
        sizes[head] += sizes[word];
        waiting[head] -= 1;
        complete.extend((waiting[head] == 0).then_some(head));
    }
    words.iter().zip(sizes).map(|(word, size)| word.arc.as_ref().map(|_| size)).collect()
}

#[cfg(test)]
mod tests {
    use tutti_corpus::Dependency;

    use super::*;

    #[test]
    fn a_span_is_all_that_a_word_governs() {
        let word =
            |head| Token { arc: Some(Dependency { head, relation: "dep".into() }), ..Token::default() };
        let sentence = Sentence { tokens: [2, 3, 0, 5, 3].map(word).to_vec(), ..Sentence::default() };
        assert_eq!(spans(&sentence), [1, 2, 5, 1, 2].map(Some));
    }
}
