//! Commands that are given raw text.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use tutti_corpus::Label;
use tutti_model::{Learned, Query, Skills, Treebank};

use super::super::config::{ExternalConfig, Format, Input};
use super::super::learn;
use super::super::runner::Runner;
use super::learning::served;
use super::{entry, shell};

/// Passes each line through a `sed` script.
fn segmenter(script: &str, output: Format) -> ExternalConfig {
    let each_line = r#"while IFS= read -r line; do printf '%s\n' "$line" | sed -E "$1"; done"#;
    ExternalConfig {
        input: Input::Text,
        answers_at_end: Some(false),
        ..entry(shell(each_line, &[script]), output)
    }
}

/// The characters up to the end of each word; none for an abstention.
fn ends(config: &ExternalConfig, texts: &[&str]) -> Vec<Vec<usize>> {
    let mut runner = Runner::start(config, config.command.clone()).unwrap();
    runner.cut(texts).into_iter().map(|cut| cut.map(|cut| cut.ends).unwrap_or_default()).collect()
}

fn learned(config: &ExternalConfig, files: &[&str], work: &Path) -> Learned {
    let paths: Vec<_> = (0..files.len()).map(|number| work.join(number.to_string())).collect();
    paths.iter().zip(files).for_each(|(path, text)| fs::write(path, text).unwrap());
    learn(config, &Treebank::read(&paths, None).unwrap(), &[vec![0], vec![1]], work).unwrap()
}

#[test]
fn white_space_may_be_dropped_or_changed() {
    let text = [" 茶x\ty\n\u{3000}z "];
    assert_eq!(ends(&segmenter("", Format::Words), &text), [[3, 5, 8]]);
    assert_eq!(ends(&segmenter("s/ //g; s/x/ x/", Format::Words), &text), [[2, 8]]);
    assert_eq!(ends(&segmenter("s/x y/x_y/", Format::Words), &text), [[5, 8]]);
    assert_eq!(ends(&segmenter("s|[^ ]+|&/n|g; s| +|  /x |g", Format::Slash), &text), [[3, 5, 8]]);
    let row = r"s/.*/1\t&\t_\t_\t_\t_\t_\t_\t_\t_\n/";
    assert_eq!(ends(&segmenter(row, Format::Conllu), &text), [[8]]);
}

#[test]
fn a_reply_that_does_not_spell_the_text_costs_that_sentence_and_no_wait() {
    let began = Instant::now();
    for answers_at_end in [Some(false), Some(true)] {
        let script = r"s/lost//; s/more/more yet/; s/swap/wasp/; s/split /split\n/";
        let config =
            ExternalConfig { answers_at_end, timeout_seconds: 60.0, ..segmenter(script, Format::Words) };
        let found = ends(&config, &["a b", "c lost", "d more", "e swap", "split here", " ", "f g"]);
        assert_eq!(found, [vec![1, 3], vec![], vec![], vec![], vec![], vec![], vec![1, 3]]);
    }
    assert!(began.elapsed() < Duration::from_secs(60));
}

#[test]
fn a_banner_does_not_hide_that_the_command_answers_at_the_end() {
    let command = shell(r#"echo Loading; all=$(cat); echo "$all""#, &[]);
    let config = ExternalConfig { input: Input::Text, ..entry(command, Format::Words) };
    assert_eq!(ends(&config, &["b c", "de"]), [vec![1, 3], vec![2]]);
}

#[test]
fn each_text_is_cut_by_a_model_that_never_saw_it() {
    // It cuts after each word of its treebank.
    let memoriser = r#"script=$(tr ' ' '\n' < "$1" | sed 's|.*|s/&/\& /g|')
        while read -r line; do echo "$line" | sed "$script"; done"#;
    let config = ExternalConfig {
        command: shell(memoriser, &["{model}"]),
        train: shell(r#"cp "$1" "$2""#, &["{treebank}", "{model}"]),
        ..segmenter("", Format::Words)
    };
    let work = tempfile::tempdir().unwrap();
    let learned = learned(&config, &["貓/N ，/P 茶/N\n狗/N 水/N\n", "雞 米\n， 貓 米\n"], work.path());
    assert_eq!(learned.entry.can, Some(Skills { segment: true, tag: false, parse: false }));
    assert!(learned.held_out == [None, None] && learned.entry.tags.is_empty() && learned.warnings.is_empty());
    // The comma is one byte once it is folded.
    let found: Vec<_> = learned.cuts.iter().map(|cutting| cutting.clone().unwrap().ends).collect();
    assert_eq!(found, [vec![3, 4, 7], vec![6], vec![6], vec![1, 4, 7]]);

    let cutting = served(&config, learned, work.path()).segment(&["雞，狗水"]).unwrap().remove(0).unwrap();
    assert_eq!((cutting.ends, cutting.tags), (vec![3, 6, 9, 12], vec![]));
}

#[test]
fn a_segmenter_with_tags_tags_other_words_by_character() {
    let script = "s/(大学|生活|里)/ & /g; s|[^ ]+|&/n|g; s|活/n|活/v|; s|里/n|里/f|; s|新/n|新/new|";
    let config = ExternalConfig { fold: true, ..segmenter(script, Format::Slash) };
    let work = tempfile::tempdir().unwrap();
    let learned = learned(&config, &["大學生/A 活/B\n生活裡/A 大/B 學/B\n"], work.path());
    assert_eq!(learned.entry.tags, ["n", "v", "f"].map(|tag| Label::new("", tag)));
    assert_eq!(learned.entry.can, Some(Skills { segment: true, tag: true, parse: false }));
    let tags: Vec<_> = learned.held_out.iter().map(|analysis| analysis.clone().unwrap().tags).collect();
    assert_eq!(tags, [vec![0, 1], vec![1, 0, 0]]);
    assert_eq!(learned.cuts[1].clone().unwrap().tags, [1, 2, 0]);

    let tagger = served(&config, learned, work.path());
    assert_eq!(
        tagger.analyse(&[Query::of(&["大", "學生", "活", "裡"])])[0].clone().unwrap().tags,
        [0, 1, 1, 2]
    );
    let unseen_tag = tagger.segment(&["新生活"]).unwrap().remove(0).unwrap();
    assert_eq!((unseen_tag.ends, unseen_tag.tags), (vec![3, 9], vec![]));
}
