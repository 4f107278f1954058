//! A child process whose pipes never block us, and which cannot outlive us.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// A longer line of output is cut into pieces, so that a flood cannot fill the memory.
const LINE_LIMIT: u64 = 1 << 20;
const QUEUED_LINES: usize = 64;
/// How much of the end of stderr is kept to explain a failure.
const STDERR_TAIL: usize = 2000;
const POLL: Duration = Duration::from_millis(5);

/// Why no more output came.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Silence {
    TimedOut,
    Ended,
}

pub struct Process {
    child: Child,
    watchdog: Option<Child>,
    input: Option<Sender<String>>,
    output: Receiver<String>,
    stderr_tail: Arc<Mutex<Vec<u8>>>,
    stderr_reader: JoinHandle<()>,
}

impl Process {
    pub fn spawn(arguments: &[String]) -> io::Result<Self> {
        let (program, arguments) = arguments.split_first().ok_or(io::ErrorKind::InvalidInput)?;
        let mut command = Command::new(program);
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let watchdog = watch(&mut command);
        let mut child = match command.spawn() {
            Ok(child) => child,
            Err(error) => {
                dismiss(watchdog);
                return Err(io::Error::new(error.kind(), format!("cannot run {program:?}: {error}")));
            }
        };
        let (Some(mut stdin), Some(stdout), Some(stderr)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            unreachable!("all three streams are piped")
        };

        let (input, texts) = mpsc::channel::<String>();
        thread::spawn(move || texts.iter().try_for_each(|text| stdin.write_all(text.as_bytes())));
        let (lines, output) = mpsc::sync_channel(QUEUED_LINES);
        thread::spawn(move || lines_of(stdout).try_for_each(|line| lines.send(line)));
        let stderr_tail = Arc::<Mutex<Vec<u8>>>::default();
        let tail = stderr_tail.clone();
        let stderr_reader = thread::spawn(move || keep_tail(stderr, &tail));
        Ok(Self { child, watchdog, input: Some(input), output, stderr_tail, stderr_reader })
    }

    pub fn send(&self, text: String) {
        // A child that has stopped reading shows as silence on its output.
        let _ = self.input.as_ref().map(|input| input.send(text));
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn next_line(&self, deadline: Instant) -> Result<String, Silence> {
        let left = deadline.checked_duration_since(Instant::now()).ok_or(Silence::TimedOut)?;
        self.output.recv_timeout(left).map_err(|error| match error {
            RecvTimeoutError::Timeout => Silence::TimedOut,
            RecvTimeoutError::Disconnected => Silence::Ended,
        })
    }

    /// Discards the output until the child exits, or gives `None` at the deadline.
    pub fn wait(&mut self, deadline: Instant) -> Option<ExitStatus> {
        while Instant::now() < deadline {
            if let Ok(Some(status)) = self.child.try_wait() {
                return Some(status);
            }
            if self.next_line(Instant::now() + 10 * POLL) == Err(Silence::Ended) {
                thread::sleep(POLL);
            }
        }
        None
    }

    /// Ends the child, and adds to `cause` the last of what it wrote to stderr.
    pub fn explain(mut self, cause: String) -> String {
        self.kill();
        // A descendant that left the process group may hold the pipe open for ever.
        let deadline = Instant::now() + Duration::from_secs(1);
        while !self.stderr_reader.is_finished() && Instant::now() < deadline {
            thread::sleep(POLL);
        }
        let tail = self.stderr_tail.lock().unwrap_or_else(PoisonError::into_inner);
        match String::from_utf8_lossy(&tail).trim() {
            "" => cause,
            tail => format!("{cause}; its stderr ends:\n{tail}"),
        }
    }

    fn kill(&mut self) {
        let _ = self.child.kill();
        dismiss(self.watchdog.take());
        let _ = self.child.wait();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

/// Puts `command` in the process group of a watchdog, which kills the whole group once its own input closes.
/// That happens however we end, even by SIGKILL, and it reaches what a wrapper script has started too.
#[cfg(unix)]
fn watch(command: &mut Command) -> Option<Child> {
    use std::os::unix::process::CommandExt;

    let mut watchdog = Command::new("/bin/sh");
    watchdog.args(["-c", "read -r line; kill -s KILL 0"]).process_group(0);
    let watchdog = watchdog.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    command.process_group(watchdog.id() as i32);
    Some(watchdog)
}

#[cfg(not(unix))]
fn watch(_command: &mut Command) -> Option<Child> {
    None
}

fn dismiss(watchdog: Option<Child>) {
    // `wait` closes the watchdog's input first.
    let _ = watchdog.map(|mut watchdog| watchdog.wait());
}

fn lines_of(stream: impl Read) -> impl Iterator<Item = String> {
    let mut stream = BufReader::new(stream);
    std::iter::from_fn(move || {
        let mut line = Vec::new();
        stream.by_ref().take(LINE_LIMIT).read_until(b'\n', &mut line).ok().filter(|&length| length > 0)?;
        Some(String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').trim_end().to_owned())
    })
}

fn keep_tail(mut stream: impl Read, tail: &Mutex<Vec<u8>>) {
    let mut buffer = [0; 8192];
    while let Ok(length @ 1..) = stream.read(&mut buffer) {
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend_from_slice(&buffer[..length]);
        let excess = tail.len().saturating_sub(STDERR_TAIL);
        tail.drain(..excess);
    }
}
