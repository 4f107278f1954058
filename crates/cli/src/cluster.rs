//! `tutti cluster`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::ensure;
use indicatif::{ProgressBar, ProgressFinish};
use tutti_cluster::{Bigrams, CLASS_LIMIT};
use tutti_corpus::{Encoding, fold, write_atomically};
use tutti_linear::{Guides, SegmentSession, Segmenter};
use tutti_model::WordClasses;
use tutti_training::RawText;

const PROGRESS_STEPS: f32 = 1000.0;

/// Group the words of unlabelled text into classes, by their neighbours.
///
/// Words are written folded: simplified, and half width.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tutti cluster news.txt --algorithm brown --classes 200 --out paths")]
pub struct Args {
    /// Unlabelled text.
    #[arg(required = true)]
    files: Vec<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    input: Input,
    #[arg(long, value_enum, default_value_t)]
    algorithm: Algorithm,
    /// How many classes to make, from 2 to 4096.
    #[arg(long, value_name = "N", default_value_t = 500)]
    #[arg(value_parser = clap::value_parser!(u16).range(2..=CLASS_LIMIT as i64))]
    classes: u16,
    /// Words seen fewer times get no class.
    #[arg(long, value_name = "N", default_value_t = 2)]
    min_count: u32,
    /// Where to write the classes. [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The bundle whose segmenter cuts the text. [default: the embedded one]
    #[arg(long, value_name = "DIR")]
    model: Option<PathBuf>,
    /// The files' encoding. [default: detected]
    #[arg(long)]
    encoding: Option<Encoding>,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Input {
    /// Text to be cut into words.
    #[default]
    Text,
    /// A sentence a line, with spaces between its words.
    Words,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Algorithm {
    /// Flat classes, written as word and class.
    #[default]
    Exchange,
    /// A hierarchy, written as path, word and count.
    Brown,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let bigrams = count(&args)?;
    let bar = ProgressBar::new(PROGRESS_STEPS as u64).with_finish(ProgressFinish::AndClear);
    let progress = |done: f32| bar.set_position((done * PROGRESS_STEPS) as u64);
    let cluster = match args.algorithm {
        Algorithm::Exchange => tutti_cluster::exchange,
        Algorithm::Brown => tutti_cluster::brown,
    };
    let mut classes = WordClasses::default();
    cluster(&bigrams, args.classes.into(), args.min_count, &mut classes, &progress);
    drop(bar);
    ensure!(
        !classes.is_empty(),
        "no word occurs {} times; give more text, or a lower --min-count",
        args.min_count
    );

    let write = |out: &mut dyn Write| match args.algorithm {
        Algorithm::Exchange => tutti_cluster::write_classes(out, &classes, &bigrams),
        Algorithm::Brown => tutti_cluster::write_paths(out, &classes, &bigrams),
    };
    if let Some(path) = &args.out {
        write_atomically(path, write)?;
    } else {
        let mut out = BufWriter::new(io::stdout().lock());
        write(&mut out).and_then(|()| out.flush())?;
    }
    Ok(())
}

fn count(args: &Args) -> anyhow::Result<Bigrams> {
    let mut text = RawText::open(&args.files, args.encoding)?;
    let mut segmenter = match args.input {
        Input::Text => {
            Some(SegmentSession::new(Segmenter::load(&crate::bundles::open(args.model.as_deref())?)?))
        }
        Input::Words => None,
    };
    let (mut bigrams, mut ranges) = (Bigrams::default(), Vec::new());
    let spinner =
        ProgressBar::new_spinner().with_message("Counting words").with_finish(ProgressFinish::AndClear);
    while let Some(line) = text.next_line()? {
        let words: Vec<String> = if let Some(segmenter) = &mut segmenter {
            segmenter.cut(line, Guides::default(), &mut ranges);
            ranges.iter().map(|range| fold(&line[range.clone()])).collect()
        } else {
            line.split_whitespace().map(fold).collect()
        };
        bigrams.add(&words.iter().map(String::as_str).collect::<Vec<_>>());
        spinner.inc(1);
    }
    drop(spinner);
    tutti_corpus::tell(format_args!(
        "{}\n{} words, {} distinct",
        text.counts,
        bigrams.tokens(),
        bigrams.types()
    ));
    Ok(bigrams)
}
