//! `tutti tags`.

use std::path::PathBuf;

use serde::Serialize;
use tutti_corpus::Label;
use tutti_evaluation::align;
use tutti_pipeline::Pipeline;

use crate::bundles;
use crate::report::Output;

const WORDS_SHOWN: usize = 8;

/// List a bundle's tags, each with its meaning and its commonest words
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tutti tags --model my-model")]
pub struct Args {
    /// The bundle's folder [default: $TUTTI_MODEL, or else the embedded Chinese bundle]
    #[arg(long, value_name = "DIR")]
    model: Option<PathBuf>,
    /// What to write
    #[arg(long, value_name = "FORMAT", default_value = "table")]
    output: Output,
}

#[derive(Serialize)]
struct Tag<'a> {
    upos: &'a str,
    xpos: &'a str,
    meaning: &'a str,
    words: Vec<&'a str>,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let pipeline = Pipeline::load(bundles::open(args.model.as_deref())?, tutti_families::capabilities)?;
    let (manifest, usage) = (pipeline.bundle().manifest(), pipeline.usage()?);
    let mut tags = Vec::new();
    for (id, label @ Label { upos, xpos }) in (0..).zip(manifest.tags.labels()) {
        let words = usage
            .uses()
            .iter()
            .filter(|one| one.tag == id)
            .map(|one| one.word.as_str())
            .take(WORDS_SHOWN)
            .collect();
        tags.push(Tag { upos, xpos, meaning: manifest.meaning(label).unwrap_or_default(), words });
    }
    args.output.print(&tags[..], |tags| {
        let header = ["XPOS", "UPOS", "meaning", "commonest words"].map(String::from).to_vec();
        let row = |tag: &Tag| vec![tag.xpos.into(), tag.upos.into(), tag.meaning.into(), tag.words.join(" ")];
        align(&[header].into_iter().chain(tags.iter().map(row)).collect::<Vec<_>>(), usize::MAX)
    })
}
