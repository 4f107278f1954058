//! Penn Treebank brackets. The preterminal is the XPOS.

use std::borrow::Cow;

use super::{WORD_LIMIT, or_blank, push_unspaced, too_many_words};
use crate::error::excerpt;
use crate::{Error, Label, LineReader, Sentence, Token, Tree};

const ESCAPES: [(&str, &str); 6] =
    [("-LRB-", "("), ("-RRB-", ")"), ("-LSB-", "["), ("-RSB-", "]"), ("-LCB-", "{"), ("-RCB-", "}")];

/// Spells round brackets as `-LRB-` and `-RRB-`.
pub fn escape_brackets(word: &str) -> Cow<'_, str> {
    if word.contains(['(', ')']) {
        word.replace('(', "-LRB-").replace(')', "-RRB-").into()
    } else {
        word.into()
    }
}

/// Restores round, square and curly brackets.
pub fn unescape_brackets(word: &str) -> Cow<'_, str> {
    if !word.contains("B-") {
        return word.into();
    }
    ESCAPES.iter().fold(word.to_owned(), |word, (escape, bracket)| word.replace(escape, bracket)).into()
}

/// Appends the tree, with no line end.
pub fn write_tree(out: &mut String, tree: &Tree) {
    if tree.children.is_empty() {
        return push_unspaced(out, &escape_brackets(or_blank(&tree.label)));
    }
    out.push('(');
    push_unspaced(out, &escape_brackets(or_blank(&tree.label)));
    for child in &tree.children {
        out.push(' ');
        write_tree(out, child);
    }
    out.push(')');
}

pub(super) fn read(lines: &mut LineReader) -> Result<Vec<Sentence>, Error> {
    let mut parser = Parser::default();
    let mut line = String::new();
    while let Some(next) = lines.next_line()? {
        next.clone_into(&mut line);
        parser.read_line(&line, lines.line_number()).map_err(|cause| lines.error(cause))?;
    }
    match parser.open.len() {
        0 => Ok(parser.sentences),
        missing => Err(lines.error_at(
            parser.first_line,
            format!("the tree that starts here lacks {missing} closing brackets"),
        )),
    }
}

/// A bracket that is not closed yet.
#[derive(Default)]
struct Open {
    label: Option<String>,
    word: Option<String>,
    children: Vec<Tree>,
    has_brackets: bool,
}

#[derive(Default)]
struct Parser {
    open: Vec<Open>,
    tokens: Vec<Token>,
    first_line: usize,
    sentences: Vec<Sentence>,
}

impl Parser {
    fn read_line(&mut self, line: &str, number: usize) -> Result<(), String> {
        let mut rest = line.trim_start();
        // The Chinese Treebank puts SGML lines between its trees.
        if self.open.is_empty() && rest.starts_with('<') && rest.ends_with('>') {
            return Ok(());
        }
        while !rest.is_empty() {
            let length =
                rest.find(|c: char| matches!(c, '(' | ')') || c.is_whitespace()).unwrap_or(rest.len());
            let (item, after) = rest.split_at(length.max(1));
            match item {
                "(" => self.begin(number),
                ")" => self.end(number),
                _ => self.name(item),
            }?;
            rest = after.trim_start();
        }
        Ok(())
    }

    fn begin(&mut self, line: usize) -> Result<(), String> {
        if self.open.len() == Tree::DEPTH_LIMIT {
            return Err(format!("the tree is nested over {} deep", Tree::DEPTH_LIMIT));
        }
        match self.open.last_mut() {
            Some(Open { word: Some(word), .. }) => return Err(format!("expected ) after {}", excerpt(word))),
            Some(parent) => parent.has_brackets = true,
            None => self.first_line = line,
        }
        self.open.push(Open::default());
        Ok(())
    }

    fn name(&mut self, item: &str) -> Result<(), String> {
        match self.open.last_mut() {
            Some(Open { label: label @ None, has_brackets: false, .. }) => *label = Some(item.to_owned()),
            Some(Open { word: word @ None, has_brackets: false, .. }) => {
                *word = Some(unescape_brackets(item).into())
            }
            _ => return Err(format!("expected a bracket, found {}", excerpt(item))),
        }
        Ok(())
    }

    fn end(&mut self, line: usize) -> Result<(), String> {
        let Open { label, word, children, has_brackets } = self.open.pop().ok_or("this ) closes nothing")?;
        let tree = match (label, word) {
            (Some(tag), Some(_)) if tag == "-NONE-" => None,
            _ if self.tokens.len() > WORD_LIMIT => return Err(too_many_words()),
            (Some(tag), Some(word)) => {
                self.tokens.push(Token::new(&word, Label::new("", &tag), line));
                Some(Tree::preterminal(tag, word))
            }
            (Some(label), None) if !has_brackets && !self.open.is_empty() => {
                return Err(format!("{} has no word", excerpt(&label)));
            }
            _ if children.is_empty() => None,
            (label, _) => Some(Tree::phrase(label.as_deref().map_or("ROOT", without_functions), children)),
        };
        match self.open.last_mut() {
            Some(parent) => parent.children.extend(tree),
            None if tree.is_none() => {}
            None => self.sentences.push(Sentence {
                tokens: std::mem::take(&mut self.tokens),
                tree,
                ..Sentence::default()
            }),
        }
        Ok(())
    }
}

/// `NP-SBJ-1` and `NP=2` are `NP`.
fn without_functions(label: &str) -> &str {
    label.find(['-', '=']).filter(|&at| at > 0).map_or(label, |at| &label[..at])
}
