//! `tutti compare`, as a process with real workers.

mod common;

use std::fs;
use std::process::Command;

use common::{failure, stdout};
use serde_json::Value;

const GOLD: &str = "tests/fixtures/tiny-dev.conllu";

fn with_bundle(args: &[&str]) -> Command {
    let mut command = common::tutti();
    command.args(args).arg("--model").arg(common::bundle());
    command
}

fn xpos_column(conllu: &str) -> Vec<&str> {
    conllu.lines().filter_map(|line| line.split('\t').nth(4)).collect()
}

#[test]
fn the_json_agrees_with_tag_and_with_itself() {
    let plot = tempfile::NamedTempFile::new().unwrap();
    let mut command = with_bundle(&["compare", GOLD, "--output=json", "--probe=的"]);
    let report: Value = serde_json::from_str(&stdout(command.arg("--plot").arg(plot.path()))).unwrap();
    let list = |name: &str| report[name].as_array().unwrap();
    let mode = |name: &str| list("modes").iter().find(|mode| mode["mode"] == name).unwrap();
    let accuracy = |name: &str| mode(name)["accuracy"].as_f64().unwrap();

    let gold = fs::read_to_string(GOLD).unwrap();
    let tagged = stdout(&mut with_bundle(&["tag", GOLD, "--mode=stack", "--output=conllu"]));
    let (gold, tagged) = (xpos_column(&gold), xpos_column(&tagged));
    let right = gold.iter().zip(&tagged).filter(|(gold, tagged)| gold == tagged).count();
    assert_eq!(report["words"], gold.len());
    assert!((accuracy("stack") - 100.0 * right as f64 / gold.len() as f64).abs() < 1e-9);

    for worker in ["linear", "hmm", "pcfg", "dep"] {
        assert!(report["oracle"].as_f64().unwrap() >= accuracy(&format!("worker:{worker}")));
        assert!(list("left_out").iter().any(|row| row["worker"] == worker));
    }
    for test in list("mcnemar") {
        let gap = accuracy(test["first"].as_str().unwrap()) - accuracy(test["second"].as_str().unwrap());
        let words = test["only_first"].as_f64().unwrap() - test["only_second"].as_f64().unwrap();
        assert!((gap - 100.0 * words / gold.len() as f64).abs() < 1e-9);
    }
    check_from_raw_text(&report);
    assert_eq!(list("bag").last().unwrap()["accuracy"], accuracy("bag"));
    assert_eq!(
        (&list("auto")[0]["accuracy"], &list("auto")[0]["sent_on"]),
        (&mode("fast")["accuracy"], &0.0.into())
    );
    assert!(list("auto").is_sorted_by_key(|point| point["sent_on"].as_f64()));
    assert!(
        list("parsing")
            .iter()
            .any(|row| row["parser"] == "dep" && row["tags"] == "stack" && row["uas"].is_f64())
    );
    assert!(
        mode("stack")["probes"][0]["upos"].is_f64() && mode("stack")["segmentation_f1"].as_f64() > Some(50.0)
    );
    assert!(fs::read_to_string(plot.path()).unwrap().replace('\n', "").contains(">worker:dep</text>"));
}

/// Against `tag` and `eval` on the same text.
fn check_from_raw_text(report: &Value) {
    let folder = tempfile::tempdir().unwrap();
    let (text, tagged) = (folder.path().join("text"), folder.path().join("tagged.conllu"));
    let gold = tutti_corpus::read_treebank(GOLD.as_ref(), None).unwrap();
    fs::write(&text, gold.iter().map(|sentence| sentence.text() + "\n").collect::<String>()).unwrap();
    let xpos = |mode: &str, count: &str| {
        let mut tag = with_bundle(&["tag", "--input=lines", "--output=conllu", "--mode", mode]);
        fs::write(&tagged, stdout(tag.arg(&text))).unwrap();
        let scores = stdout(common::tutti().args(["eval", "--output=json", GOLD]).arg(&tagged));
        serde_json::from_str::<Value>(&scores).unwrap()["xpos"][count].as_f64().unwrap()
    };
    let list = |name: &str| report[name].as_array().unwrap();
    let number = |value: &Value| value.as_f64().unwrap();

    let is_wanted = |test: &&Value| test["first"] == "worker:pcfg" && test["second"] == "bag";
    let test = list("mcnemar_raw_text").iter().find(is_wanted).unwrap();
    let gap = xpos("worker:pcfg", "correct") - xpos("bag", "correct");
    assert_eq!(number(&test["only_first"]) - number(&test["only_second"]), gap);

    let members: Vec<_> = list("workers").iter().filter(|worker| worker["role"] == "bag").collect();
    assert!(members.iter().all(|member| member["trained_on"] == "sample"));
    let alone =
        members.iter().map(|member| xpos(&format!("worker:{}", member["name"].as_str().unwrap()), "f1"));
    assert!(
        (number(&report["bag_raw_text"]["members_tag_f1"]) - alone.sum::<f64>() / members.len() as f64).abs()
            < 1e-9
    );

    let shares = list("left_out").iter().map(|row| number(&row["raw_text"]["time_share"]));
    assert!((shares.sum::<f64>() - 100.0).abs() < 1e-6);
    let (none, all) = (&list("auto")[0]["raw_text"], &list("auto").last().unwrap()["raw_text"]);
    assert_eq!([&none["sent_on"], &all["sent_on"]].map(number), [0.0, 100.0]);
    assert!((number(&none["tag_f1"]) - xpos("fast", "f1")).abs() < 1e-9);
}

#[test]
fn the_tables_show_only_the_modes_asked_for() {
    let tables = stdout(&mut with_bundle(&["compare", GOLD, "--mode=fast,worker:hmm"]));
    for expected in ["worker:hmm", "McNemar", "F1 by tag", "frequency", "From raw text", "the treebank  "] {
        assert!(tables.contains(expected), "{tables}");
    }
    assert!(!tables.contains("stack"), "{tables}");
}

#[test]
fn what_cannot_be_scored_is_named() {
    let empty = tempfile::NamedTempFile::new().unwrap();
    let empty = empty.path().to_str().unwrap();
    for (args, cause) in
        [([empty, "--mode=fast"], empty), ([GOLD, "--mode=best"], "best"), ([GOLD, "--probe=zz"], "zz")]
    {
        let message = failure(with_bundle(&["compare"]).args(args));
        assert!(message.contains(cause), "{message}");
    }
}
