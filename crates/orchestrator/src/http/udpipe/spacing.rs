//! Tokenized text as UDPipe lays it out: paragraph comments, and all white space kept in MISC.

use std::ops::Range;

use tutti_corpus::{Row, Sentence, Token, write_rows};
use tutti_protocol::v1;

use super::order::Tokenizer;

/// The sentences with their CoNLL-U lines, as yet untagged. `spans` are their places in `data`.
pub(super) fn lay_out(
    data: &str,
    spans: &[Range<usize>],
    answers: &[v1::Sentence],
    tokenizer: Tokenizer,
) -> Vec<Sentence> {
    let mut cursor = Cursor { data, byte: 0, code_point: 0, tokenizer };
    let lay_out_one = |(number, (span, answer)): (usize, (&Range<usize>, &v1::Sentence))| {
        let mut sentence = Sentence::default();
        let gap = &data[data[..span.start].trim_end().len()..span.start];
        sentence.conllu = heading(number, gap.matches('\n').count() > 1);
        sentence.conllu += &format!("# text = {}\n", single_spaced(&answer.text));
        let place =
            |token: &v1::Token| span.start + token.byte_start as usize..span.start + token.byte_end as usize;
        let miscs: Vec<String> = answer.tokens.iter().map(|token| cursor.pass(place(token))).collect();
        sentence.tokens.extend(
            answer.tokens.iter().map(|token| Token { form: single_spaced(&token.form), ..Token::default() }),
        );
        let rows = sentence.tokens.iter().zip(&miscs).map(|(token, misc)| Row {
            form: &token.form,
            misc,
            ..Row::default()
        });
        write_rows(&mut sentence.conllu, rows);
        // The lines of a sentence stop short of the blank one.
        sentence.conllu.pop();
        sentence
    };
    (1..).zip(spans.iter().zip(answers)).map(lay_out_one).collect()
}

/// The comments that place a sentence in its document. Numbers count from 1.
pub(super) fn heading(number: usize, opens_paragraph: bool) -> String {
    let opens = match number {
        1 => "# newdoc\n# newpar\n",
        _ if opens_paragraph => "# newpar\n",
        _ => "",
    };
    format!("{opens}# sent_id = {number}\n")
}

/// Stands at the end of the last word passed.
struct Cursor<'a> {
    data: &'a str,
    byte: usize,
    code_point: usize,
    tokenizer: Tokenizer,
}

impl Cursor<'_> {
    /// Moves past the next word, and gives its MISC column.
    fn pass(&mut self, word: Range<usize>) -> String {
        let before = &self.data[self.byte..word.start];
        let rest = &self.data[word.end..];
        let after = &rest[..rest.len() - rest.trim_start().len()];
        let mut items = Vec::new();
        if after.is_empty() {
            items.push("SpaceAfter=No".to_owned());
        }
        if !self.tokenizer.normalized_spaces {
            if self.byte == 0 && !before.is_empty() {
                items.push(format!("SpacesBefore={}", escaped(before)));
            }
            if !matches!(after, "" | " ") {
                items.push(format!("SpacesAfter={}", escaped(after)));
            }
        }
        let start = self.code_point + before.chars().count();
        (self.byte, self.code_point) = (word.end, start + self.data[word].chars().count());
        if self.tokenizer.ranges {
            items.push(format!("TokenRange={start}:{}", self.code_point));
        }
        items.join("|")
    }
}

fn escaped(spaces: &str) -> String {
    spaces.replace(' ', r"\s").replace('\t', r"\t").replace('\r', r"\r").replace('\n', r"\n")
}

fn single_spaced(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
