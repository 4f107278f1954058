//! `tutti tag`.

mod heap;
mod in_process;
mod input;
mod layout;
mod printer;
mod through_ensemble;

use anyhow::{Result, ensure};
pub use input::InputArgs;
pub use layout::Layout;
pub use printer::Destination;
pub use through_ensemble::{Asking, KEEP_TAGS_NEEDS_CONLLU};
use tutti_corpus::OutputFormat;
use tutti_pipeline::Mode;

use crate::ensemble::{EnsembleArgs, probability, thread_count};

/// Cut text into words and tag them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo '他們在台北買的書已經寄到了。' | tutti tag
  tutti tag --mode fast --output json --dict terms.txt news.txt.gz -o news.jsonl
  tutti tag --input jsonl --field review --lexicon brands.csv reviews.jsonl")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// What to write [default: slash; conllu for CoNLL-U input; json for JSON records]
    #[arg(long, value_name = "FORMAT")]
    output: Option<Output>,
    /// The tags that slash shows [default: xpos]
    #[arg(long, value_name = "COLUMN")]
    tags: Option<Column>,
    #[command(flatten)]
    destination: Destination,
    /// Who answers: stack, fast, auto, vote, bag or worker:NAME. A bundle that you train on raw text also has students
    #[arg(long, default_value = "stack")]
    mode: String,
    /// In mode auto, ask the workers about the words of which fast is less sure than this
    #[arg(long, value_name = "0..1", value_parser = probability)]
    threshold: Option<f32>,
    #[command(flatten)]
    ensemble: EnsembleArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    /// A sentence a line, as word/TAG
    Slash,
    /// A sentence a line, with spaces between its words
    Words,
    /// CoNLL-U, with UPOS and XPOS
    Conllu,
    /// A sentence a line, with offsets and confidences; or each JSON record, with its sentences added
    Json,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Column {
    /// The universal tags, such as NOUN
    Upos,
    /// The treebank's own, such as NN
    Xpos,
}

pub fn run(args: Args) -> Result<()> {
    let Args { input, output, tags, destination, mode, threshold, ensemble } = args;
    ensure!(threshold.is_none() || mode.parse() == Ok(Mode::Auto), "--threshold is for --mode auto");
    let output = output.or(tags.map(|_| Output::Slash));
    ensure!(tags.is_none() || output == Some(Output::Slash), "--tags is for --output slash");
    let survey = input.survey()?;
    let format = match output.unwrap_or(if input.is_records() { Output::Json } else { Output::Slash }) {
        Output::Slash if tags == Some(Column::Upos) => OutputFormat::SlashUpos,
        Output::Slash => OutputFormat::Slash,
        Output::Words => OutputFormat::Words,
        Output::Conllu => OutputFormat::Conllu,
        Output::Json => OutputFormat::Json,
    };
    let layout = Layout::Tags { format, keeps_conllu: output.is_none() && survey.may_be_conllu };
    let needs_nobody = ensemble.server.is_none() && ensemble.config.is_none() && ensemble.with.is_empty();
    destination.print(survey.size, |printer| {
        if mode.parse() == Ok(Mode::Fast) && needs_nobody {
            return in_process::run(
                &input,
                ensemble.model.as_deref(),
                layout,
                thread_count(ensemble.threads),
                printer,
            );
        }
        Asking { mode, layout, threshold, keeps_tags: false }.run(&input, &ensemble, printer)
    })
}
