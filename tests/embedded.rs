//! The embedded Chinese bundle.

mod common;

use std::fs;

use common::{stdout, tutti};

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
