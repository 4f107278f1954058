//! `tag`, `parse` and `eval`, through the real binary.

mod agreement;
mod awkward;
mod choices;
#[path = "../common/mod.rs"]
mod common;
mod dictionaries;
mod everyday;
mod files;
mod inputs;
mod library;
mod outputs;
mod parsing;
mod streaming;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// One mode in process, and one through workers.
const BOTH_PATHS: [&str; 2] = ["fast", "worker:linear"];

fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn save(folder: &tempfile::TempDir, name: &str, bytes: impl AsRef<[u8]>) -> String {
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path.to_str().unwrap().to_owned()
}

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn command(args: &[&str]) -> Command {
    let mut command = common::tutti();
    command.args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    if args[0] != "eval" {
        command.arg("--model").arg(common::bundle());
    }
    command
}

fn finish(args: &[&str], input: &[u8]) -> Output {
    let mut child = command(args).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        // A command that fails may leave its input unread.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    })
}

fn run(args: &[&str], input: impl AsRef<[u8]>) -> String {
    let output = finish(args, input.as_ref());
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn failure(args: &[&str], input: impl AsRef<[u8]>) -> String {
    let output = finish(args, input.as_ref());
    assert_eq!(output.status.code(), Some(1), "{args:?}");
    String::from_utf8(output.stderr).unwrap()
}

/// The tokens of each sentence, once they are seen to slice back and to cover all but white space.
fn tokens(mode: &str, more: &[&str], text: &str) -> Vec<Vec<Value>> {
    let output = run(&[&["tag", "--mode", mode, "--output", "json"], more].concat(), text);
    let parse = |line| serde_json::from_str::<Value>(line).unwrap()["tokens"].as_array().unwrap().clone();
    let sentences: Vec<_> = output.lines().map(parse).collect();
    let characters: Vec<char> = text.chars().collect();
    let mut covered = String::new();
    for token in sentences.iter().flatten() {
        let [start, end] = ["start", "end"].map(|key| token[key].as_u64().unwrap() as usize);
        assert!(start < end && token["form"] == characters[start..end].iter().collect::<String>(), "{token}");
        covered.extend(&characters[start..end]);
    }
    assert!(covered.replace(char::is_whitespace, "") == text.replace(char::is_whitespace, ""));
    sentences
}

fn column<'a>(tokens: &'a [Value], key: &str) -> Vec<&'a str> {
    tokens.iter().map(|token| token[key].as_str().unwrap()).collect()
}

fn rows(conllu: &str) -> Vec<Vec<&str>> {
    conllu
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .map(|line| line.split('\t').collect())
        .collect()
}
