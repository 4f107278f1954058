//! The processes under measurement.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tonic::Status;
use tonic::transport::Channel;
use tutti_model::{Bundle, Role};
use tutti_protocol::transport::{Credentials, LISTENING, Target};
use tutti_protocol::v1::{self, tagger_client::TaggerClient};

use crate::Args;

pub struct Process {
    child: Child,
    pub address: String,
}

impl Process {
    pub fn start(args: &Args, words: &[&str], listen: &str) -> Result<Self> {
        let mut command = Command::new(&args.tutti);
        command.args(words).args(["--log=error", "--listen", listen, "--model"]).arg(&args.model);
        let child =
            command.stdout(Stdio::piped()).spawn().with_context(|| args.tutti.display().to_string())?;
        let (mut process, mut line) = (Self { child, address: String::new() }, String::new());
        BufReader::new(process.child.stdout.as_mut().context("no stdout")?).read_line(&mut line)?;
        let address = line.trim().strip_prefix(LISTENING);
        process.address =
            address.with_context(|| format!("`tutti {}` did not start", words.join(" ")))?.to_owned();
        Ok(process)
    }

    pub fn channel(&self) -> Result<Channel> {
        Ok(Target::new(&self.address, &Credentials::default())?.channel())
    }

    pub fn signal(&self, name: &str) -> Result<()> {
        let script = format!("kill -s {name} {}", self.child.id());
        ensure!(Command::new("sh").args(["-c", &script]).status()?.success(), "cannot send SIG{name}");
        Ok(())
    }

    fn resident_megabytes(&self) -> Result<f64> {
        let kilobytes = match std::fs::read_to_string(format!("/proc/{}/status", self.child.id())) {
            Ok(status) => status.split_once("VmRSS:").context("no VmRSS")?.1.to_owned(),
            Err(_) => {
                let listed =
                    Command::new("ps").args(["-o", "rss=", "-p", &self.child.id().to_string()]).output()?;
                String::from_utf8(listed.stdout)?
            }
        };
        Ok(kilobytes.split_whitespace().next().context("no memory figure")?.parse::<f64>()? / 1024.0)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

pub struct Cluster {
    pub client: Client,
    /// The stacked workers, by name.
    pub workers: Vec<(String, Process)>,
    server: Process,
}

impl Cluster {
    pub fn start(args: &Args) -> Result<Self> {
        let bundle = Bundle::open(&args.model)?;
        let (mut workers, mut flags) = (Vec::new(), vec!["serve".to_owned(), "--mode=stack".to_owned()]);
        for entry in bundle.manifest().workers.iter().filter(|entry| entry.role == Role::Stack) {
            let worker = Process::start(args, &["worker", &entry.name], "127.0.0.1:0")?;
            flags.push(format!("--worker={}={}", entry.name, worker.address));
            workers.push((entry.name.clone(), worker));
        }
        let server = Process::start(args, &Vec::from_iter(flags.iter().map(String::as_str)), "127.0.0.1:0")?;
        Ok(Self { client: Client(TaggerClient::new(server.channel()?)), workers, server })
    }

    /// Of all the processes together.
    pub fn resident_megabytes(&self) -> Result<f64> {
        self.workers
            .iter()
            .map(|(_, worker)| worker)
            .chain([&self.server])
            .map(Process::resident_megabytes)
            .sum()
    }
}

#[derive(Clone)]
pub struct Client(pub TaggerClient<Channel>);

impl Client {
    /// Sends a request that accepts a degraded answer, and times it.
    pub async fn timed(
        &self,
        mut request: v1::TagRequest,
        deadline: Duration,
    ) -> (Result<v1::TagReply, Status>, Duration) {
        request.options = None;
        let mut request = tonic::Request::new(request);
        request.set_timeout(deadline);
        let started = Instant::now();
        (self.0.clone().tag(request).await.map(tonic::Response::into_inner), started.elapsed())
    }
}

/// What became of the requests that were let in.
#[derive(Default)]
pub struct Tally {
    admitted: usize,
    failed: usize,
    late: usize,
    degraded: usize,
}

impl Tally {
    pub fn count(&mut self, outcome: &Result<v1::TagReply, Status>, late: bool) {
        self.admitted += 1;
        self.failed += usize::from(outcome.is_err());
        self.late += usize::from(late);
        self.degraded += usize::from(outcome.as_ref().is_ok_and(|reply| !reply.missing.is_empty()));
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { admitted, failed, late, degraded } = self;
        write!(f, "{failed} failed, {late} late and {degraded} degraded of {admitted}")
    }
}
