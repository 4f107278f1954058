//! Reads CoNLL-U.

use crate::error::excerpt;
use crate::format::{WORD_LIMIT, too_many_words};
use crate::{Dependency, Error, Label, LineReader, Sentence, Token};

const SENTENCE_BYTES_LIMIT: usize = 16 << 20;

pub(in crate::format) fn read(lines: &mut LineReader) -> Result<Vec<Sentence>, Error> {
    let mut sentences = Vec::new();
    while let Some(mut sentence) = read_block(lines, true)? {
        check_heads(&mut sentence.tokens).map_err(|(line, cause)| lines.error_at(line, cause))?;
        if !sentence.tokens.is_empty() {
            sentences.push(sentence);
        }
    }
    Ok(sentences)
}

/// The next sentence, with its heads unread. Comments that stand alone give a sentence with no words.
pub fn read_conllu_words(lines: &mut LineReader) -> Result<Option<Sentence>, Error> {
    read_block(lines, false)
}

fn read_block(lines: &mut LineReader, reads_heads: bool) -> Result<Option<Sentence>, Error> {
    let mut block = Block { reads_heads, ..Block::default() };
    while let Some(line) = lines.next_line()? {
        if !line.is_empty() {
            let words = block.sentence.tokens.len();
            block.add(line).map_err(|cause| lines.error(cause))?;
            block.sentence.tokens[words..].iter_mut().for_each(|token| token.line = lines.line_number());
        } else if !block.sentence.conllu.is_empty() {
            break;
        }
    }
    Ok((!block.sentence.conllu.is_empty()).then_some(block.sentence))
}

#[derive(Default)]
struct Block {
    sentence: Sentence,
    reads_heads: bool,
    /// The last word of the latest range, and whether a space follows it.
    range: (usize, bool),
}

impl Block {
    fn add(&mut self, line: &str) -> Result<(), String> {
        if self.sentence.conllu.len() > SENTENCE_BYTES_LIMIT {
            return Err(format!("the sentence is over {} MiB", SENTENCE_BYTES_LIMIT >> 20));
        }
        self.sentence.conllu.extend([line, "\n"]);
        if line.starts_with('#') {
            return Ok(());
        }
        let columns: Vec<&str> = line.splitn(11, '\t').collect();
        let [id, form, _, upos, xpos, _, head, relation, _, misc] = columns[..] else {
            return Err(format!("expected 10 columns between tabs, found {}", line.split('\t').count()));
        };
        let number = |text: &str| text.parse::<usize>().map_err(|_| format!("{} is not an ID", excerpt(id)));
        let mut space_after = !misc.split('|').any(|item| item == "SpaceAfter=No");
        if let Some((first, last)) = id.split_once('-') {
            self.range = (number(first).and(number(last))?, space_after);
            return Ok(());
        }
        if let Some((word, node)) = id.split_once('.') {
            // A spreadsheet's `1.0` would turn every word into an empty node.
            return number(word).and(number(if node == "0" { "" } else { node })).map(drop);
        }
        let expected = self.sentence.tokens.len() + 1;
        match number(id)? {
            found if found != expected => return Err(format!("expected ID {expected}, found {found}")),
            found if found > WORD_LIMIT => return Err(too_many_words()),
            _ if form.is_empty() => return Err("FORM is empty".into()),
            found if found <= self.range.0 => space_after = found == self.range.0 && self.range.1,
            _ => {}
        }
        let arc = if self.reads_heads && head != "_" {
            let head = head.parse().map_err(|_| format!("HEAD {} is not a number", excerpt(head)))?;
            Some(Dependency { head, relation: relation.to_owned() })
        } else {
            None
        };
        let label = Label::new(upos.trim(), xpos.trim());
        self.sentence.tokens.push(Token { arc, space_after, ..Token::new(form, label, 0) });
        Ok(())
    }
}

/// Refuses impossible heads. Drops the arcs of a sentence that is only partly attached, keeping its tags.
fn check_heads(tokens: &mut [Token]) -> Result<(), (usize, String)> {
    let head = |word: usize| tokens[word - 1].arc.as_ref().map(|arc| arc.head as usize);
    let count = tokens.len();
    let mut reached_from = vec![0; count + 1];
    for start in 1..=count {
        let mut word = start;
        while word != 0 && reached_from[word] == 0 {
            reached_from[word] = start;
            let (line, next) = (tokens[word - 1].line, head(word).unwrap_or(0));
            if next > count {
                return Err((line, format!("HEAD {next} is past the sentence's {count} words")));
            }
            if reached_from[next] == start {
                return Err((line, format!("HEAD {next} makes a cycle")));
            }
            word = next;
        }
    }
    let roots = (1..=count).filter(|&word| head(word) == Some(0)).count();
    if roots != 1 || (1..=count).any(|word| head(word).is_none()) {
        tokens.iter_mut().for_each(|token| token.arc = None);
    }
    Ok(())
}
