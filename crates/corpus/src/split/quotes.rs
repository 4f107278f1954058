//! Whether a sentence goes on past a quotation that has final marks of its own.

use super::marks::is_han;
use crate::fold_char;

/// The most bytes in a quotation that counts as a part of the sentence around it.
const LONGEST: usize = 240;
/// The most characters in a clause such as 他大声喊道.
const LONGEST_ATTRIBUTION: usize = 12;

/// The length of a quotation's rest, with its closing mark, if it is a part of the sentence that opens it.
pub(super) fn embedded(before: &str, opener: char, after: &str) -> Option<usize> {
    let closer = match opener {
        '“' => '”',
        '‘' => '’',
        '「' => '」',
        '『' => '』',
        _ => opener,
    };
    // Speech that stands as sentences of its own comes first, or after a colon or a comma.
    if !before.ends_with(|last| is_han(last) || last == '、') {
        return None;
    }
    let near = &after[..after.floor_char_boundary(LONGEST)];
    let (end, _) = near
        .char_indices()
        .find(|&(_, c)| c == closer || matches!(c, '\n' | '\r' | '\u{2028}' | '\u{2029}'))?;
    let rest = after[end..].strip_prefix(closer)?;
    // An embedded quotation keeps its question or exclamation mark, but by custom drops its full stop.
    let is_embedded = match after[..end].chars().next_back().map(fold_char)? {
        '。' | '.' => cannot_start(rest),
        '!' | '?' => cannot_start(rest) || rest.starts_with(char::is_alphanumeric),
        _ => true,
    };
    is_embedded.then_some(end + closer.len_utf8())
}

/// Whether the sentence goes on after `closers`, which are a final mark and the marks that follow it.
pub(super) fn goes_on(before: &str, closers: &str, after: &str) -> bool {
    closers.ends_with(['”', '’', '」', '』', '"'])
        && (cannot_start(after) || (is_attribution(after) && !before.contains(['：', ':'])))
}

/// Whether the text opens with a mark or a particle that leans on what came before.
fn cannot_start(text: &str) -> bool {
    let mut folded = text.chars().map(fold_char);
    match (folded.next(), folded.next()) {
        (Some('的'), second) => !matches!(second, Some('确' | '士')),
        (Some('之'), second) => matches!(second, Some('类' | '声' | '语' | '说')),
        (Some('等'), second) => matches!(second, Some('等' | '。' | ',')),
        (Some('地'), second) => matches!(second, Some('一' | '叫' | '喊' | '说')),
        (first, _) => matches!(first, Some(',' | '、' | ';')),
    }
}

/// Whether the text opens with a short clause that says who spoke, as in “走！”他说。
fn is_attribution(text: &str) -> bool {
    let mut last = [' '; 2];
    for character in text.chars().take(LONGEST_ATTRIBUTION + 1).map(fold_char) {
        if !character.is_alphanumeric() && character != '·' {
            let speaks = matches!(
                last,
                [_, '说' | '问' | '喊' | '叫' | '答' | '嚷']
                    | ['说' | '问' | '喊' | '叫' | '答' | '嚷' | '笑', '道' | '着']
            );
            return speaks && matches!(character, '。' | '.' | ',');
        }
        last = [last[1], character];
    }
    false
}
