//! Standard output, and the progress bar beside it.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// A job that ends sooner shows no bar.
const LONG: Duration = Duration::from_secs(1);

pub struct Printer {
    progress: ProgressBar,
    awaits_bar: bool,
}

impl Printer {
    pub fn new(input_size: Option<u64>) -> Self {
        let template =
            if input_size.is_some() { "{wide_bar} {percent}%, {eta} left" } else { "{spinner} {bytes} read" };
        let progress = ProgressBar::with_draw_target(input_size, ProgressDrawTarget::hidden())
            .with_style(ProgressStyle::with_template(template).expect("both templates are valid"));
        // Results on the same terminal would tear the bar, and show progress anyway.
        Self { progress, awaits_bar: io::stderr().is_terminal() && !io::stdout().is_terminal() }
    }

    pub fn progress(&self) -> ProgressBar {
        self.progress.clone()
    }

    /// The error is bare, which is how `main` knows a closed pipe.
    pub fn print(&mut self, text: &str) -> io::Result<()> {
        if self.awaits_bar && self.progress.elapsed() > LONG {
            self.awaits_bar = false;
            self.progress.set_draw_target(ProgressDrawTarget::stderr());
        }
        let mut out = io::stdout().lock();
        out.write_all(text.as_bytes())?;
        out.flush()
    }
}

impl Drop for Printer {
    fn drop(&mut self) {
        self.progress.finish_and_clear();
    }
}
