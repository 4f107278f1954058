//! Bundles that earlier releases stored. Never retrain these fixtures: a new format gets one of its own.

mod common;

use std::fs;

use common::{fixture, stdout, tutti};
use tutti_model::{Bundle, Vocabulary, files};

fn check_recorded_answers(bundle: &str, count: usize) {
    let recorded = fs::read_to_string(fixture(&format!("{bundle}.txt"))).unwrap();
    let answers: Vec<_> = recorded.split("$ ").skip(1).map(|block| block.split_once('\n').unwrap()).collect();
    assert_eq!(answers.len(), count);
    for (arguments, expected) in answers {
        let mut command = tutti();
        command.args(arguments.split(' ')).arg("--model").arg(fixture(bundle));
        let output = stdout(command.arg(fixture("format-1-input.txt")));
        // Sentences were not numbered when the first answers were recorded.
        let unnumbered = output.split_inclusive('\n').filter(|line| !line.starts_with("# sent_id = "));
        assert_eq!(unnumbered.collect::<String>(), expected, "{arguments}");
    }
}

#[test]
fn a_bundle_of_format_1_gives_the_answers_that_it_gave() {
    check_recorded_answers("format-1", 9);
}

/// Its segmenter and its students are lean, and its other linear models are not.
#[test]
fn a_bundle_of_format_2_gives_the_answers_that_it_gave() {
    check_recorded_answers("format-2", 9);
}

#[test]
fn a_bundle_of_format_1_can_be_trained_further() {
    assert!(
        Bundle::open(&fixture("format-1"))
            .unwrap()
            .load::<Vocabulary>(files::VOCABULARY)
            .unwrap()
            .count("的")
            > 0
    );
    let folder = tempfile::tempdir().unwrap();
    let mut train = tutti();
    train.arg("train").arg(fixture("tiny.conllu")).arg("--from").arg(fixture("format-1"));
    train.arg("--dev").arg(fixture("tiny-dev.conllu")).arg("--out").arg(folder.path().join("model"));
    assert!(stdout(&mut train).contains("students"));
}

/// It has word lists, `neural`, taught workers and stacked cuts.
#[test]
fn a_bundle_of_format_3_gives_the_answers_that_it_gave() {
    check_recorded_answers("format-3", 12);
}
