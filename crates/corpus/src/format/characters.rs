//! Joins characters into words by their marks: BMES, BI or with B2 and B3, each perhaps with a tag, as in `B-NN`.

use crate::error::excerpt;
use crate::{Label, Sentence, Token};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Begin,
    /// `I`, which ends the word too in a file that marks no ends.
    Inside,
    Middle,
    End,
    Single,
}

/// The row's place in its word, and the word's tag or `""`.
fn mark(row: &Token) -> Option<(Place, &str)> {
    let (place, tag) = row.label.xpos.split_once(['-', '_']).unwrap_or((&row.label.xpos, ""));
    let place = match place {
        "B" | "b" => Place::Begin,
        "I" | "i" => Place::Inside,
        "M" | "m" | "B1" | "B2" | "B3" | "M1" | "M2" => Place::Middle,
        "E" | "e" => Place::End,
        "S" | "s" => Place::Single,
        _ => return None,
    };
    Some((place, tag))
}

/// Whether most rows are characters with such marks. `M` and `m` alone are also tags of words.
pub(super) fn are_marked(rows: &[Token]) -> bool {
    // Files of named entities count, so that they are refused instead of teaching `O` as a part of speech.
    let is_marked =
        |row: &&Token| row.form.chars().count() == 1 && (mark(row).is_some() || row.label.xpos == "O");
    rows.iter().filter(is_marked).count() * 2 > rows.len()
        && rows.iter().filter_map(mark).any(|(place, _)| matches!(place, Place::Begin | Place::Single))
}

/// Whether the row may be the last of its word. The point of `3.5` is not.
pub(super) fn ends_word(row: &Token) -> bool {
    matches!(mark(row), Some((Place::Single | Place::Begin | Place::End, _)))
}

/// Replaces each sentence's characters with its words. An error has its line.
pub(super) fn join(sentences: &mut [Sentence]) -> Result<(), (usize, String)> {
    let marks = || sentences.iter().flat_map(|sentence| &sentence.tokens).filter_map(mark);
    let marks_ends = marks().any(|(place, _)| matches!(place, Place::Middle | Place::End));
    let has_tags = marks().filter(|(_, tag)| !tag.is_empty()).count() * 2 > marks().count();
    for sentence in sentences {
        sentence.tokens = words(&sentence.tokens, marks_ends, has_tags)?;
    }
    Ok(())
}

fn words(rows: &[Token], marks_ends: bool, has_tags: bool) -> Result<Vec<Token>, (usize, String)> {
    let unended = |line, word: &Token| (line, format!("the word {} is not ended by E", excerpt(&word.form)));
    let (mut words, mut is_open) = (Vec::<Token>::new(), false);
    for row in rows {
        let refuse = |cause: &str| (row.line, format!("the mark {} {cause}", excerpt(&row.label.xpos)));
        let (place, tag) =
            mark(row).ok_or_else(|| refuse("is no place in a word; expected B, M, E, S or I"))?;
        if tag.is_empty() == has_tags {
            return Err(refuse(if has_tags {
                "has no tag, unlike the rest"
            } else {
                "has a tag, unlike the rest"
            }));
        }
        let label = Label::new("", tag);
        match (place, words.last_mut().filter(|_| is_open)) {
            (Place::Begin | Place::Single, Some(word)) if marks_ends => return Err(unended(row.line, word)),
            (Place::Begin | Place::Single, _) => words.push(Token::new(&row.form, label, row.line)),
            (_, None) => return Err(refuse("goes on with a word that no B began")),
            (_, Some(word)) if word.label != label => {
                return Err(refuse("has another tag than its word's B"));
            }
            (_, Some(word)) => word.form.push_str(&row.form),
        }
        is_open = !matches!(place, Place::End | Place::Single);
    }
    match (words.last(), rows.last()) {
        (Some(word), Some(row)) if is_open && marks_ends => Err(unended(row.line, word)),
        _ => Ok(words),
    }
}
