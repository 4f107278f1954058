//! The treebank formats: CoNLL-U, word/TAG and Penn brackets.

mod conllu;
mod penn;
mod slash;

use std::path::Path;

pub use conllu::{Row, read_conllu_words, write_conllu, write_rows};
pub(crate) use conllu::{spacing, write_new_rows, write_rows_over};
pub use penn::{escape_brackets, unescape_brackets, write_tree};
pub use slash::write_slash;
pub(crate) use slash::write_slash_items;

use crate::{Encoding, Error, LineReader, Sentence};

/// The most words in a sentence whose words are given.
pub const WORD_LIMIT: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Conllu,
    Slash,
    Penn,
}

impl Format {
    /// Every sentence in the text. A tree with no words, such as `(())`, gives none.
    pub fn parse(self, text: &str) -> Result<Vec<Sentence>, Error> {
        self.read(&mut LineReader::from_text(text))
    }

    fn read(self, lines: &mut LineReader) -> Result<Vec<Sentence>, Error> {
        let mut sentences = match self {
            Self::Conllu => conllu::read(lines),
            Self::Slash => slash::read(lines),
            Self::Penn => penn::read(lines),
        }?;
        // With no SpaceAfter anywhere, the file does not record spacing.
        if sentences.iter().flat_map(|sentence| &sentence.tokens).all(|token| token.space_after) {
            sentences.iter_mut().for_each(Sentence::guess_spacing);
        }
        Ok(sentences)
    }

    fn of_first_line(line: &str) -> Self {
        let has_columns =
            line.split_once('\t').is_some_and(|(id, _)| id.starts_with(|c: char| c.is_ascii_digit()));
        match line.trim_start().chars().next() {
            _ if line.split_whitespace().all(|item| item.contains('/')) => Self::Slash,
            Some('(' | '<') => Self::Penn,
            Some('#') => Self::Conllu,
            _ if has_columns => Self::Conllu,
            _ => Self::Slash,
        }
    }
}

/// Whether the name ends in `.conllu` or `.conllu.gz`.
pub fn is_conllu_path(path: &Path) -> bool {
    path.to_string_lossy().to_ascii_lowercase().trim_end_matches(".gz").ends_with(".conllu")
}

/// Reads a treebank in any [`Format`], told by its name or its first line. Every sentence has a word.
/// Either all of a sentence's words have arcs, which form a tree with one root, or none has.
pub fn read_treebank(path: &Path, encoding: Option<Encoding>) -> Result<Vec<Sentence>, Error> {
    let mut lines = LineReader::open(path, encoding)?;
    while let Some(line) = lines.next_line()? {
        if !line.is_empty() {
            let format = if is_conllu_path(path) { Format::Conllu } else { Format::of_first_line(line) };
            lines.repeat_line();
            return format.read(&mut lines);
        }
    }
    Ok(Vec::new())
}

fn too_many_words() -> String {
    format!("the sentence has over {WORD_LIMIT} words")
}

/// Appends text that must stay one item of a line, with `_` for its white space.
fn push_unspaced(out: &mut String, text: &str) {
    out.extend(text.chars().map(|character| if character.is_whitespace() { '_' } else { character }));
}

fn or_blank(column: &str) -> &str {
    if column.is_empty() { "_" } else { column }
}
