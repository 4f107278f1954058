//! Where results go, and the progress bar beside them.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use tutti_corpus::write_atomically;

/// A job that ends sooner shows no bar.
const LONG: Duration = Duration::from_secs(1);

#[derive(clap::Args)]
pub struct Destination {
    /// Write to this file, which appears only once it is whole [default: standard output]
    #[arg(short = 'o', long = "out", value_name = "FILE")]
    file: Option<PathBuf>,
}

/// What is written for one block.
#[derive(Default)]
pub struct Page {
    pub text: String,
    /// Where in `text` a sentence's `sent_id` goes. Only the printer knows how many came before.
    pub unnumbered: Vec<usize>,
}

pub struct Printer<'a> {
    out: &'a mut dyn Write,
    progress: ProgressBar,
    awaits_bar: bool,
    numbered: usize,
}

impl Destination {
    /// If `work` fails, a file that was there stays as it was.
    pub fn print(
        &self,
        input_size: Option<u64>,
        work: impl FnOnce(&mut Printer) -> Result<()>,
    ) -> Result<()> {
        let Some(path) = self.file.as_deref().filter(|&path| path != Path::new("-")) else {
            return work(&mut Printer::new(&mut io::stdout().lock(), input_size, io::stdout().is_terminal()));
        };
        let mut failure = None;
        let written = write_atomically(path, |out| {
            // A bare error is the printer's own, and wants the file's name.
            work(&mut Printer::new(out, input_size, false)).map_err(|error| {
                error.downcast().unwrap_or_else(|error| {
                    failure = Some(error);
                    io::ErrorKind::Interrupted.into()
                })
            })
        });
        failure.map_or_else(|| Ok(written?), Err)
    }
}

impl<'a> Printer<'a> {
    fn new(out: &'a mut dyn Write, input_size: Option<u64>, is_terminal: bool) -> Self {
        let template =
            if input_size.is_some() { "{wide_bar} {percent}%, {eta} left" } else { "{spinner} {bytes} read" };
        let progress = ProgressBar::with_draw_target(input_size, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(template).expect("both templates are valid"));
        // Results on the same terminal would tear the bar, and show progress anyway.
        Self { out, progress, awaits_bar: io::stderr().is_terminal() && !is_terminal, numbered: 0 }
    }

    pub fn progress(&self) -> ProgressBar {
        self.progress.clone()
    }

    /// The error is bare, which is how `main` knows a closed pipe.
    pub fn print(&mut self, page: &Page) -> io::Result<()> {
        if self.awaits_bar && self.progress.elapsed() > LONG {
            self.awaits_bar = false;
            self.progress.set_draw_target(ProgressDrawTarget::stderr());
        }
        let (text, mut start) = (page.text.as_bytes(), 0);
        let mut numbered =
            Vec::with_capacity(page.unnumbered.last().map_or(0, |&at| at + 24 * page.unnumbered.len()));
        for &at in &page.unnumbered {
            self.numbered += 1;
            numbered.extend_from_slice(&text[std::mem::replace(&mut start, at)..at]);
            writeln!(numbered, "# sent_id = {}", self.numbered)?;
        }
        self.out.write_all(&numbered)?;
        self.out.write_all(&text[start..])?;
        self.out.flush()
    }
}

impl Drop for Printer<'_> {
    fn drop(&mut self) {
        self.progress.finish_and_clear();
    }
}
