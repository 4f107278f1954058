//! From a treebank to a worker in a bundle.

use std::fs;
use std::path::Path;

use tutti_corpus::{Label, Sentence, TagSet, write_tree};
use tutti_model::{BundleWriter, Learned, Manifest, Query, Tagger, Treebank};

use super::super::config::{ExternalConfig, Format};
use super::super::{learn, start};
use super::{STAND_IN, entry, shell};

/// Tags a word as its word/TAG model last did, and any other word `X+?`.
const MEMORISER: &str = r#"set -f; while read -r line; do
    for word in $line; do printf '%s ' "$(grep -o "$word/[^ ]*" "$1" | tail -n 1 | grep . || echo "$word/X+?")"; done
    echo
done"#;

fn treebank() -> (Vec<Sentence>, TagSet) {
    let rows = |noun: &str| {
        format!("1\t{noun}\t_\tNOUN\tNN\t_\t2\tnsubj\t_\t_\n2\trun\t_\tVERB\tV/-\t_\t0\troot\t_\t_\n\n")
    };
    let text = ["cats", "dogs", "cats", "hens"].map(rows).concat();
    let labels = [("NOUN", "NN"), ("VERB", "V/-"), ("X", "?")].map(|(upos, xpos)| Label::new(upos, xpos));
    (tutti_corpus::Format::Conllu.parse(&text).unwrap(), TagSet::new(labels.into()))
}

fn learned(config: &ExternalConfig, work: &Path) -> Result<Learned, String> {
    let (sentences, tag_set) = treebank();
    let mut treebank = Treebank::new(sentences).unwrap();
    treebank.tag_set = tag_set;
    learn(config, &treebank, &[vec![0, 1], vec![2, 3]], work).map_err(|error| error.to_string())
}

pub(super) fn served(config: &ExternalConfig, learned: Learned, folder: &Path) -> Box<dyn Tagger> {
    let manifest =
        Manifest { tags: treebank().1, workers: vec![learned.entry.clone()], ..Manifest::default() };
    let mut writer = BundleWriter::new(manifest);
    if let Some((file, model)) = learned.entry.file.zip(learned.model) {
        writer.put(&file, model);
    }
    start(config, &writer.write(&folder.join("bundle")).unwrap()).unwrap()
}

fn trained_by(script: &str) -> ExternalConfig {
    ExternalConfig {
        train: shell(script, &["{treebank}", "{model}"]),
        answers_at_end: Some(false),
        ..entry(shell(MEMORISER, &["{model}"]), Format::Slash)
    }
}

#[test]
fn each_sentence_is_tagged_by_a_model_that_never_saw_it() {
    let work = tempfile::tempdir().unwrap();
    let config = trained_by(r#"cp "$1" "$2""#);
    let learned = learned(&config, work.path()).unwrap();
    let tags: Vec<_> = learned.held_out.iter().map(|analysis| analysis.clone().unwrap().tags).collect();
    assert_eq!(tags, [[0, 1], [2, 1], [0, 1], [2, 1]]);
    assert!(learned.entry.tags.is_empty() && learned.warnings.is_empty());

    let tagger = served(&config, learned, work.path());
    let given = Query { words: &["dogs", "run"], given: &[None, Some(0)], structure: false };
    let answers = tagger.analyse(&[Query::of(&["hens", "run"]), given]);
    assert_eq!(answers.into_iter().map(|answer| answer.unwrap().tags).collect::<Vec<_>>(), [[0, 1], [0, 0]]);
}

#[test]
fn a_second_run_trains_nothing() {
    let work = tempfile::tempdir().unwrap();
    let log = work.path().join("runs");
    let config = trained_by(&format!(r#"echo >> '{}'; cp "$1" "$2""#, log.display()));
    let first = learned(&config, work.path()).unwrap();
    assert_eq!(learned(&config, work.path()).unwrap().entry, first.entry);
    assert_eq!(fs::read_to_string(log).unwrap().lines().count(), 3);
}

#[test]
fn a_parser_that_wants_trees_gets_derived_ones() {
    let work = tempfile::tempdir().unwrap();
    let mut config = trained_by(r#"cp "$1" "$2""#);
    config.treebank = Some(Format::Brackets);
    let model = String::from_utf8(learned(&config, work.path()).unwrap().model.unwrap()).unwrap();
    let first = model.lines().next().unwrap();
    assert!(first.starts_with("(ROOT (") && first.contains("(NOUN+NN cats)"), "{first}");
    assert!(first.contains("(VERB+V%2F%2D run)"), "{first}");
}

#[test]
fn a_failed_training_run_says_why() {
    let work = tempfile::tempdir().unwrap();
    let failure = |config: ExternalConfig| learned(&config, work.path()).err().unwrap();
    assert!(failure(trained_by("echo too few trees >&2; exit 2")).ends_with("too few trees"));
    assert!(failure(trained_by("true")).contains("wrote no file"));
    let slow = ExternalConfig { train_timeout_seconds: 0.1, ..trained_by("sleep 600") };
    assert!(failure(slow).contains("ran past"));
    let useless = entry(shell("while read -r line; do echo '(())'; done", &[]), Format::Brackets);
    assert!(failure(useless).contains("no tags for 4 of 4 sentences"));
}

#[test]
fn a_pretrained_parser_keeps_its_own_tags_and_is_warned_about() {
    let work = tempfile::tempdir().unwrap();
    let mut config = entry(shell(STAND_IN, &[]), Format::Brackets);
    config.mapping = [("T4", "NN"), ("T7", "VERB")].map(|(own, ours)| (own.into(), ours.into())).into();
    let found = learned(&config, work.path()).unwrap();
    assert_eq!(found.entry.tags, ["T3", "T4", "T7"].map(|tag| Label::new("", tag)));
    assert_eq!(found.entry.mapping["T7"], Label::new("VERB", "V/-"));
    assert!(matches!(&found.warnings[..], [warning] if warning.contains("overlaps")));

    let tagger = served(&config, found, work.path());
    let bracketed = Query { words: &["a(b", "cow"], given: &[], structure: true };
    let mut answers = tagger.analyse(&[bracketed, Query::of(&["ox"])]);
    assert!(answers.remove(1).unwrap_err().0.contains("never gave"));
    let (tree, mut line) = (answers.remove(0).unwrap().tree.unwrap(), String::new());
    write_tree(&mut line, &tree);
    assert_eq!(line, "(ROOT (S (T7 a-LRB-b) (T3 cow)))");
    assert_eq!(tree.children[0].children[0].children[0].label, "a(b");

    config.mapping.insert("T3".into(), "ADJ".into());
    assert!(learned(&config, work.path()).err().unwrap().contains("\"ADJ\", which the treebank lacks"));
}
