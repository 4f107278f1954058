use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use tutti_corpus::{
    Blocks, Encoding, Format, InputFormat, Label, OutputFormat, Passage, Sentence, Splitter, TaggedWord,
    Token, Tree, split_sentences, write_conllu, write_slash, write_tree,
};

use crate::reader;

const PIECES: [&str; 24] = [
    "山", "𠮷", "。", "！", "」", "《", "\"", "\\", ".", "?", "Dr", "a", "7", "/", "(", ")", "#", "\u{301}",
    "\u{1}", " ", "\t", "\u{3000}", "\n", "\r",
];
/// The pieces before this one are not white space.
const SOLID: usize = 19;

/// Short texts, and ones with stretches past the sentence limit.
fn text() -> impl Strategy<Value = String> {
    let repeats = prop_oneof![30 => Just(1), 1 => 500..2500_usize];
    vec((select(&PIECES), repeats).prop_map(|(piece, count)| piece.repeat(count)), 0..40)
        .prop_map(|pieces| pieces.concat())
}

/// Texts of long paragraphs, with quotations, dots, wrapped lines and invisible characters.
fn prose() -> impl Strategy<Value = String> {
    let pieces =
        ["山", "的", "他说", "。", "！", "．", ".", "“", "”", "Ab", "-", " ", "\n", "\r\n", "\u{200B}"];
    let line = vec(select(pieces.to_vec()), 1..12).prop_map(|pieces| pieces.concat());
    vec(
        (line, prop_oneof![5 => Just(1), 1 => 100..600_usize]).prop_map(|(line, count)| line.repeat(count)),
        0..12,
    )
    .prop_map(|lines| lines.concat())
}

fn words() -> impl Strategy<Value = Vec<String>> {
    vec(vec(select(&PIECES[..SOLID]), 1..4).prop_map(|pieces| pieces.concat()), 1..8)
}

fn pairs(sentence: &Sentence) -> Vec<(String, String)> {
    sentence.tokens.iter().map(|token| (token.form.clone(), token.label.xpos.clone())).collect()
}

proptest! {
    #![proptest_config(Config { cases: 96, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn sentences_cover_all_but_white_space(text in text()) {
        let joined: String = split_sentences(&text).map(|range| &text[range]).collect();
        prop_assert_eq!(joined.replace(char::is_whitespace, ""), text.replace(char::is_whitespace, ""));
    }

    #[test]
    fn streaming_changes_nothing(text in text(), step in 1..3000_usize, size in 1..9000_usize) {
        let mut streamed = Vec::new();
        for block in Blocks::new(reader(text.as_bytes(), step, Some(Encoding::UTF_8)), InputFormat::Text, size) {
            streamed.extend(block.unwrap().passages().map(|passage| (passage.text.to_owned(), passage.start, passage.is_joined)));
        }
        let whole = split_sentences(&text).map(|range| {
            let is_joined = text[range.end..].starts_with(|next: char| !next.is_whitespace());
            (text[range.clone()].to_owned(), text[..range.start].chars().count(), is_joined)
        });
        prop_assert_eq!(streamed, whole.collect::<Vec<_>>());
    }

    #[test]
    fn streaming_changes_no_prose(text in prose(), step in 200..3000_usize, size in 1..9000_usize, wraps: bool) {
        let (format, splitter) = if wraps { (InputFormat::Wrapped, Splitter::Wrapped) } else { (InputFormat::Text, Splitter::Text) };
        let mut streamed = Vec::new();
        for block in Blocks::new(reader(text.as_bytes(), step, Some(Encoding::UTF_8)), format, size) {
            streamed.extend(block.unwrap().passages().map(|passage| (passage.text.to_owned(), passage.start)));
        }
        let whole = splitter.split(&text).map(|range| (text[range.clone()].to_owned(), text[..range.start].chars().count()));
        prop_assert_eq!(&streamed, &whole.collect::<Vec<_>>());
        let solid = |text: &str| text.replace([' ', '\n', '\r', '\u{200B}'], "");
        prop_assert_eq!(streamed.iter().map(|(sentence, _)| solid(sentence)).collect::<String>(), solid(&text));
    }

    #[test]
    fn treebank_writers_read_back(words in words()) {
        let token = |form: &String| Token { form: form.clone(), label: Label::new("", "N"), ..Token::default() };
        let sentence = Sentence { tokens: words.iter().map(token).collect(), ..Sentence::default() };
        let tree = Tree::phrase("S", words.iter().map(|word| Tree::preterminal("N", word)).collect());
        let mut written = [const { String::new() }; 3];
        write_conllu(&mut written[0], &sentence);
        write_slash(&mut written[1], &sentence);
        write_tree(&mut written[2], &tree);
        for (format, text) in [Format::Conllu, Format::Slash, Format::Penn].into_iter().zip(&written) {
            prop_assert_eq!(format.parse(text).unwrap().iter().map(pairs).collect::<Vec<_>>(), [pairs(&sentence)]);
        }
        prop_assert_eq!(Format::Penn.parse(&written[2]).unwrap().remove(0).tree, Some(tree));
    }

    #[test]
    fn json_reads_back(words in words(), confidence in prop_oneof![0.0..1.0_f32, Just(1.0)]) {
        let text = words.join("\t");
        let passage = Passage { text: &text, start: 5, is_spaced: true, ..Passage::default() };
        let (mut spans, mut out) = (Vec::new(), String::new());
        passage.given_words(&mut spans);
        let tagged = spans.into_iter().map(|span| TaggedWord { span, upos: "\"", xpos: "", confidence, arc: None });
        OutputFormat::Json.write(&mut out, &passage, tagged);
        let value: serde_json::Value = serde_json::from_str(&out).unwrap();
        prop_assert_eq!(&value["text"], &text);
        for (index, word) in words.iter().enumerate() {
            let token = &value["tokens"][index];
            let [start, end] = ["start", "end"].map(|key| token[key].as_u64().unwrap() as usize - 5);
            prop_assert_eq!(&text.chars().take(end).skip(start).collect::<String>(), word);
            prop_assert!(token["form"] == *word && token["upos"] == "\"");
            prop_assert!((token["confidence"].as_f64().unwrap() - f64::from(confidence)).abs() < 1e-4);
        }
    }
}
