//! `tutti parse`.

use anyhow::{Result, ensure};
use tutti_pipeline::{Mode, Structure};

use crate::ensemble::EnsembleArgs;
use crate::tag::{Asking, Destination, InputArgs, KEEP_TAGS_NEEDS_CONLLU, Layout};

/// Parse text into dependencies or phrases
#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo '他們在台北買的書已經寄到了。' | tutti parse
  tutti parse --output tree --keep-tags tagged.conllu")]
pub struct Args {
    #[command(flatten)]
    input: InputArgs,
    /// What to write
    #[arg(long, value_name = "FORMAT", default_value = "conllu")]
    output: Output,
    #[command(flatten)]
    destination: Destination,
    /// The worker that parses [default: the bundle's first that can, such as dep, or pcfg for trees]
    #[arg(long, value_name = "NAME")]
    parser: Option<String>,
    /// Tag first in this mode of `tutti tag`, then parse those tags [default: the parser chooses the tags]
    #[arg(long)]
    mode: Option<String>,
    /// Parse with the tags that CoNLL-U input already has
    #[arg(long)]
    keep_tags: bool,
    #[command(flatten)]
    ensemble: EnsembleArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Output {
    /// Dependencies, as CoNLL-U
    Conllu,
    /// Phrases, as a line of Penn brackets
    Tree,
}

pub fn run(args: Args) -> Result<()> {
    let survey = args.input.survey()?;
    ensure!(!args.keep_tags || survey.may_be_conllu, KEEP_TAGS_NEEDS_CONLLU);
    let structure = if args.output == Output::Tree { Structure::Phrases } else { Structure::Dependencies };
    let parser = args.parser.map_or_else(|| args.ensemble.parser(structure), Ok)?;
    let mode = args.mode.unwrap_or_else(|| Mode::Worker(parser.clone()).to_string());
    let asking = Asking {
        mode,
        layout: Layout::Parse { structure, parser },
        threshold: None,
        keeps_tags: args.keep_tags,
    };
    args.destination.print(survey.size, |printer| asking.run(&args.input, &args.ensemble, printer))
}
