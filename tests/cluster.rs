//! `tutti cluster`, as a process.

mod common;

use std::collections::BTreeMap;
use std::fs;

/// Every sentence of the form determiner, noun, verb, once.
fn sentences() -> String {
    let mut text = String::new();
    for determiner in ["the", "a", "each"] {
        for noun in ["cat", "dog", "owl"] {
            ["sleeps", "eats", "waits"]
                .iter()
                .for_each(|verb| text += &format!("{determiner} {noun} {verb}\n"));
        }
    }
    text
}

#[test]
fn both_algorithms_group_words_of_a_kind() {
    let folder = tempfile::tempdir().unwrap();
    let (text, out) = (folder.path().join("text"), folder.path().join("out"));
    fs::write(&text, [b"\n\n", sentences().as_bytes()].concat()).unwrap();
    for (algorithm, word_column, class_column) in [("exchange", 0, 1), ("brown", 1, 0)] {
        let mut command = common::tutti();
        command.arg("cluster").arg(&text).args(["--input=words", "--classes=3", "--algorithm", algorithm]);
        let printed = common::stdout(&mut command);
        let mut classes: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        for fields in printed.lines().map(|line| line.split('\t').collect::<Vec<_>>()) {
            classes.entry(fields[class_column]).or_default().push(fields[word_column]);
        }
        let mut classes: Vec<_> = classes.into_values().collect();
        classes.sort();
        assert_eq!(classes, [["a", "each", "the"], ["cat", "dog", "owl"], ["eats", "sleeps", "waits"]]);

        assert!(common::stdout(command.arg("--out").arg(&out)).is_empty());
        assert_eq!(fs::read_to_string(&out).unwrap(), printed);
    }
}

#[test]
fn unsegmented_text_is_cut_by_the_bundle() {
    let mut command = common::tutti();
    command.args(["cluster", "tests/fixtures/tiny-raw.txt", "--classes=5", "--model"]).arg(common::bundle());
    let printed = common::stdout(&mut command);
    assert!(printed.lines().any(|line| line.starts_with("的\t")), "{printed}");
}

#[test]
fn too_little_text_is_an_error() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let message = common::failure(common::tutti().args(["cluster", "--input=words"]).arg(file.path()));
    assert!(message.contains("--min-count"), "{message}");
}
