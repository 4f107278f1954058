#![no_main]

use std::io::Cursor;

use tutti_corpus::{Blocks, Dictionary, InputFormat, Matches, OutputFormat, TaggedWord, TextReader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = || TextReader::new("fuzz", Cursor::new(bytes.to_vec()), None);
    let Ok(text) = reader().read_all(1 << 20) else { return };

    let mut dictionary = Dictionary::default();
    for line in text.lines().take(4) {
        let _ = dictionary.insert(line, None);
    }
    let mut matches = Matches::default();
    assert!(matches.find(&[&dictionary], &text).is_sorted_by(|first, second| first.end <= second.start));

    for format in [InputFormat::Text, InputFormat::Words, InputFormat::Conllu] {
        let (mut kept, mut out, mut spans) = (String::new(), String::new(), Vec::new());
        for block in Blocks::new(reader(), format, 16).flatten() {
            for passage in block.passages() {
                kept.push_str(passage.text);
                spans.clear();
                passage.given_words(&mut spans);
                for output in [OutputFormat::Slash, OutputFormat::Conllu, OutputFormat::Json] {
                    let word = |span| TaggedWord { span, upos: "X", xpos: "", confidence: 0.5, arc: None };
                    output.write(&mut out, &passage, spans.iter().cloned().map(word));
                }
            }
        }
        if format != InputFormat::Conllu {
            assert_eq!(kept.replace(char::is_whitespace, ""), text.replace(char::is_whitespace, ""));
        }
    }
});
