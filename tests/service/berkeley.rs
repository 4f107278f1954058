//! Where the shipped Berkeley entry looks for its jar.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use tempfile::TempDir;

use crate::common;
use crate::process::{command, flag, refusal};

const ENTRY: &str = include_str!("../../parsers/berkeley.toml");

#[test]
fn the_jar_is_beside_the_entry_unless_its_path_is_set() {
    let folder = TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name);
    // It only reports its arguments, which tutti quotes as the cause of the failure.
    fs::write(path("java"), "#!/bin/sh\necho \"$*\" >&2\nexit 1\n").unwrap();
    fs::set_permissions(path("java"), fs::Permissions::from_mode(0o755)).unwrap();
    let train = |paths: &str| {
        fs::write(path("entry.toml"), ENTRY.replace("jar = \"BerkeleyParser.jar\"", paths)).unwrap();
        let flags =
            [flag("from", common::bundle()), flag("config", path("entry.toml")), flag("out", path("new"))];
        let mut train = command(&["train"], &[]);
        train.arg(common::fixture("tiny.conllu")).args(flags);
        train.env("PATH", format!("{}:{}", folder.path().display(), std::env::var("PATH").unwrap()));
        refusal(train)
    };
    for jar in ["BerkeleyParser.jar", "lib/1.7.jar", "/opt/my parser.jar"] {
        let said = train(&format!("jar = {jar:?}"));
        assert!(said.contains(&format!("-cp {} edu.", path(jar).display())), "{said}");
    }
    assert!(train("model = \"x\"").contains("`paths` cannot set"));
}
