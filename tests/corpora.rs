//! Corpora in the layouts that people have, through `tutti train` and `tutti eval`.

mod common;

use std::fs;

use common::{stdout, tutti};

const SENTENCES: [&[(&str, &str)]; 3] = [
    &[("他们", "r"), ("去", "v"), ("东湖", "ns"), ("图书馆", "n"), ("。", "w")],
    &[("学生", "n"), ("喜欢", "v"), ("图书馆", "n"), ("。", "w")],
    &[("他们", "r"), ("喜欢", "v"), ("东湖", "ns"), ("。", "w")],
];

fn corpus(item: fn(&str, &str) -> String, between: &str, end: &str) -> String {
    let line = |words: &&[(&str, &str)]| {
        words.iter().map(|(word, tag)| item(word, tag)).collect::<Vec<_>>().join(between) + end
    };
    SENTENCES.iter().cycle().take(30).map(line).collect()
}

fn characters(word: &str, _tag: &str) -> String {
    let last = word.chars().count() - 1;
    let place = |at| ["S", "B", "E", "M"][usize::from(at > 0) * 2 + usize::from(at < last)];
    word.chars()
        .enumerate()
        .map(|(at, character)| format!("{character}\t{}", place(at)))
        .collect::<Vec<_>>()
        .join("\n")
}

/// Trains on the corpora, and tags the text.
fn tagged(corpora: &[String], text: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let save = |name: &str, content: &str| {
        fs::write(folder.path().join(name), content).unwrap();
        folder.path().join(name)
    };
    let (model, mut train) = (folder.path().join("model"), tutti());
    train
        .arg("train")
        .args(corpora.iter().enumerate().map(|(number, corpus)| save(&format!("{number}.txt"), corpus)));
    train.arg("--dev").arg(folder.path().join("0.txt"));
    stdout(
        train
            .arg("--config")
            .arg(save("recipe.toml", "recipe = { folds = 2, bag.samples = 1 }"))
            .arg("--out")
            .arg(&model),
    );
    stdout(tutti().arg("tag").arg("--model").arg(&model).arg(save("text", text)))
}

#[test]
fn every_layout_with_tags_trains() {
    let daily = corpus(|word, tag| format!("{word}/{tag}"), "  ", "\n")
        .replace("东湖/ns  图书馆/n", "[东湖/ns  图书馆/n]nt");
    for corpus in [
        daily,
        corpus(|word, tag| format!("{word}\t{tag}"), "\n", "\n\n"),
        corpus(|word, tag| format!("{word}_{tag}"), " ", "\n"),
    ] {
        assert_eq!(tagged(&[corpus], "学生去东湖图书馆。"), "学生/n 去/v 东湖/ns 图书馆/n 。/w\n");
    }
}

#[test]
fn words_with_no_tags_train_a_segmenter() {
    for corpus in [corpus(|word, _| word.into(), " ", "\n"), corpus(characters, "\n", "\n\n")] {
        assert_eq!(tagged(&[corpus], "学生去东湖图书馆。"), "学生/_ 去/_ 东湖/_ 图书馆/_ 。/_\n");
    }
}

#[test]
fn words_with_no_tags_may_join_a_treebank() {
    let (treebank, words) = (
        corpus(|word, tag| format!("{word}/{tag}"), " ", "\n"),
        "学生 喝 珍珠奶茶 。\n他们 买 珍珠奶茶 和 书 。\n".repeat(10),
    );
    assert!(!tagged(std::slice::from_ref(&treebank), "他们喜欢珍珠奶茶。").contains(" 珍珠奶茶/"));
    let joined = tagged(&[treebank, words], "他们喜欢珍珠奶茶。");
    assert!(joined.starts_with("他们/r 喜欢/v 珍珠奶茶/") && !joined.contains('_'), "{joined}");
}
