//! `tutti parse`.

use anyhow::{Result, ensure};
use tutti_corpus::{OutputFormat, write_tree};
use tutti_pipeline::{Mode, Structure};

use crate::ensemble::EnsembleArgs;
use crate::tag::{Asking, InputArgs};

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
    ensure!(!args.keep_tags || args.input.is_conllu(), "--keep-tags needs CoNLL-U input; try --input conllu");
    let (structure, other_output) = match args.output {
        Output::Conllu => (Structure::Dependencies, "tree"),
        Output::Tree => (Structure::Phrases, "conllu"),
    };
    let parser = args.parser.map_or_else(|| args.ensemble.parser(structure), Ok)?;
    let mode = args.mode.unwrap_or_else(|| Mode::Worker(parser.clone()).to_string());
    let asking = Asking { mode, parser: Some(parser.clone()), threshold: None, keeps_tags: args.keep_tags };
    asking.run(&args.input, &args.ensemble, |out, passage, sentence, tags| {
        let is_excused = sentence.words.is_empty() || sentence.abstention.is_some();
        let is_parsed = sentence.has(structure);
        ensure!(is_parsed || is_excused, "{parser} makes no {structure}; try --output {other_output}");
        if !is_parsed {
            sentence.parse_flat(structure, tags);
        }
        match &sentence.analysis.tree {
            _ if args.output == Output::Conllu => {
                OutputFormat::Conllu.write(out, passage, sentence.tagged_words(tags))
            }
            Some(tree) => {
                write_tree(out, tree);
                out.push('\n');
            }
            None => {}
        }
        Ok(())
    })
}
