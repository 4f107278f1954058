//! Aligned columns of text.

/// The columns that a terminal gives the text: two for Han, kana, Hangul and full-width forms.
fn width(text: &str) -> usize {
    let is_wide = |c: char| matches!(c, '\u{2e80}'..='\u{d7a3}' | '\u{f900}'..='\u{faff}' | '\u{ff01}'..='\u{ff60}' | '\u{20000}'..);
    text.chars().map(|c| 1 + usize::from(is_wide(c))).sum()
}

/// A line for each row. The first `names` columns are set to the left, and the rest to the right.
pub fn align(rows: &[Vec<String>], names: usize) -> String {
    let mut widths = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0)];
    for row in rows {
        widths.iter_mut().zip(row).for_each(|(widest, cell)| *widest = width(cell).max(*widest));
    }
    let mut text = String::new();
    for row in rows {
        let pad = |(column, cell): (usize, &String)| {
            let (cell, gap) = (cell.replace(char::is_control, " "), " ".repeat(widths[column] - width(cell)));
            if column < names { cell + &gap } else { gap + &cell }
        };
        text += row.iter().enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end();
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_characters_line_up() {
        let rows = [["的", "1.5"], ["a\u{1b}b", "10.0"]].map(|row| row.map(String::from).to_vec());
        assert_eq!(align(&rows, 1), "的    1.5\na b  10.0\n");
    }
}
