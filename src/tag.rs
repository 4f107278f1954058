//! `tutti tag`.

mod heap;
mod in_process;
mod input;
mod printer;
mod through_ensemble;

use anyhow::{Result, ensure};
pub use input::InputArgs;
pub use through_ensemble::{Job, tagged_words};
use tutti_corpus::OutputFormat;
use tutti_protocol::v1;

use crate::ensemble::{EnsembleArgs, thread_count};

/// Cut text into words and tag them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo '他們在台北買的書已經寄到了。' | tutti tag
  tutti tag --mode fast --output json --dict terms.txt news.txt.gz")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// What to write [default: slash, or conllu for CoNLL-U input]
    #[arg(long, value_name = "FORMAT")]
    output: Option<Output>,
    /// Who answers: stack, vote, bag, students, fast, auto or worker:NAME
    #[arg(long, default_value = "stack")]
    mode: String,
    /// In mode auto, a sentence goes on to stack if fast is less sure than this of any tag
    #[arg(long, value_name = "0..1", value_parser = probability)]
    threshold: Option<f32>,
    #[command(flatten)]
    ensemble: EnsembleArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Output {
    /// A sentence a line, as word/TAG
    Slash,
    /// CoNLL-U, with UPOS and XPOS
    Conllu,
    /// A sentence a line, with offsets and confidences
    Json,
}

fn probability(text: &str) -> Result<f32, &'static str> {
    text.parse().ok().filter(|number| (0.0..=1.0).contains(number)).ok_or("expected a number from 0 to 1")
}

pub fn run(args: Args) -> Result<()> {
    let Args { input, output, mode, threshold, ensemble } = args;
    ensure!(threshold.is_none() || mode == "auto", "--threshold is for --mode auto");
    let format = match output {
        Some(Output::Conllu) => OutputFormat::Conllu,
        Some(Output::Json) => OutputFormat::Json,
        None if input.is_conllu() => OutputFormat::Conllu,
        Some(Output::Slash) | None => OutputFormat::Slash,
    };
    if mode == "fast" && ensemble.server.is_none() && ensemble.config.is_none() && ensemble.with.is_empty() {
        return in_process::run(&input, ensemble.model.as_deref(), format, thread_count(ensemble.threads));
    }
    let job = Job { options: v1::Options { mode, threshold, ..v1::Options::default() }, keeps_tags: false };
    job.run(&input, &ensemble, |out, passage, sentence| {
        format.write(out, passage, tagged_words(passage, sentence)?.into_iter());
        Ok(())
    })
}
