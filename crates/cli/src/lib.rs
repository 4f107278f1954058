//! The command line: a file for each command, and no algorithm. Internal to tutti.

mod audit;
mod bundles;
mod cluster;
mod compare;
mod compile;
mod completions;
mod config;
mod ensemble;
mod eval;
mod parse;
mod report;
mod serve;
mod tag;
mod tags;
mod train;
mod words;
mod worker;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

/// An ensemble part-of-speech tagger
#[derive(Parser)]
#[command(
    name = "tutti",
    version,
    after_help = "Example:\n  echo '他們在台北買的書已經寄到了。' | tutti tag"
)]
enum Command {
    Tag(tag::Args),
    Parse(parse::Args),
    Tags(tags::Args),
    Serve(serve::Args),
    Worker(worker::Args),
    Train(train::Args),
    Cluster(cluster::Args),
    Compile(compile::Args),
    Eval(eval::Args),
    Compare(compare::Args),
    Audit(audit::Args),
    Completions(completions::Args),
}

/// Runs the command that the process was started with. `embedded` is the default bundle.
pub fn main(embedded: tutti_model::EmbeddedFiles) -> ExitCode {
    bundles::embed(embedded);
    let outcome = match Command::parse() {
        Command::Tag(args) => tag::run(args),
        Command::Parse(args) => parse::run(args),
        Command::Tags(args) => tags::run(args),
        Command::Serve(args) => serve::run(args),
        Command::Worker(args) => worker::run(args),
        Command::Train(args) => train::run(args),
        Command::Cluster(args) => cluster::run(args),
        Command::Compile(args) => compile::run(args),
        Command::Eval(args) => eval::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Audit(args) => audit::run(args),
        Command::Completions(args) => completions::run(args, Command::command()),
    };
    match outcome {
        Err(error) if !is_closed_pipe(&error) => {
            tutti_corpus::tell(format_args!("tutti: {error:#}"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

/// The reader of our output has left. Errors of other pipes reach here in their crates' own types.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
