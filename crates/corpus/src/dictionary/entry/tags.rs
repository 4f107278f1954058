//! Tells whether a field is a tag, where nothing else in the line says so.

use crate::sentence::is_unspaced_script;

/// Whether the model has a tag.
#[derive(Clone, Copy)]
pub(super) struct Tags<'a>(pub &'a dyn Fn(&str) -> bool);

impl Tags<'_> {
    /// Whether it is jieba's or the model's.
    pub fn knows(self, field: &str) -> bool {
        is_jiebas(field) || !field.is_empty() && (self.0)(field)
    }

    /// Small letters after Chinese are a tag of the user's own; the names of products have capitals or digits.
    pub fn follows(self, word: &str, field: &str) -> bool {
        let is_small = field.starts_with(|c: char| c.is_ascii_lowercase())
            && field.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        is_small && word.ends_with(is_unspaced_script) || self.knows(field)
    }

    /// Whether the cell is what a program writes for no value.
    pub fn is_missing(self, cell: &str) -> bool {
        let marks = ["-", "–", "—", "NA", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "None", "\\N"];
        cell.is_empty() || marks.contains(&cell) && !self.knows(cell)
    }
}

#[rustfmt::skip]
fn is_jiebas(field: &str) -> bool {
    matches!(
        field,
        "a" | "ad" | "ag" | "an" | "b" | "bg" | "c" | "d" | "df" | "dg" | "e" | "eng" | "f" | "g" | "h" | "i" | "j"
            | "k" | "l" | "m" | "mg" | "mq" | "n" | "ng" | "nr" | "nrfg" | "nrt" | "ns" | "nt" | "nw" | "nx" | "nz"
            | "o" | "p" | "q" | "r" | "rg" | "rr" | "rz" | "s" | "t" | "tg" | "u" | "ud" | "ug" | "uj" | "ul" | "uv"
            | "uz" | "v" | "vd" | "vg" | "vi" | "vn" | "vq" | "w" | "x" | "xc" | "y" | "yg" | "z" | "zg"
            | "PER" | "LOC" | "ORG" | "TIME"
    )
}
