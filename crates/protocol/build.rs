//! Generates the gRPC code with protox, so that building needs no `protoc`.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

// `proto` is a link to the repository's folder; `cargo package` copies what it points to.
const FILES: [&str; 2] = ["tutti/v1/worker.proto", "tutti/v1/tagger.proto"];

/// The messages that are also the JSON API.
const JSON_MESSAGES: &str = "TagRequest InputSentence Options DictionaryEntry TagReply MissingWorker WorkerTime \
    Sentence Token Vote DescribeReply WorkerInfo Label Arc TreeNode";
const SERDE: &str = "#[derive(serde::Serialize, serde::Deserialize)] #[serde(default, deny_unknown_fields)]";

fn main() -> Result<(), Box<dyn Error>> {
    for file in FILES {
        println!("cargo::rerun-if-changed=proto/{file}");
    }
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).include_imports(true).open_files(FILES)?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    let mut builder = tonic_prost_build::configure();
    for message in JSON_MESSAGES.split_whitespace() {
        builder = builder.message_attribute(format!(".tutti.v1.{message}"), SERDE);
    }
    builder.compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
