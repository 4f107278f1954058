//! Turns units into the model's tokens.

use std::borrow::Cow;
use std::path::Path;

use tokenizers::Tokenizer;
use tokenizers::models::wordpiece::WordPiece;
use tokenizers::normalizers::BertNormalizer;
use tokenizers::pre_tokenizers::bert::BertPreTokenizer;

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
    has_capitals: bool,
}

impl Vocabulary {
    /// From a `tokenizer.json`, or from BERT's plain `vocab.txt`.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let is_list = path.extension().is_some_and(|extension| extension == "txt");
        let read = if is_list { from_list(path) } else { Tokenizer::from_file(path) };
        let mut tokenizer = read.map_err(|cause| Error::file(path, cause))?;
        tokenizer.with_padding(None).with_truncation(None).map_err(|cause| Error::file(path, cause))?;
        let special = |bert, xlm_r| {
            let id = tokenizer.token_to_id(bert).or_else(|| tokenizer.token_to_id(xlm_r));
            id.ok_or_else(|| Error::file(path, format!("it has neither {bert} nor {xlm_r}")))
        };
        let (opening, closing) = (special("[CLS]", "<s>")?, special("[SEP]", "</s>")?);
        Ok(Self {
            unknown: special("[UNK]", "<unk>")?,
            opening,
            closing,
            has_capitals: has_capitals(&tokenizer),
            tokenizer,
        })
    }

    pub fn tokenise(&self, units: &[Unit]) -> Tokens {
        let chinese = units.iter().any(|unit| unit.folded.starts_with(is_han));
        let is_run = |index: usize| units.get(index).is_some_and(|unit| unit.folded.starts_with(forms_runs));
        let mut tokens = Tokens { ids: Vec::new(), bounds: vec![0] };
        for (index, unit) in units.iter().enumerate() {
            let widen = chinese && !(is_run(index.wrapping_sub(1)) && is_run(index + 1));
            let mark = CHINESE_MARKS.iter().find(|(narrow, _)| widen && *narrow == unit.folded);
            let text = &*self.recased(mark.map_or(unit.folded.as_str(), |(_, wide)| wide));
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

    /// Some tokenizers, such as that of bert-base-chinese, keep case although their vocabulary has none.
    fn recased<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if self.has_capitals { text.into() } else { text.chars().flat_map(char::to_lowercase).collect() }
    }
}

fn has_capitals(tokenizer: &Tokenizer) -> bool {
    ('A'..='Z').any(|letter| tokenizer.token_to_id(&letter.to_string()).is_some())
}

/// BERT's usual tokenizer, which drops case and accents if the vocabulary has no capitals.
fn from_list(path: &Path) -> tokenizers::Result<Tokenizer> {
    let list = std::fs::read(path)?;
    let mut tokenizer = Tokenizer::new(WordPiece::builder().vocab(WordPiece::read_bytes(&list)?).build()?);
    let lowercase = !has_capitals(&tokenizer);
    tokenizer.with_normalizer(Some(BertNormalizer::new(true, true, None, lowercase)));
    tokenizer.with_pre_tokenizer(Some(BertPreTokenizer));
    Ok(tokenizer)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::units;

    const UNCASED: &str = "[UNK]\r\n[CLS]\r\n[SEP]\r\n用\r\nus\r\n##b\r\ncafe\r\n";

    fn ids(file: &str, content: &str, text: &str) -> Vec<u32> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(file), content).unwrap();
        Vocabulary::load(&folder.path().join(file)).unwrap().tokenise(&units::of_text(text)).ids
    }

    #[test]
    fn a_list_is_read_as_cased_only_if_it_has_capitals() {
        assert_eq!(ids("vocab.txt", UNCASED, "用USB Café 雨"), [3, 4, 5, 6, 0]);
        assert_eq!(ids("vocab.txt", &format!("{UNCASED}U\n"), "Ub usb USB café"), [7, 5, 4, 5, 0, 0]);
    }

    #[test]
    fn a_tokenizer_that_keeps_case_but_has_no_capitals_is_given_none() {
        let json = |list: &str| {
            let vocabulary: serde_json::Map<_, _> =
                list.lines().zip(0..).map(|(token, id)| (token.into(), id.into())).collect();
            serde_json::json!({ "model": { "type": "WordPiece", "vocab": vocabulary, "unk_token": "[UNK]",
                "continuing_subword_prefix": "##", "max_input_chars_per_word": 100 } })
            .to_string()
        };
        assert_eq!(ids("tokenizer.json", &json(UNCASED), "用ＵＳＢ"), [3, 4, 5]);
        assert_eq!(ids("tokenizer.json", &json(&format!("{UNCASED}U")), "Ub USB"), [7, 5, 0]);
    }
}
