//! Lists the files of `models/zh` for the library to embed.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let variable = |name| env::var(name).map_err(io::Error::other);
    let models = Path::new(&variable("CARGO_MANIFEST_DIR")?).join("models");
    let mut entries = Vec::new();
    for entry in fs::read_dir(models.join("zh")).into_iter().flatten() {
        let entry = entry?;
        if entry.path().is_file() {
            entries.push(format!("({:?}, include_bytes!({:?}))", entry.file_name(), entry.path()));
        }
    }
    entries.sort();
    println!("cargo::rerun-if-changed=models");
    fs::write(Path::new(&variable("OUT_DIR")?).join("embedded.rs"), format!("&[{}]", entries.join(",")))
}
