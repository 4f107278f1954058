//! `tutti compile`.

use anyhow::{Result, ensure};

use crate::ensemble::EnsembleArgs;
use crate::train::{Inputs, print_summary, teacher};

/// Let a bundle's ensemble label raw text, and teach its fast model from that
///
/// TREEBANK is what the bundle was trained on. With --server, that server labels the text.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tutti compile train.conllu --model my-model --raw news.txt --dev dev.conllu --out taught",
    mut_arg("server", |server| server.conflicts_with(clap::builder::Resettable::Reset))
)]
pub struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    ensemble: EnsembleArgs,
}

pub fn run(Args { inputs, ensemble }: Args) -> Result<()> {
    let (job, remote) = inputs.into_job(ensemble.clone())?;
    ensure!(!(job.raw.is_empty() && job.labelled.is_empty()), "give text to learn from: --raw or --labelled");
    let bundle = crate::bundles::open(ensemble.model.as_deref())?;
    print_summary(&tutti_training::compile(&job, &bundle, &mut *teacher(&job, remote))?)
}
