#![no_main]

use tutti_corpus::{Encoding, Error, looks_like_conllu, read_treebank, score};
use tutti_model::Treebank;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut verdicts = text.char_indices().take(200).filter_map(|(end, _)| looks_like_conllu(&text[..end]));
    if verdicts.next() == Some(false) {
        assert!(verdicts.all(|verdict| !verdict), "more text never turns text into CoNLL-U");
    }

    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, text).expect("a temporary file");
    let sentences = match read_treebank(file.path(), Some(Encoding::UTF_8)) {
        Ok(sentences) => sentences,
        Err(error) => return assert!(matches!(error, Error::Malformed { line: 1.., .. }), "{error}"),
    };
    for sentence in &sentences {
        assert!(!sentence.tokens.is_empty() && sentence.tokens.iter().all(|token| !token.form.is_empty()));
    }
    for pair in sentences.windows(2) {
        if let Ok(scores) = score(&pair[..1], &pair[1..]) {
            assert!(scores.words.correct <= scores.words.gold.min(scores.words.predicted));
        }
    }
    if let Ok(treebank) = Treebank::read(&[file.path()], Some(Encoding::UTF_8)) {
        let mut tags = treebank.examples.iter().flat_map(|example| &example.tags);
        assert!(tags.all(|&tag| usize::from(tag) < treebank.tag_set.len()));
    }
});
