//! Tags a file in process, for `run.py`: `word/TAG` goes to stdout, and the seconds that count to stderr.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clap::Parser;
use tutti_model::{Bundle, Query};

/// About what a worker is sent at once.
const BATCH_SENTENCES: usize = 64;

#[derive(Parser)]
enum Timed {
    /// jieba-rs on a sentence a line. Only its `tag` calls are timed.
    Jieba { text: PathBuf },
    /// One of a bundle's workers on words between spaces. Everything but loading the model is timed.
    Worker { bundle: PathBuf, name: String, words: PathBuf },
}

fn main() -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let spent = match Timed::parse() {
        Timed::Jieba { text } => jieba(&text, &mut out)?,
        Timed::Worker { bundle, name, words } => worker(&Bundle::open(&bundle)?, &name, &words, &mut out)?,
    };
    out.flush()?;
    eprintln!("seconds {}", spent.as_secs_f64());
    Ok(())
}

fn read(file: &Path) -> Result<String> {
    fs::read_to_string(file).with_context(|| file.display().to_string())
}

fn write_line<'a>(out: &mut impl Write, tagged: impl Iterator<Item = (&'a str, &'a str)>) -> io::Result<()> {
    for (word, tag) in tagged {
        [word, "/", tag, " "].iter().try_for_each(|part| out.write_all(part.as_bytes()))?;
    }
    out.write_all(b"\n")
}

fn jieba(text: &Path, out: &mut impl Write) -> Result<Duration> {
    let jieba = jieba_rs::Jieba::new();
    let mut spent = Duration::ZERO;
    for line in read(text)?.lines() {
        let began = Instant::now();
        let tags = jieba.tag(line, true);
        spent += began.elapsed();
        write_line(
            out,
            tags.iter().filter(|tag| !tag.word.trim().is_empty()).map(|tag| (tag.word, tag.tag)),
        )?;
    }
    Ok(spent)
}

fn worker(bundle: &Bundle, name: &str, words: &Path, out: &mut impl Write) -> Result<Duration> {
    let entry = bundle.manifest().worker(name).with_context(|| format!("the bundle has no worker {name}"))?;
    let tagger = tutti_families::load(bundle, entry)?;
    let began = Instant::now();
    let text = read(words)?;
    for lines in text.lines().collect::<Vec<_>>().chunks(BATCH_SENTENCES) {
        let sentences: Vec<Vec<&str>> = lines.iter().map(|line| line.split(' ').collect()).collect();
        let batch: Vec<Query> = sentences.iter().map(|words| Query::of(words)).collect();
        for (words, answer) in sentences.iter().zip(tagger.analyse(&batch)) {
            // An abstention is written as `_`, and so is scored as wrong.
            let tags = answer.map(|analysis| analysis.tags).unwrap_or_default();
            let names = tags.iter().map(|&tag| bundle.tag_set().label(tag).short());
            write_line(out, words.iter().copied().zip(names.chain(std::iter::repeat("_"))))?;
        }
    }
    out.flush()?;
    Ok(began.elapsed())
}
