//! A sentence as a command reads it.

use std::collections::HashSet;

use tutti_corpus::{Row, Sentence, escape_brackets, fold, unescape_brackets, write_rows};

use super::config::{ExternalConfig, Format, Input};
use super::cuts::{Cut, is_gap};

#[derive(Clone)]
pub struct Request {
    /// What is written to the command, line ends included.
    pub text: String,
    expected: Expected,
}

/// What a reply's words must be.
#[derive(Clone)]
enum Expected {
    /// These, with brackets unescaped.
    Words(Vec<String>),
    /// Any that spell this.
    Text(Vec<char>),
}

impl Request {
    pub fn new(config: &ExternalConfig, words: &[&str]) -> Self {
        let words: Vec<String> = words.iter().map(|word| spell_word(config, word)).collect();
        let text = match config.input {
            Input::Words | Input::Text => words.join(" ") + "\n",
            Input::Conllu => {
                let mut text = String::new();
                write_rows(&mut text, words.iter().map(|form| Row { form, ..Row::default() }));
                text
            }
        };
        let words = words.iter().map(|word| unescape_brackets(word).into_owned());
        Self { text, expected: Expected::Words(words.collect()) }
    }

    /// Raw text as one line, with a character for each of its own.
    pub fn of_text(config: &ExternalConfig, text: &str) -> Self {
        let line = if config.fold { fold(text) } else { text.to_owned() }.replace(is_gap, " ");
        Self { expected: Expected::Text(line.chars().collect()), text: line + "\n" }
    }

    /// The reply's words, if they spell this raw text.
    pub fn cut(&self, reply: &Sentence) -> Option<Cut> {
        let Expected::Text(text) = &self.expected else { return None };
        Cut::spelling(text, reply)
    }

    /// Whether the reply has exactly these words, or spells this text.
    pub fn matches(&self, reply: &Sentence) -> bool {
        match &self.expected {
            Expected::Words(words) => reply
                .tokens
                .iter()
                .map(|token| unescape_brackets(&token.form))
                .eq(words.iter().map(String::as_str)),
            Expected::Text(_) => self.cut(reply).is_some(),
        }
    }

    /// Whether the reply shares a word with this sentence, or most of its characters, as stray output would not.
    pub fn resembles(&self, reply: &Sentence) -> bool {
        match &self.expected {
            Expected::Words(words) => reply.tokens.iter().any(|token| words.contains(&token.form)),
            Expected::Text(text) => {
                let asked: HashSet<char> = text.iter().copied().filter(|&letter| letter != ' ').collect();
                let found: HashSet<char> = letters(reply).collect();
                2 * asked.intersection(&found).count() >= asked.len().min(found.len())
            }
        }
    }

    /// Whether the reply may be a further part of an answer to this sentence, which the command has split.
    pub fn may_go_on_with(&self, reply: &Sentence) -> bool {
        let Expected::Text(text) = &self.expected else { return true };
        let rest: String = text.iter().filter(|&&letter| letter != ' ').skip(1).collect();
        rest.contains(&letters(reply).collect::<String>())
    }
}

fn letters(reply: &Sentence) -> impl Iterator<Item = char> {
    reply.tokens.iter().flat_map(|token| token.form.chars()).filter(|&letter| !is_gap(letter))
}

/// A word as the command sees it, in its treebank and in use: nothing in it can end an item or a line.
pub fn spell_word(config: &ExternalConfig, word: &str) -> String {
    let word = if config.fold { fold(word) } else { word.to_owned() };
    let keeps_spaces = config.input == Input::Conllu && config.output == Some(Format::Conllu);
    let breaks = |letter: char| match letter {
        ' ' => !keeps_spaces,
        _ => is_gap(letter),
    };
    let word = word.trim_matches(' ').replace(breaks, "_");
    match config.output {
        _ if word.is_empty() => "_".into(),
        Some(Format::Brackets) => escape_brackets(&word).into_owned(),
        _ => word,
    }
}
