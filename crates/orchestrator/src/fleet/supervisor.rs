//! Runs a worker as a child process, and restarts it when it dies or hangs.
//!
//! The child exits when its standard input ends. The system closes that pipe however this process
//! dies, so no worker outlives it.

use std::hash::{BuildHasher, RandomState};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::{Child, ChildStdout};
use tokio::time::{Instant, sleep, timeout};
use tokio_util::sync::CancellationToken;
use tutti_protocol::transport::{Credentials, FAILED, LISTENING, Target};

use super::pool::{Pool, Standing};
use super::probe;

const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// A child that fails every probe for this long is replaced.
const HUNG: Duration = Duration::from_secs(30);
const TIME_TO_EXIT: Duration = Duration::from_secs(3);

/// Makes the command for a worker that asks for the given token, and prints its address when ready.
pub type Launch = Box<dyn Fn(&str) -> Command + Send + Sync>;

pub(super) async fn supervise(pool: &Arc<Pool>, launch: &Launch, stop: &CancellationToken) {
    let (mut pause, mut has_run) = (FIRST_PAUSE, false);
    loop {
        let started = Instant::now();
        let Some(cause) = run_once(pool, launch, stop, &mut has_run).await else { return };
        if !has_run {
            return pool.report(Standing::Failed(cause));
        }
        tracing::warn!(worker = pool.name, cause, "restarting a local worker");
        pool.report(Standing::Down(cause));
        pool.meters.restarts.increment(1);
        pause = if started.elapsed() > LONGEST_PAUSE { FIRST_PAUSE } else { LONGEST_PAUSE.min(pause * 2) };
        if stop.run_until_cancelled(sleep(pause)).await.is_none() {
            return;
        }
    }
}

/// Why the child ended, or `None` if it was told to.
async fn run_once(
    pool: &Arc<Pool>,
    launch: &Launch,
    stop: &CancellationToken,
    has_run: &mut bool,
) -> Option<String> {
    // Other users of the machine can reach the child's port, but not without this.
    let token = format!("{:016x}{:016x}", RandomState::new().hash_one(0), RandomState::new().hash_one(1));
    let mut child = match spawn(launch(&token)) {
        Ok(child) => child,
        Err(cause) => return Some(cause.to_string()),
    };
    // Held apart, because `Child::wait` would close it.
    let lifeline = child.stdin.take();
    let cause = stop.run_until_cancelled(attend(pool, &mut child, &token, has_run)).await;
    drop(lifeline);
    if timeout(TIME_TO_EXIT, child.wait()).await.is_err() {
        child.kill().await.ok();
    }
    cause
}

fn spawn(mut command: Command) -> std::io::Result<Child> {
    // Ctrl-C must reach only this process, which needs its workers while it drains.
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    command.stdin(Stdio::piped()).stdout(Stdio::piped());
    tokio::process::Command::from(command).kill_on_drop(true).spawn()
}

async fn attend(pool: &Arc<Pool>, child: &mut Child, token: &str, has_run: &mut bool) -> String {
    let announced = match child.stdout.take() {
        Some(stdout) => read_address(stdout, token).await,
        None => None,
    };
    let exit = match announced {
        Some(Err(cause)) => return cause,
        Some(Ok(target)) => {
            *has_run = true;
            tracing::info!(worker = pool.name, pid = child.id(), "local worker started");
            tokio::select! {
                exit = child.wait() => exit,
                () = probe::watch_until_out_for(pool, &target, HUNG) => return "it hangs".to_owned(),
            }
        }
        None => child.wait().await,
    };
    exit.map_or_else(|cause| cause.to_string(), |status| format!("it ended ({status})"))
}

/// `None` if the child ended without a word.
async fn read_address(stdout: ChildStdout, token: &str) -> Option<Result<Target, String>> {
    let mut lines = BufReader::new(stdout).lines();
    while let Ok(Some(line)) = lines.next_line().await {
        if let Some(address) = line.strip_prefix(LISTENING) {
            let target = Credentials::new(Some(token), None)
                .and_then(|credentials| Target::new(address, &credentials));
            return Some(target.map_err(|cause| cause.to_string()));
        }
        if let Some(cause) = line.strip_prefix(FAILED) {
            return Some(Err(cause.to_owned()));
        }
    }
    None
}
