//! `tutti compare`.

use std::path::PathBuf;

use anyhow::{Context, ensure};
use tutti_corpus::{Encoding, write_atomically};
use tutti_evaluation::compare::{Gold, Report, plot, tables};
use tutti_model::{Vocabulary, files};

use crate::bundles;
use crate::ensemble::EnsembleArgs;
use crate::report::Output;

/// Score every worker and mode on a treebank, side by side.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tutti compare dev.conllu --probe 的 --plot auto.svg")]
pub struct Args {
    /// A treebank that the bundle was not trained on: CoNLL-U, word/TAG or Penn trees.
    gold: PathBuf,
    /// Compare only these modes, such as `stack,worker:dep`. [default: all]
    #[arg(long, value_delimiter = ',')]
    mode: Vec<String>,
    /// Also score the labels of this word alone. May be repeated.
    #[arg(long, value_name = "WORD")]
    probe: Vec<String>,
    /// Draw accuracy against speed, over the threshold of `auto` too, as SVG.
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    output: Output,
    /// The treebank's encoding. [default: detected]
    #[arg(long)]
    encoding: Option<Encoding>,
    #[command(flatten)]
    ensemble: EnsembleArgs,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let gold = Gold::read(&args.gold, args.encoding)?;
    for word in &args.probe {
        ensure!(gold.positions_of(word).next().is_some(), "{}: {word:?} does not occur", args.gold.display());
    }
    let ensemble = args.ensemble.start(&args.mode)?;
    let vocabulary = vocabulary(&args.ensemble, ensemble.bundle())?;
    let modes = args.mode.iter().map(|mode| mode.parse()).collect::<Result<_, _>>()?;
    let report = Report::measure(&ensemble, &gold, modes, vocabulary.as_ref(), &args.probe)?;

    let printed = args.output.print(&report, tables);
    if let Some(path) = &args.plot {
        let svg = plot(&report)?;
        write_atomically(path, |out| out.write_all(svg.as_bytes())).context("cannot save the plot")?;
    }
    printed
}

/// The training frequencies, unless a server answers from some other bundle than the one at hand.
fn vocabulary(args: &EnsembleArgs, served: &str) -> anyhow::Result<Option<Vocabulary>> {
    match bundles::open(args.model.as_deref()) {
        Ok(bundle) if bundle.fingerprint() == served && bundle.has(files::VOCABULARY) => {
            Ok(Some(bundle.load(files::VOCABULARY)?))
        }
        _ => {
            tutti_corpus::tell(format_args!(
                "tutti: the served bundle's vocabulary is not at hand, so nothing is scored by frequency"
            ));
            Ok(None)
        }
    }
}
