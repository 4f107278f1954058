//! Which bundle answers, and in which modes.

use crate::common::{bundle, failure, stdout, tutti};
use crate::{fixture, run};

#[test]
fn tutti_model_names_the_bundle_unless_the_flag_does() {
    let (text, own) = (fixture("format-1-input.txt"), bundle());
    for mode in ["fast", "worker:hmm"] {
        let tag = || {
            let mut command = tutti();
            command.args(["tag", "--mode", mode, "--output", "json", &text]);
            command
        };
        let expected = run(&["tag", "--mode", mode, "--output", "json", &text], "");
        assert_eq!(stdout(tag().env("TUTTI_MODEL", &own)), expected);
        assert_eq!(stdout(tag().env("TUTTI_MODEL", "nowhere").arg("--model").arg(&own)), expected);
        assert_ne!(stdout(tag().env("TUTTI_MODEL", "")), expected);
    }
}

#[test]
fn a_bundle_offers_only_the_modes_that_it_answers_in() {
    let text = fixture("format-1-input.txt");
    for mode in ["best", "students"] {
        let message = failure(tutti().args(["tag", "--mode", mode, &text]));
        let (_, offered) = message.split_once("the modes are ").unwrap();
        assert_eq!(offered, "stack, vote, bag, fast, auto and worker:NAME\n");
    }
    assert!(crate::failure(&["tag", "--mode", "best"], "").contains("bag, students, fast"));
}
