//! Tells CoNLL-U from text by how it starts.

/// Whether text that starts so is CoNLL-U; `None` while more must be seen. The last line may be unfinished.
///
/// The first line that is neither blank nor a comment decides. If the input ends on `None`, it is not CoNLL-U.
pub fn looks_like_conllu(start_of_text: &str) -> Option<bool> {
    let mut is_announced = false;
    for line in start_of_text.trim_start_matches('\u{FEFF}').split_inclusive(['\n', '\r']) {
        if let Some(comment) = line.strip_prefix('#') {
            // A post that starts with a topic, `#话题#`, must not wait for the next line.
            if comment.starts_with(|c: char| !c.is_ascii() && !c.is_whitespace()) && !is_announced {
                return Some(false);
            }
            is_announced |= is_standard_comment(line);
        } else if !line.trim_start().is_empty() {
            return starts_rows(line, is_announced);
        }
    }
    None
}

/// Whether it is a comment that UD's files have, such as `# sent_id = 1`.
pub(in crate::format) fn is_standard_comment(line: &str) -> bool {
    let key = line.strip_prefix('#').and_then(|comment| comment.split('=').next()).map(str::trim);
    match key {
        Some("sent_id" | "text" | "newdoc id" | "newpar id" | "global.columns") => line.contains('='),
        key => matches!(key, Some("newdoc" | "newpar")),
    }
}

/// `3`, `3-4` or `3.1`.
pub(in crate::format) fn is_id(text: &str) -> bool {
    text.splitn(2, ['-', '.']).all(|part| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit()))
}

/// After a standard comment a damaged row counts too, so that the reader can say what is wrong with it.
fn starts_rows(line: &str, is_announced: bool) -> Option<bool> {
    let is_whole = line.ends_with(['\n', '\r']);
    let columns: Vec<&str> = line.trim_end_matches(['\n', '\r']).splitn(11, '\t').collect();
    let is_open = !is_whole && columns.len() < 10;
    match columns[..] {
        [id] => (!is_open || !is_id(id.trim_end_matches(['-', '.']))).then_some(false),
        [id, ..] if !is_id(id) => Some(false),
        _ if is_announced => Some(true),
        [_, _, _, _, _, features, head, _, _, _] | [_, _, _, _, _, features, head, _, _, _, ""] => {
            let is_sparse = columns.contains(&"_") || features.contains('=');
            Some(is_sparse && (head == "_" || is_id(head)))
        }
        _ => (!is_open).then_some(false),
    }
}
