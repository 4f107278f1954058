//! Progress on standard error: a bar per running stage on a terminal, and a line when each ends.

use std::time::Instant;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use tutti_model::Progress;

const STEPS: f32 = 1000.0;

#[derive(Default)]
pub(crate) struct Report {
    bars: MultiProgress,
}

impl Report {
    pub fn say(&self, line: impl std::fmt::Display) {
        self.bars.suspend(|| tutti_corpus::tell(line));
    }

    pub fn stage<T, E>(&self, name: &str, work: impl FnOnce(Progress) -> Result<T, E>) -> Result<T, E> {
        let style = ProgressStyle::with_template("{msg:28} {bar:30} {percent:>3}% {elapsed}");
        let bar =
            ProgressBar::new(STEPS as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        let (bar, start) = (self.bars.add(bar.with_message(name.to_owned())), Instant::now());
        bar.tick();
        let outcome = work(&|share| bar.set_position((share * STEPS) as u64));
        bar.finish_and_clear();
        self.bars.remove(&bar);
        if outcome.is_ok() {
            self.say(format_args!("{name:28} {:.1} s", start.elapsed().as_secs_f32()));
        }
        outcome
    }
}
