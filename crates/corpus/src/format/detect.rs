//! Chooses a reader by the shape of most lines. A damaged line is outvoted, and that reader then refuses it.

use super::conllu::is_standard_comment;
use super::shape::Shape;
use super::{columns, conllu, penn, peoples_daily, slash, words};
use crate::{Error, LineReader, Sentence};

/// How many lines vote.
const SAMPLE_LINES: usize = 5000;

/// Reads text whose lines end in LF.
pub(super) fn read(text: &str) -> Result<Vec<Sentence>, Error> {
    let shape = commonest_shape(text);
    let lines = &mut match shape {
        Shape::Conllu | Shape::Penn => LineReader::from_text(text),
        _ => LineReader::from_text(&without_markup(text, shape)),
    };
    match shape {
        Shape::Conllu => conllu::read(lines),
        Shape::Penn => penn::read(lines),
        Shape::Slash if text.lines().any(peoples_daily::has_marks) => peoples_daily::read(lines),
        Shape::Slash => slash::read(lines, b'/'),
        Shape::Underscore => slash::read(lines, b'_'),
        Shape::Columns => columns::read(lines),
        Shape::Words | Shape::Lone | Shape::Markup => words::read(lines),
    }
}

fn commonest_shape(text: &str) -> Shape {
    let sample = || text.lines().filter(|line| !line.is_empty()).take(SAMPLE_LINES);
    // Comments look like words, and may outnumber the rows.
    let is_comment = |line: &str, shape| line.starts_with('#') && matches!(shape, Shape::Words | Shape::Lone);
    let shapes = sample().map(|line| (line, Shape::of(line)));
    let shapes: Vec<_> =
        shapes.filter(|&(line, (shape, _))| !is_comment(line, shape)).map(|(_, vote)| vote).collect();
    let count = |wanted: Shape| shapes.iter().filter(|(shape, _)| *shape == wanted).count();
    let tagged = [Shape::Columns, Shape::Underscore, Shape::Slash, Shape::Penn, Shape::Conllu];
    let best = tagged.into_iter().max_by_key(|&shape| count(shape)).unwrap_or(Shape::Conllu);
    let (votes, words) = (count(best), count(Shape::Words));
    let is_sure = shapes.contains(&(best, true));
    let is_chosen = match best {
        _ if votes == 0 => false,
        _ if is_sure => votes * 3 >= words,
        // Trees may break their lines anywhere.
        Shape::Penn => votes >= words,
        _ => votes > words && votes * 3 >= count(Shape::Lone),
    };
    match is_chosen {
        true => best,
        false if sample().any(is_standard_comment) && sample().any(|line| line.contains('\t')) => {
            Shape::Conllu
        }
        false => Shape::Words,
    }
}

/// Blanks the lines that are not text, so that the rest keep their numbers.
fn without_markup(text: &str, shape: Shape) -> String {
    // `<unk>` is a word, where no element is ever closed.
    if shape == Shape::Words && !text.contains("</") && !text.lines().any(is_standard_comment) {
        return text.to_owned();
    }
    let is_markup = |line: &str| {
        line.trim_start().starts_with(['<', '#'])
            && match Shape::of(line).0 {
                Shape::Markup => true,
                // Among words alone, `#` may start a sentence.
                own => line.starts_with("# ") && own != shape && shape != Shape::Words,
            }
    };
    text.lines().flat_map(|line| [if is_markup(line) { "" } else { line }, "\n"]).collect()
}
