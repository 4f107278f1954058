//! Downloads one file, and resumes it if it was cut off.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};

use super::client::{self, Fault};
use super::settings::Settings;

/// Gathers the `bytes` of `url` in `partial`, which becomes `path` once it is whole.
pub(super) fn save(
    settings: &Settings,
    url: &str,
    bytes: u64,
    partial: &Path,
    path: &Path,
) -> Result<(), Fault> {
    let mut output = File::options().create(true).append(true).open(partial)?;
    // Another process may be fetching the same file, and have finished by the time this returns.
    output.lock()?;
    if !path.is_file() {
        // A closed standard error is no reason to stop.
        let cache = settings.cache.display();
        let _ = writeln!(io::stderr(), "Downloading {url} ({}) into {cache}", DecimalBytes(bytes));
        receive(settings, url, bytes, &mut output)?;
        fs::rename(partial, path)?;
    }
    Ok(())
}

/// Continues from what `output` already holds, if the server allows it.
fn receive(settings: &Settings, url: &str, bytes: u64, output: &mut File) -> Result<(), Fault> {
    let held = Some(output.metadata()?.len()).filter(|held| (1..bytes).contains(held));
    let reply = client::get(settings, url, held)?;
    let start = held.filter(|_| reply.status() == 206).unwrap_or(0);
    output.set_len(start)?;
    let style = ProgressStyle::with_template("{wide_bar} {decimal_bytes}/{decimal_total_bytes}, {eta} left");
    let bar = ProgressBar::new(bytes).with_style(style.expect("the template is valid")).with_position(start);
    let copied = io::copy(&mut bar.wrap_read(reply.into_reader().take(bytes - start)), output);
    let done = output.metadata()?.len();
    if done != bytes {
        let cause = copied.err().map(|cause| format!(" ({cause})")).unwrap_or_default();
        return Err(Fault::Other(format!("it was cut off after {done} of {bytes} bytes{cause}")));
    }
    Ok(output.sync_all()?)
}
