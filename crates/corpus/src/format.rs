//! The treebank formats. CoNLL-U, word/TAG and Penn brackets are read and written; the rest are only read.

mod characters;
mod columns;
mod conllu;
mod detect;
mod items;
mod penn;
mod peoples_daily;
mod shape;
mod slash;
mod words;

use std::path::Path;

pub use conllu::{Row, looks_like_conllu, read_conllu_words, write_conllu, write_rows};
pub(crate) use conllu::{spacing, write_new_rows, write_rows_over};
pub use penn::{escape_brackets, unescape_brackets, write_tree};
pub(crate) use slash::write_slash_items;
pub use slash::{SlashEndings, write_slash};

use crate::{Encoding, Error, LineReader, Sentence};

/// The most words in a sentence whose words are given.
pub(crate) const WORD_LIMIT: usize = 100_000;

/// A format that tutti both reads and writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Ten columns for each word.
    Conllu,
    /// A sentence a line, as `word/TAG`.
    Slash,
    /// Bracketed trees.
    Penn,
}

impl Format {
    /// Every sentence in the text. A tree with no words, such as `(())`, gives none.
    pub fn parse(self, text: &str) -> Result<Vec<Sentence>, Error> {
        let lines = &mut LineReader::from_text(text);
        let sentences = match self {
            Self::Conllu => conllu::read(lines),
            Self::Slash => slash::read(lines, b'/'),
            Self::Penn => penn::read(lines),
        };
        sentences.map(with_spacing)
    }
}

/// With no SpaceAfter anywhere, the file does not record spacing.
fn with_spacing(mut sentences: Vec<Sentence>) -> Vec<Sentence> {
    if sentences.iter().flat_map(|sentence| &sentence.tokens).all(|token| token.space_after) {
        sentences.iter_mut().for_each(Sentence::guess_spacing);
    }
    sentences
}

/// Whether the name ends in `.conllu` or `.conllu.gz`.
pub fn is_conllu_path(path: &Path) -> bool {
    path.to_string_lossy().to_ascii_lowercase().trim_end_matches(".gz").ends_with(".conllu")
}

/// Reads a corpus in whichever layout most of its lines have; a name that ends in `.conllu` settles it.
///
/// Every sentence has a word. Words with no tags have empty labels.
/// Either all of a sentence's words have arcs, which form a tree with one root, or none has.
pub fn read_treebank(path: &Path, encoding: Option<Encoding>) -> Result<Vec<Sentence>, Error> {
    let mut lines = LineReader::open(path, encoding)?;
    if is_conllu_path(path) {
        return conllu::read(&mut lines).map(with_spacing);
    }
    // A pipe cannot be read twice, and the text is small beside the sentences made of it.
    let mut text = String::new();
    while let Some(line) = lines.next_line()? {
        text.extend([line, "\n"]);
    }
    detect::read(&text).map(with_spacing).map_err(|error| error.in_file(path))
}

fn too_many_words() -> String {
    format!("the sentence has over {WORD_LIMIT} words")
}

/// Appends text that must stay one item of a line, with `_` for its white space.
pub(crate) fn push_unspaced(out: &mut String, text: &str) {
    out.extend(text.chars().map(|character| if character.is_whitespace() { '_' } else { character }));
}

fn or_blank(column: &str) -> &str {
    if column.is_empty() { "_" } else { column }
}
