//! `tutti tag`.

mod heap;
mod in_process;
mod input;
mod printer;
mod through_ensemble;

use anyhow::{Result, ensure};
pub use input::InputArgs;
pub use through_ensemble::Asking;
use tutti_corpus::OutputFormat;
use tutti_pipeline::Mode;

use crate::ensemble::{EnsembleArgs, probability, thread_count};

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
    /// Who answers: stack, fast, auto, vote, bag or worker:NAME. A bundle that you train on raw text also has students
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

pub fn run(args: Args) -> Result<()> {
    let Args { input, output, mode, threshold, ensemble } = args;
    ensure!(threshold.is_none() || mode.parse() == Ok(Mode::Auto), "--threshold is for --mode auto");
    let format = match output {
        Some(Output::Conllu) => OutputFormat::Conllu,
        Some(Output::Json) => OutputFormat::Json,
        None if input.is_conllu() => OutputFormat::Conllu,
        Some(Output::Slash) | None => OutputFormat::Slash,
    };
    if mode.parse() == Ok(Mode::Fast)
        && ensemble.server.is_none()
        && ensemble.config.is_none()
        && ensemble.with.is_empty()
    {
        return in_process::run(&input, ensemble.model.as_deref(), format, thread_count(ensemble.threads));
    }
    Asking { mode, parser: None, threshold, keeps_tags: false }.run(
        &input,
        &ensemble,
        |out, passage, sentence, tags| {
            format.write(out, passage, sentence.tagged_words(tags));
            Ok(())
        },
    )
}
