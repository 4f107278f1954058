//! Writes CoNLL-U.

use crate::format::or_blank;
use crate::kernels::push_short;
use crate::{Dependency, Sentence};

/// What is known of a word. An empty column is written `_`.
#[derive(Clone, Copy, Default)]
pub struct Row<'a> {
    /// The word.
    pub form: &'a str,
    /// The universal tag.
    pub upos: &'a str,
    /// The treebank's own tag.
    pub xpos: &'a str,
    /// Its head and relation.
    pub arc: Option<&'a Dependency>,
    /// The last column.
    pub misc: &'a str,
}

/// The last column of a word that has a space after it, or none.
pub(crate) fn spacing(space_after: bool) -> &'static str {
    if space_after { "" } else { "SpaceAfter=No" }
}

/// Appends the sentence and its blank line. If it was read from CoNLL-U, only its labels and arcs are replaced.
pub fn write_conllu(out: &mut String, sentence: &Sentence) {
    let rows = sentence.tokens.iter().map(|token| Row {
        form: &token.form,
        upos: &token.label.upos,
        xpos: &token.label.xpos,
        arc: token.arc.as_ref(),
        misc: spacing(token.space_after),
    });
    if sentence.conllu.is_empty() {
        write_new_rows(out, &sentence.text(), rows);
    } else {
        write_rows_over(out, &sentence.conllu, rows);
    }
}

/// Each row's form is part of `text`.
pub(crate) fn write_new_rows<'a>(out: &mut String, text: &str, rows: impl Iterator<Item = Row<'a>>) {
    let has_breaks = text.contains(breaks_table);
    out.push_str("# text = ");
    if has_breaks {
        push_cell(out, text)
    } else {
        out.push_str(text)
    }
    out.push('\n');
    push_rows(out, rows, has_breaks);
}

/// Appends a line for each row, and the blank line that ends a sentence.
pub fn write_rows<'a>(out: &mut String, rows: impl Iterator<Item = Row<'a>>) {
    push_rows(out, rows, true);
}

fn push_rows<'a>(out: &mut String, rows: impl Iterator<Item = Row<'a>>, has_breaks: bool) {
    for (index, row) in rows.enumerate() {
        push_short(out, itoa::Buffer::new().format(index + 1));
        out.push('\t');
        if has_breaks {
            push_cell(out, row.form)
        } else {
            push_short(out, row.form)
        }
        out.push_str("\t_\t");
        push_short(out, or_blank(row.upos));
        out.push('\t');
        push_short(out, or_blank(row.xpos));
        out.push_str("\t_\t");
        match row.arc {
            Some(arc) => push_arc(out, arc),
            None => out.push_str("_\t_"),
        }
        out.push_str("\t_\t");
        push_short(out, or_blank(row.misc));
        out.push('\n');
    }
    out.push('\n');
}

/// Copies `original`, putting each row's label, and its arc if it has one, into the line of its word.
pub(crate) fn write_rows_over<'a>(out: &mut String, original: &str, mut rows: impl Iterator<Item = Row<'a>>) {
    for line in original.lines() {
        let mut columns = line.split('\t');
        let [id, form, lemma, _, _, features, head, relation, graph, misc] =
            std::array::from_fn(|_| columns.next().unwrap_or("_"));
        let is_word = !id.contains(['#', '-', '.']);
        let Some(row) = is_word.then(|| rows.next()).flatten() else {
            out.extend([line, "\n"]);
            continue;
        };
        for column in [id, form, lemma, or_blank(row.upos), or_blank(row.xpos), features] {
            out.extend([column, "\t"]);
        }
        match row.arc {
            Some(arc) => push_arc(out, arc),
            None => out.extend([head, "\t", relation]),
        }
        out.extend(["\t", graph, "\t", misc, "\n"]);
    }
    out.push('\n');
}

fn push_arc(out: &mut String, arc: &Dependency) {
    out.extend([itoa::Buffer::new().format(arc.head), "\t", or_blank(&arc.relation)]);
}

fn breaks_table(character: char) -> bool {
    matches!(character, '\t'..='\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Tabs and line ends become spaces.
fn push_cell(out: &mut String, text: &str) {
    out.extend(text.chars().map(|character| if breaks_table(character) { ' ' } else { character }));
}
