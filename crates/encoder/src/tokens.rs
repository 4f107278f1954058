//! Turns units into the model's tokens.

use std::path::Path;

use tokenizers::Tokenizer;

use crate::Error;
use crate::units::{Unit, forms_runs, is_han};

/// Folding narrows these, but the models learnt Chinese with the wide forms; and BERT lacks curly quotes.
const CHINESE_MARKS: [(&str, &str); 11] = [
    (",", "，"),
    (":", "："),
    (";", "；"),
    ("?", "？"),
    ("!", "！"),
    ("(", "（"),
    (")", "）"),
    ("“", "「"),
    ("”", "」"),
    ("‘", "『"),
    ("’", "』"),
];

/// A sentence's tokens, without the special ones.
pub(crate) struct Tokens {
    pub ids: Vec<u32>,
    /// Where each unit's tokens start, and then their total. Every unit has at least one.
    pub bounds: Vec<usize>,
}

pub(crate) struct Vocabulary {
    tokenizer: Tokenizer,
    pub opening: u32,
    pub closing: u32,
    unknown: u32,
}

impl Vocabulary {
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut tokenizer = Tokenizer::from_file(path).map_err(|cause| Error::file(path, cause))?;
        tokenizer.with_padding(None).with_truncation(None).map_err(|cause| Error::file(path, cause))?;
        let special = |bert, xlm_r| {
            let id = tokenizer.token_to_id(bert).or_else(|| tokenizer.token_to_id(xlm_r));
            id.ok_or_else(|| Error::file(path, format!("it has neither {bert} nor {xlm_r}")))
        };
        let (opening, closing) = (special("[CLS]", "<s>")?, special("[SEP]", "</s>")?);
        Ok(Self { unknown: special("[UNK]", "<unk>")?, opening, closing, tokenizer })
    }

    pub fn tokenise(&self, units: &[Unit]) -> Tokens {
        let chinese = units.iter().any(|unit| unit.folded.starts_with(is_han));
        let is_run = |index: usize| units.get(index).is_some_and(|unit| unit.folded.starts_with(forms_runs));
        let mut tokens = Tokens { ids: Vec::new(), bounds: vec![0] };
        for (index, unit) in units.iter().enumerate() {
            let widen = chinese && !(is_run(index.wrapping_sub(1)) && is_run(index + 1));
            let mark = CHINESE_MARKS.iter().find(|(narrow, _)| widen && *narrow == unit.folded);
            let text = mark.map_or(unit.folded.as_str(), |(_, wide)| wide);
            // Looking a character up keeps XLM-R from putting a space before it.
            if let Some(id) = self.tokenizer.token_to_id(text).filter(|_| !is_run(index)) {
                tokens.ids.push(id);
            } else {
                match self.tokenizer.encode_fast(text, false) {
                    Ok(pieces) if !pieces.is_empty() => tokens.ids.extend(pieces.get_ids()),
                    _ => tokens.ids.push(self.unknown),
                }
            }
            tokens.bounds.push(tokens.ids.len());
        }
        tokens
    }
}
