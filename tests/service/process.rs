//! Starts, watches and signals the processes under test.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::NamedTempFile;

use crate::common;

/// Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < PATIENCE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(25)).await;
    }
}

pub fn file(text: &str) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    file
}

pub fn flag(name: &str, path: impl AsRef<Path>) -> String {
    format!("--{name}={}", path.as_ref().display())
}

pub fn signal(pid: u32, signal: i32) {
    // SAFETY: `kill` touches no memory, and the pid is that of a process that this test started.
    assert_eq!(unsafe { libc::kill(pid as i32, signal) }, 0);
}

/// A command on the test bundle and a free port, unless `args` name others.
pub fn command(words: &[&str], args: &[&str]) -> Command {
    let mut command = common::tutti();
    command.args(words).args(args).env("TUTTI_CONFIG", common::fixture("patient.toml"));
    command.env("TUTTI_MODEL", common::bundle()).env("TUTTI_LISTEN", "127.0.0.1:0").env("TUTTI_THREADS", "1");
    command
}

/// What a command that must fail says on stderr.
pub fn refusal(mut command: Command) -> String {
    common::failure(command.env("TUTTI_LOG", "off"))
}

pub struct Process {
    pub child: Child,
    pub address: String,
    log: Arc<Mutex<String>>,
    log_reader: JoinHandle<()>,
}

impl Process {
    pub fn serve(args: &[&str]) -> Self {
        Self::listening(command(&["serve"], args))
    }

    pub fn worker(name: &str, args: &[&str]) -> Self {
        Self::listening(command(&["worker", name], args))
    }

    pub fn spawn(mut command: Command) -> Self {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (stderr, log) = (BufReader::new(child.stderr.take().unwrap()), Arc::<Mutex<String>>::default());
        let written = log.clone();
        let log_reader = thread::spawn(move || {
            stderr
                .lines()
                .map_while(Result::ok)
                .for_each(|line| written.lock().unwrap().extend([&line, "\n"]));
        });
        Self { child, address: String::new(), log, log_reader }
    }

    pub fn listening(command: Command) -> Self {
        let mut process = Self::spawn(command);
        let line = process.first_line();
        let address = line.trim().strip_prefix("listening on ");
        process.address = address.unwrap_or_else(|| panic!("it did not start: {}", process.log())).to_owned();
        process
    }

    pub fn first_line(&mut self) -> String {
        let mut line = String::new();
        BufReader::new(self.child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        line
    }

    pub fn signal(&self, number: i32) {
        signal(self.child.id(), number);
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    pub fn events(&self, message: &str) -> Vec<Value> {
        let parse = |line| serde_json::from_str::<Value>(line).unwrap_or_else(|_| panic!("not JSON: {line}"));
        self.log().lines().map(parse).filter(|event| event["message"] == message).collect()
    }

    pub async fn until_logged(&self, message: &str, count: usize) -> Vec<Value> {
        eventually(message, async || self.events(message).len() >= count).await;
        self.events(message)
    }

    /// Children share their parent's stderr, so its end shows that all of them have gone too.
    pub async fn until_all_gone(&mut self) -> ExitStatus {
        eventually("every process has gone", async || self.log_reader.is_finished()).await;
        self.child.wait().unwrap()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}
