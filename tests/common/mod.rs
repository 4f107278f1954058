//! What the tests of the binary share.
#![allow(dead_code, reason = "each test file uses its own part")]

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

pub fn tutti() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tutti"));
    command.env_remove("TUTTI_MODEL");
    command
}

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// `tutti train` on the small fixtures, with every stage.
pub fn train_tiny(out: &Path) -> Command {
    let mut command = tutti();
    command.arg("train").arg(fixture("tiny.conllu")).arg("--out").arg(out);
    for (flag, name) in [("--dev", "tiny-dev.conllu"), ("--raw", "tiny-raw.txt"), ("--config", "recipe.toml")]
    {
        command.arg(flag).arg(fixture(name));
    }
    command
}

/// Runs a command that must succeed, and returns its output.
pub fn stdout(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Runs a command that must fail without a panic, and returns its message.
pub fn failure(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(1), "{message}");
    message
}

/// A small bundle, trained once for each build of the binary.
pub fn bundle() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    fs::create_dir_all(folder).unwrap();
    let lock = File::create(folder.join("tiny.lock")).unwrap();
    lock.lock().unwrap();
    let bundle = folder.join("tiny");
    let changed = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    if changed(&bundle.join("manifest.toml")) < changed(Path::new(env!("CARGO_BIN_EXE_tutti"))) {
        let _ = fs::remove_dir_all(folder.join("tiny.checkpoints"));
        let _ = fs::remove_dir_all(&bundle);
        stdout(&mut train_tiny(&bundle));
    }
    bundle
}

/// A file of the real corpora, if `TUTTI_DATA` names their folder.
pub fn data(relative: &str) -> Option<PathBuf> {
    let path = std::env::var_os("TUTTI_DATA").map(|folder| Path::new(&folder).join(relative));
    if path.is_none() {
        // Written directly, because the test harness hides `eprintln!`.
        let _ = std::io::Write::write_all(&mut std::io::stderr(), b"skipped: TUTTI_DATA is not set\n");
    }
    path
}
