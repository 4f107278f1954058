//! Messages for whoever watches standard error.

use std::fmt::Display;
use std::io::{self, Write};

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if that is full or closed.
pub fn tell(line: impl Display) {
    writeln!(io::stderr().lock(), "{line}").ok();
}
