use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::time::Duration;

use crate::{BOTH_PATHS, command, fixture, read, run};

#[test]
fn threads_do_not_change_the_output() {
    let text = read(fixture("tiny-raw.txt")).repeat(30);
    let tag = |threads| run(&["tag", "--mode", "fast", "--output", "json", "--threads", threads], &text);
    let alone = tag("1");
    assert_eq!(alone.lines().count(), text.lines().count());
    assert!(alone == tag("3"));
}

#[test]
fn each_line_is_answered_before_the_next_is_typed() {
    for (mode, threads) in [("fast", "1"), ("fast", "2"), ("stack", "1")] {
        let mut child = command(&["tag", "--mode", mode, "--threads", threads]).spawn().unwrap();
        let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, answers) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(stdout).lines().try_for_each(|line| sender.send(line.unwrap()))
        });
        for word in ["a", "茶", "咖啡"] {
            writeln!(stdin, "{word}").unwrap();
            assert!(answers.recv_timeout(Duration::from_secs(120)).unwrap().starts_with(&format!("{word}/")));
        }
        drop(stdin);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    for mode in BOTH_PATHS {
        let mut child = command(&["tag", "--mode", mode]).spawn().unwrap();
        drop(child.stdout.take());
        let mut stdin = child.stdin.take().unwrap();
        while writeln!(stdin, "我喜歡喝茶。").is_ok() {}
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}
