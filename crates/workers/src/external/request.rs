//! A sentence as a command reads it.

use tutti_corpus::{Row, Sentence, escape_brackets, fold, unescape_brackets, write_rows};

use super::config::{ExternalConfig, Format, Input};

#[derive(Clone)]
pub struct Request {
    /// What is written to the command, line ends included.
    pub text: String,
    /// What a reply's words must be, with brackets unescaped.
    expected: Vec<String>,
}

impl Request {
    pub fn new(config: &ExternalConfig, words: &[&str]) -> Self {
        let words: Vec<String> = words.iter().map(|word| spell_word(config, word)).collect();
        let text = match config.input {
            Input::Words => words.join(" ") + "\n",
            Input::Conllu => {
                let mut text = String::new();
                write_rows(&mut text, words.iter().map(|form| Row { form, ..Row::default() }));
                text
            }
        };
        Self { text, expected: words.iter().map(|word| unescape_brackets(word).into_owned()).collect() }
    }

    /// Whether the reply has exactly these words.
    pub fn matches(&self, reply: &Sentence) -> bool {
        reply.tokens.len() == self.expected.len()
            && reply
                .tokens
                .iter()
                .zip(&self.expected)
                .all(|(token, word)| unescape_brackets(&token.form) == **word)
    }

    /// Whether the reply shares a word with this sentence, as stray output would not.
    pub fn resembles(&self, reply: &Sentence) -> bool {
        reply.tokens.iter().any(|token| self.expected.contains(&token.form))
    }
}

/// A word as the command sees it, in its treebank and in use: nothing in it can end an item or a line.
pub fn spell_word(config: &ExternalConfig, word: &str) -> String {
    let word = if config.fold { fold(word) } else { word.to_owned() };
    let keeps_spaces = config.input == Input::Conllu && config.output == Some(Format::Conllu);
    let breaks = |letter: char| match letter {
        ' ' => !keeps_spaces,
        _ => letter.is_whitespace() || letter.is_control() || letter == '\u{feff}',
    };
    let word = word.trim_matches(' ').replace(breaks, "_");
    match config.output {
        _ if word.is_empty() => "_".into(),
        Some(Format::Brackets) => escape_brackets(&word).into_owned(),
        _ => word,
    }
}
