//! Cuts a command's output into answers, and drops whatever else it prints.

use tutti_corpus::{Sentence, Token};

use super::config::Format;

/// Output that runs longer without ending a sentence is dropped.
const RECORD_LIMIT: usize = 16 << 20;

pub enum Record {
    Answer(Sentence),
    /// A tree with no words, such as `(())`.
    GaveUp,
}

pub struct Framer {
    format: Format,
    unfinished: String,
    open_brackets: isize,
}

impl Framer {
    pub fn new(format: Format) -> Self {
        Self { format, unfinished: String::new(), open_brackets: 0 }
    }

    /// Takes a line with no white space at its end, and gives the record that it completes.
    pub fn push(&mut self, line: &str) -> Option<Record> {
        let count = |bracket| line.matches(bracket).count() as isize;
        let (format, complete) = match self.format {
            Format::Words => return words(line),
            Format::Slash => return tagged_words(line),
            Format::Conllu if line.is_empty() || is_row(line) => {
                (tutti_corpus::Format::Conllu, line.is_empty())
            }
            Format::Brackets if self.open_brackets > 0 || line.trim_start().starts_with('(') => {
                self.open_brackets += count('(') - count(')');
                (tutti_corpus::Format::Penn, self.open_brackets <= 0)
            }
            Format::Conllu | Format::Brackets => return None,
        };
        self.unfinished.extend([line, "\n"]);
        if !complete && self.unfinished.len() < RECORD_LIMIT {
            return None;
        }
        self.open_brackets = 0;
        match format.parse(&std::mem::take(&mut self.unfinished)).ok()?.into_iter().next() {
            Some(sentence) => Some(Record::Answer(sentence)),
            None => (self.format == Format::Brackets).then_some(Record::GaveUp),
        }
    }
}

fn words(line: &str) -> Option<Record> {
    let token = |form: &str| Token { form: form.into(), ..Token::default() };
    let tokens: Vec<_> = line.split_whitespace().map(token).collect();
    (!tokens.is_empty()).then(|| Record::Answer(Sentence { tokens, ..Sentence::default() }))
}

fn tagged_words(line: &str) -> Option<Record> {
    // A segmenter that tags white space leaves a tag with no word before it.
    let has_word = |item: &&str| item.rfind('/') != Some(0);
    let items: Vec<_> = line.split_whitespace().filter(has_word).collect();
    tutti_corpus::Format::Slash.parse(&items.join(" ")).ok()?.pop().map(Record::Answer)
}

fn is_row(line: &str) -> bool {
    line.starts_with(|letter: char| letter.is_ascii_digit()) && line.contains('\t')
}
