//! Whatever a child does costs one sentence's vote, and nothing else.

use std::time::{Duration, Instant};

use super::super::config::{ExternalConfig, Format, Input};
use super::super::runner::{Outcome, Runner};
use super::{STAND_IN, entry, shell};

fn start(config: &ExternalConfig) -> Runner {
    Runner::start(config, config.command.clone()).unwrap()
}

/// The stand-in as it is, and behind a filter that passes nothing on until its input ends.
fn both_kinds() -> [Runner; 2] {
    let at_end = r#"all=$(cat); printf '%s\n' "$all" | sh -c "$1""#;
    [(shell(STAND_IN, &[]), false), (shell(at_end, &[STAND_IN]), true)].map(|(command, answers_at_end)| {
        start(&ExternalConfig {
            answers_at_end: Some(answers_at_end),
            timeout_seconds: 2.0,
            start_timeout_seconds: 0.5,
            ..entry(command, Format::Brackets)
        })
    })
}

fn tags(outcome: &Outcome) -> String {
    let Ok(reply) = outcome else { return "-".into() };
    reply.tokens.iter().map(|token| token.label.to_string()).collect::<Vec<_>>().join(" ")
}

fn ask(runner: &mut Runner, sentences: &[&[&str]]) -> Vec<String> {
    runner.ask(sentences).iter().map(tags).collect()
}

/// Every sentence shares a word with the odd one, so a slip in alignment would be taken for an answer.
fn only_the_odd_sentence_gets(expected: &str, odd: &str) {
    for mut runner in both_kinds() {
        let answers = ask(&mut runner, &[&["ab", "."], &[odd, "."], &["abc", "."], &[".", "abcd"]]);
        assert_eq!(answers, ["T2 T1", expected, "T3 T1", "T1 T4"]);
        assert_eq!(ask(&mut runner, &[&["abcde", "."]]), ["T5 T1"]);
    }
}

macro_rules! children {
    ($($test:ident: $word:literal => $expected:literal,)*) => {$(
        #[test]
        fn $test() {
            only_the_odd_sentence_gets($expected, $word);
        }
    )*};
}

children! {
    a_child_that_hangs: "HANG" => "-",
    a_child_that_dies: "DIE" => "-",
    a_child_that_quits_quietly: "QUIT" => "-",
    a_child_that_prints_rubbish: "RUBBISH" => "-",
    a_child_that_prints_without_end: "FLOOD" => "-",
    a_child_that_drops_a_sentence: "DROP" => "-",
    a_child_that_gives_up: "GIVEUP" => "-",
    a_child_that_cuts_a_tree_off: "CUT" => "-",
    a_child_that_changes_the_words: "CHANGE" => "-",
    a_child_that_splits_a_sentence: "SPLIT" => "-",
    a_child_that_answers_twice: "TWICE" => "T5 T1",
    a_child_that_exits_after_answering: "LAST" => "T4 T1",
    a_child_that_chatters: "CHATTER" => "T7 T1",
}

#[test]
fn many_fatal_sentences_in_a_row_cost_only_themselves() {
    let mut sentences: Vec<&[&str]> = vec![&["DIE"]; 8];
    sentences.push(&["ab"]);
    for mut runner in both_kinds() {
        assert_eq!(ask(&mut runner, &sentences).concat(), "--------T2");
    }
}

#[test]
fn a_child_that_answers_only_at_the_end_is_found_out() {
    let config = entry(shell(r#"all=$(cat); echo "$all" | sed 's|$|/X|'"#, &[]), Format::Slash);
    assert_eq!(ask(&mut start(&config), &[&["b"], &["c"]]), ["X", "X"]);
}

#[test]
fn one_process_answers_every_sentence() {
    let script = r#"while read -r word; do echo "$word/$$"; done"#;
    let mut runner = start(&entry(shell(script, &[]), Format::Slash));
    assert_eq!(ask(&mut runner, &[&["b"]]), ask(&mut runner, &[&["c"]]));
}

#[test]
fn awkward_words_stay_one_item_each() {
    for mut runner in both_kinds() {
        let sentences: [&[&str]; 4] = [&["(", "a)b", "-LRB-"], &[], &["12 000", "a\n\nb", " "], &["x"; 1001]];
        assert_eq!(ask(&mut runner, &sentences), ["T5 T7 T5", "-", "T6 T4 T1", "-"]);
    }
}

#[test]
fn conllu_keeps_spaces_and_skips_chatter() {
    let script = r#"while IFS= read -r row; do echo busy; printf '%s\r\n' "$row" | sed 's/_/X/2'; done"#;
    let config =
        ExternalConfig { input: Input::Conllu, fold: true, ..entry(shell(script, &[]), Format::Conllu) };
    let reply = start(&config).ask(&[&["12 000", "說"]]).remove(0).unwrap();
    let rows: Vec<_> = reply.tokens.iter().map(|token| (&*token.form, &*token.label.upos)).collect();
    assert_eq!(rows, [("12 000", "X"), ("说", "X")]);
}

#[test]
fn a_command_that_never_works_is_refused_with_its_stderr() {
    let refusal = |command: Vec<String>| {
        Runner::start(&entry(command.clone(), Format::Slash), command).err().unwrap().to_string()
    };
    assert!(refusal(shell("echo no grammar >&2", &[])).ends_with("its stderr ends:\nno grammar"));
    assert!(refusal(vec!["echo a/X; true".into()]).contains("cannot run \"echo a/X; true\""));
}

#[test]
fn a_command_that_stops_working_is_left_to_rest() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("starts");
    let script = r#"echo >> "$1"; [ $(wc -l < "$1") = 1 ] && echo a/X"#;
    let config = entry(shell(script, &[log.to_str().unwrap()]), Format::Slash);
    let mut runner = start(&ExternalConfig { answers_at_end: Some(false), ..config });
    assert!(runner.ask(&[&["b"][..]; 100]).iter().all(Result::is_err));
    assert!(std::fs::read_to_string(log).unwrap().lines().count() < 10);
}

#[cfg(target_os = "linux")]
#[test]
fn what_a_wrapper_script_started_dies_too() {
    let script = r#"sleep 600 & while read -r word; do echo "$word/$!"; done"#;
    let config = ExternalConfig { answers_at_end: Some(false), ..entry(shell(script, &[]), Format::Slash) };
    let mut runner = start(&config);
    let status = format!("/proc/{}/stat", ask(&mut runner, &[&["b"]])[0]);
    let is_alive = || std::fs::read_to_string(&status).is_ok_and(|status| !status.contains(") Z"));
    assert!(is_alive());
    drop(runner);
    let deadline = Instant::now() + Duration::from_secs(20);
    while is_alive() {
        assert!(Instant::now() < deadline);
        std::thread::sleep(Duration::from_millis(10));
    }
}
