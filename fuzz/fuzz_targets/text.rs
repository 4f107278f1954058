#![no_main]

use std::io::Cursor;
use std::sync::Arc;

use tutti_corpus::{
    Blocks, CleanText, Dictionary, InputFormat, Matches, OutputFormat, TaggedWord, TextReader,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = || TextReader::new("fuzz", Cursor::new(bytes.to_vec()), None);
    let Ok(text) = reader().read_all(1 << 20) else { return };

    let mut dictionary = Dictionary::default();
    for line in text.lines().take(4) {
        let _ = dictionary.insert(line, None);
    }
    let mut matches = Matches::default();
    assert!(matches.find(&[&dictionary], &text).is_sorted_by(|first, second| first.end <= second.start));

    let forced = [Arc::new(dictionary)];
    // Whether a joiner is kept depends on its neighbours, so none is compared.
    let solid = |text: &str| {
        CleanText::new(text, false)
            .as_str()
            .replace(|c: char| c.is_whitespace() || matches!(c, '\u{200C}' | '\u{200D}'), "")
    };
    for format in [InputFormat::Text, InputFormat::Wrapped, InputFormat::Words, InputFormat::Conllu] {
        let (mut kept, mut out, mut spans) = (String::new(), String::new(), Vec::new());
        for block in Blocks::new(reader(), format, 16).keeping(&forced).flatten() {
            for passage in block.passages() {
                kept.push_str(passage.text);
                let clean = CleanText::new(passage.text, format == InputFormat::Wrapped);
                for (at, character) in clean.as_str().char_indices().filter(|(_, c)| !c.is_whitespace()) {
                    assert_eq!(
                        passage.text[clean.original(at..at + character.len_utf8())].parse(),
                        Ok(character)
                    );
                }
                spans.clear();
                passage.given_words(&mut spans);
                for output in [OutputFormat::Slash, OutputFormat::Conllu, OutputFormat::Json] {
                    let word = |span| TaggedWord { span, upos: "X", xpos: "", confidence: 0.5, arc: None };
                    output.write(&mut out, &passage, spans.iter().cloned().map(word));
                }
            }
        }
        if format != InputFormat::Conllu {
            assert_eq!(solid(&kept), solid(&text));
        }
    }
});
