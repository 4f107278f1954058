//! Whatever a file holds, its reader keeps its promises or names a line.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use tutti_corpus::{Encoding, Error, Format, looks_like_conllu, read_dictionary, read_treebank, score};

use crate::{conllu, file};

#[rustfmt::skip]
const PIECES: [&str; 40] = [
    "茶", "𠮷", "。", "a", "NN", "n", "1", "0", "-", ".", "%", "３", "词语", "词频", "tag", "\tB\n", "\tE\n", "\tS-X\n",
    "/", "/n ", "_", "[", "]", "]nt", "{", "}", "(", ")", "<", ">", "# ", "\"", "=", ",", "，", ";", " ", "\u{3000}",
    "\t", "\n",
];

fn text() -> impl Strategy<Value = String> {
    vec(select(&PIECES), 0..14).prop_map(|pieces| pieces.concat())
}

fn names_a_line(error: &Error, text: &str) -> bool {
    matches!(error, Error::Malformed { line, .. } if (1..=text.lines().count()).contains(line))
}

/// Ten letters cut into tokens, some of which stand for words that do not spell them.
fn multiword_sentence() -> impl Strategy<Value = String> {
    vec((1..4_usize, vec(select(&["a", "aa", "b", "_"]), 0..3)), 10).prop_map(|tokens| {
        let (mut rows, mut left, mut id) = (String::new(), 10, 1);
        for (length, words) in tokens {
            let form = "a".repeat(length.min(left));
            if form.is_empty() {
                break;
            }
            left -= form.len();
            if !words.is_empty() {
                rows += &format!("{id}-{} {form} _ _ _ _ _ _ _ _\n", id + words.len() - 1);
            }
            for word in if words.is_empty() { vec![form.as_str()] } else { words } {
                rows += &format!("{id} {word} _ X _ _ _ _ _ _\n");
                id += 1;
            }
        }
        conllu(&rows)
    })
}

proptest! {
    #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_dictionary_gives_sound_entries(header in select(&["", "词语,词频\n", "tag word\n"]), text in text()) {
        let text = format!("{header}{text}");
        let outcome = read_dictionary(file(&text).path(), Some(Encoding::UTF_8), &|tag| tag == "NN", |entry| {
            assert!(!entry.word.is_empty() && entry.word == entry.word.trim() && entry.tag != Some(""));
            assert!(entry.frequency.is_none_or(|value| value.is_finite() && value >= 0.0));
            Ok(())
        });
        prop_assert!(outcome.err().is_none_or(|error| names_a_line(&error, &text)));
    }

    #[test]
    fn a_corpus_gives_sentences_of_words(text in text()) {
        match read_treebank(file(&text).path(), Some(Encoding::UTF_8)) {
            Ok(sentences) => for sentence in sentences {
                prop_assert!(!sentence.tokens.is_empty());
                prop_assert!(sentence.tokens.iter().all(|token| !token.form.is_empty()));
            },
            Err(error) => prop_assert!(names_a_line(&error, &text), "{}", error),
        }
    }

    #[test]
    fn short_text_is_never_conllu(text in text()) {
        prop_assert_ne!(looks_like_conllu(&text), Some(true));
    }

    #[test]
    fn any_tokens_over_one_text_can_be_scored(gold in multiword_sentence(), predicted in multiword_sentence()) {
        let [gold, predicted] = [gold, predicted].map(|text| Format::Conllu.parse(&text).unwrap());
        let words = score(&gold, &predicted).unwrap().words;
        prop_assert!(words.correct <= words.gold.min(words.predicted));
    }
}
