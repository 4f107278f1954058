//! The embedded Chinese bundle.

mod common;

use std::fs;

use common::{data, stdout, tutti};

const README: &str = include_str!("../README.md");

#[test]
fn the_readmes_example_gives_the_readmes_answer() {
    let input = tempfile::NamedTempFile::new().unwrap();
    fs::write(input.path(), "他們在台北買的書已經寄到了。\n").unwrap();
    let tagged = stdout(tutti().arg("tag").stdin(input.reopen().unwrap()));
    assert!(tagged.starts_with("他們/") && README.contains(&tagged), "{tagged}");
}

#[test]
fn the_library_cuts_and_tags_both_scripts_alike() {
    let mut tagger = tutti::Tagger::chinese().unwrap();
    let mut read = |text: &str| -> Vec<_> {
        let tokens = tagger.tag(text).into_iter().flat_map(|sentence| sentence.tokens);
        tokens.map(|token| (token.span, token.xpos)).collect()
    };
    let traditional = read("圖書館裡的學生正在讀報紙。");
    assert!(traditional.len() > 5);
    assert_eq!(traditional, read("图书馆里的学生正在读报纸。"));
}

#[test]
fn it_is_at_most_30_mb() {
    let bundle = tutti_model::Bundle::embedded(tutti::EMBEDDED).unwrap();
    assert!(bundle.manifest().files.values().map(|file| file.bytes).sum::<u64>() < 30_000_000);
}

#[test]
fn fast_keeps_its_accuracy_on_real_text_in_both_scripts() {
    let accuracy = |name: &str| {
        let (gold, tagged) = (data(name)?, tempfile::Builder::new().suffix(".conllu").tempfile().unwrap());
        fs::write(tagged.path(), stdout(tutti().args(["tag", "--mode", "fast"]).arg(&gold))).unwrap();
        let scores = stdout(tutti().args(["eval", "--output", "json"]).arg(&gold).arg(tagged.path()));
        serde_json::from_str::<serde_json::Value>(&scores).unwrap()["xpos"]["f1"].as_f64()
    };
    if data("zh-gsd").is_some() {
        let [current, simplified] =
            ["zh-gsd/dev-current.conllu", "zh-gsd/dev-simplified.conllu"].map(|name| accuracy(name).unwrap());
        assert!(current > 94.0 && (current - simplified).abs() < 0.5, "{current} and {simplified}");
    }
}
