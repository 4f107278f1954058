#![no_main]

use tutti_corpus::{Format, Sentence, score, write_conllu, write_slash, write_tree};

fn write(format: Format, sentences: &[Sentence]) -> String {
    let mut out = String::new();
    for sentence in sentences {
        match (format, &sentence.tree) {
            (Format::Penn, Some(tree)) => write_tree(&mut out, tree),
            (Format::Conllu, _) => write_conllu(&mut out, sentence),
            _ => write_slash(&mut out, sentence),
        }
    }
    out
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A byte-order mark is dropped at the start of a line, where writing may move it.
    let text = text.replace('\u{FEFF}', "");
    for format in [Format::Conllu, Format::Slash, Format::Penn] {
        let Ok(sentences) = format.parse(&text) else { continue };
        let written = write(format, &sentences);
        let again = format.parse(&written).expect("what was written can be read");
        assert_eq!(write(format, &again), written);
        let words = score(&sentences, &again).expect("the text is the same").words;
        assert_eq!(words.correct, words.gold);
    }
});
