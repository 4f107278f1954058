//! Reads UDPipe's two formats of bare words, and numbers their sentences as it does.

use tutti_corpus::{Sentence, Token, write_conllu};

use super::spacing::heading;

/// Stands for a space inside a word, in the horizontal format.
pub(super) const NO_BREAK_SPACE: &str = "\u{A0}";

/// A sentence a line. A blank line ends a paragraph.
pub(super) fn read_horizontal(data: &str) -> Vec<Sentence> {
    let data = data.replace("\r\n", "\n");
    let words = |line: &str| line.split([' ', '\t']).map(|word| word.replace(NO_BREAK_SPACE, " ")).collect();
    sentences(data.split(['\r', '\n']).map(words))
}

/// A word a line. A blank line ends a sentence, and a second one its paragraph.
pub(super) fn read_vertical(data: &str) -> Vec<Sentence> {
    let data = data.replace("\r\n", "\n");
    let words: Vec<_> =
        data.split(['\r', '\n']).map(|line| line.split('\t').next().unwrap_or_default().trim()).collect();
    sentences(
        words.split(|word| word.is_empty()).map(|words| words.iter().map(|&word| word.to_owned()).collect()),
    )
}

/// A group with no words is a break between paragraphs.
fn sentences(groups: impl Iterator<Item = Vec<String>>) -> Vec<Sentence> {
    let (mut sentences, mut after_break) = (Vec::new(), false);
    for words in groups {
        let token = |form| Token { form, space_after: true, ..Token::default() };
        let tokens: Vec<_> = words.into_iter().filter(|word| !word.trim().is_empty()).map(token).collect();
        let is_break = tokens.is_empty();
        if !is_break {
            let sentence = Sentence { tokens, ..Sentence::default() };
            let mut conllu = heading(sentences.len() + 1, after_break);
            write_conllu(&mut conllu, &sentence);
            // A sentence's lines are kept without the blank one that ends it.
            conllu.pop();
            sentences.push(Sentence { conllu, ..sentence });
        }
        after_break = is_break;
    }
    sentences
}
