//! Word F1 on the real dev set, when `TUTTI_DATA` names the corpora's folder.

use std::collections::HashSet;
use std::io::Write;
use std::path::PathBuf;

use tutti_corpus::{Dictionary, Sentence, fold, read_treebank};
use tutti_linear::Guides;

use crate::{released, spans};

fn word_f1(sentences: &[Sentence], lexicons: &[&Dictionary]) -> f64 {
    let (mut session, mut right, mut all) = (released(), 0, 0);
    for sentence in sentences {
        let (found, mut start) =
            (spans(&mut session, &sentence.text(), Guides { lexicons, ..Guides::default() }), 0);
        for token in &sentence.tokens {
            right += usize::from(found.contains(&(start..start + token.form.len())));
            start += token.form.len() + usize::from(token.space_after);
        }
        all += found.len() + sentence.tokens.len();
    }
    200.0 * right as f64 / all as f64
}

fn folded_words(sentences: &[Sentence]) -> HashSet<String> {
    sentences.iter().flat_map(|sentence| &sentence.tokens).map(|token| fold(&token.form)).collect()
}

#[test]
fn a_general_list_does_no_harm_and_the_missing_words_help() {
    let Some(data) = std::env::var_os("TUTTI_DATA").map(PathBuf::from) else {
        // The harness hides what `eprintln!` writes.
        return std::io::stderr().write_all(b"skipped: TUTTI_DATA is not set\n").unwrap();
    };
    let read = |name: &str| read_treebank(&data.join("zh-gsd").join(name), None).unwrap();
    let (train, dev) = (read("train.conllu"), read("dev-simplified.conllu"));
    let (mut general, mut missing) = (Dictionary::default(), Dictionary::default());
    for line in std::fs::read_to_string(data.join("zh-words/jieba.txt")).unwrap().lines() {
        let mut fields = line.split(' ');
        general.insert_counted(fields.next().unwrap(), fields.next().unwrap().parse().ok(), None).unwrap();
    }
    folded_words(&dev).difference(&folded_words(&train)).for_each(|word| missing.insert(word, None).unwrap());

    let [plain, general, missing] =
        [&[][..], &[&general], &[&missing]].map(|lexicons| word_f1(&dev, lexicons));
    println!(
        "word F1: {plain:.2} alone, {general:.2} with a general list, {missing:.2} with the missing words"
    );
    assert!(plain >= 96.61, "the rulings have lowered the released model's score to {plain}");
    assert!(general >= plain - 0.3 && missing >= plain + 1.5, "{plain}, {general}, {missing}");
}
