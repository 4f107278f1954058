//! A word or a character on each line, then its tag. A blank line ends a sentence.

use super::items::token;
use super::{WORD_LIMIT, characters, too_many_words};
use crate::error::excerpt;
use crate::sentence::is_unspaced_script;
use crate::{Error, LineReader, Sentence, Token};

/// What a header row calls the second column.
const TAG_NAMES: [&str; 9] = ["tag", "tags", "label", "xpos", "upos", "词性", "詞性", "标签", "標籤"];

/// Characters marked with their places in words are joined into those words.
pub(super) fn read(lines: &mut LineReader) -> Result<Vec<Sentence>, Error> {
    skip_header(lines)?;
    let (mut rows, mut tabbed) = (Vec::new(), Vec::new());
    while let Some(line) = lines.next_line()? {
        if !line.is_empty() {
            tabbed.push(line.contains('\t'));
            let row = parse_row(line).map_err(|cause| lines.error(cause))?;
            rows.push(Token { line: lines.line_number(), ..row });
        }
    }
    if let [false, true, rest @ ..] = &tabbed[..]
        && !rest.contains(&false)
    {
        return Err(lines.error_at(rows[0].line, "this line has no tab, unlike the rest; is it a title?"));
    }
    put_words_first(&mut rows);
    let is_characters = characters::are_marked(&rows);
    let mut sentences = split(rows, |row| !is_characters || characters::ends_word(row));
    if is_characters {
        characters::join(&mut sentences).map_err(|(line, cause)| lines.error_at(line, cause))?;
    }
    finish(sentences, lines)
}

/// Groups words that came one to a line.
pub(super) fn into_sentences(words: Vec<Token>, lines: &LineReader) -> Result<Vec<Sentence>, Error> {
    finish(split(words, |_| true), lines)
}

/// With a tab, the word may hold spaces, or be one.
fn parse_row(line: &str) -> Result<Token, String> {
    let columns: Vec<&str> = if line.trim_start().contains('\t') {
        line.split('\t').map(str::trim).filter(|column| !column.is_empty()).collect()
    } else {
        line.split_whitespace().collect()
    };
    match columns[..] {
        [word, tag] if !tag.contains(char::is_whitespace) => Ok(token((&unquoted(word), &unquoted(tag)))),
        [tag] if line.split_once('\t').is_some_and(|(space, _)| !space.is_empty()) => Ok(token(("", tag))),
        _ => Err(format!("expected a word, a tab or a space, and a tag, found {}", excerpt(line))),
    }
}

/// Undoes a spreadsheet's quoting, which writes the word `"` as `""""`.
fn unquoted(cell: &str) -> String {
    let inside = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
    let is_quoted = |inside: &&str| !inside.is_empty() && !inside.replace("\"\"", "").contains('"');
    inside.filter(is_quoted).map_or_else(|| cell.to_owned(), |inside| inside.replace("\"\"", "\""))
}

/// Where the first column is all ASCII and the second mostly Chinese, the tags came first.
fn put_words_first(rows: &mut [Token]) {
    let chinese = rows.iter().filter(|row| row.label.xpos.contains(is_unspaced_script)).count();
    if chinese * 2 > rows.len() && rows.iter().all(|row| row.form.is_ascii() && !row.label.is_empty()) {
        rows.iter_mut().for_each(|row| std::mem::swap(&mut row.form, &mut row.label.xpos));
    }
}

fn skip_header(lines: &mut LineReader) -> Result<(), Error> {
    while let Some(line) = lines.next_line()? {
        if !line.is_empty() {
            if !parse_row(line).is_ok_and(|row| is_header(&row)) {
                lines.repeat_line();
            }
            break;
        }
    }
    Ok(())
}

/// `POS` is also the tag of English `'s`, so it takes both names.
fn is_header(row: &Token) -> bool {
    let (word, tag) = (row.form.to_lowercase(), row.label.xpos.to_lowercase());
    let names = |tag: &str, word: &str| {
        let is_word = ["word", "token", "form", "char", "词语", "詞語", "词", "詞", "字"].contains(&word);
        is_word && (tag == "pos" || TAG_NAMES.contains(&tag))
    };
    TAG_NAMES.contains(&tag.as_str()) || names(&tag, &word) || names(&word, &tag)
}

/// Cuts at blank lines or, in a file with none, after each full stop that `can_end` a sentence.
fn split(rows: Vec<Token>, can_end: impl Fn(&Token) -> bool) -> Vec<Sentence> {
    let is_apart = |row: &Token, next: &Token| next.line > row.line + 1;
    let has_blank_lines = rows.windows(2).any(|pair| is_apart(&pair[0], &pair[1]));
    let is_stop = |row: &Token| matches!(row.form.as_str(), "。" | "！" | "？" | "." | "!" | "?");
    let is_closing = |row: &Token| matches!(row.form.as_str(), "”" | "’" | "」" | "』" | "）" | ")");
    let (mut sentences, mut is_stopped) = (Vec::<Sentence>::new(), false);
    for row in rows {
        let is_cut = is_stopped && !is_stop(&row) && !is_closing(&row);
        is_stopped = !has_blank_lines && can_end(&row) && (is_stop(&row) || is_stopped && is_closing(&row));
        match sentences.last_mut().map(|sentence| &mut sentence.tokens) {
            Some(tokens) if !is_cut && tokens.last().is_some_and(|last| !is_apart(last, &row)) => {
                tokens.push(row)
            }
            _ => sentences.push(Sentence { tokens: vec![row], ..Sentence::default() }),
        }
    }
    sentences
}

/// Drops the rows that stood for spaces, and holds sentences to the limit.
fn finish(mut sentences: Vec<Sentence>, lines: &LineReader) -> Result<Vec<Sentence>, Error> {
    sentences.iter_mut().for_each(|sentence| sentence.tokens.retain(|token| !token.form.is_empty()));
    sentences.retain(|sentence| !sentence.tokens.is_empty());
    match sentences.iter().find_map(|sentence| sentence.tokens.get(WORD_LIMIT)) {
        Some(token) => Err(lines.error_at(token.line, too_many_words())),
        None => Ok(sentences),
    }
}
