//! Generates the gRPC code with protox, so that building needs no `protoc`.

use std::collections::BTreeSet;
use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use tonic_prost_build::FileDescriptorSet;

// `proto` is a link to the repository's folder; `cargo package` copies what it points to.
const FILES: [&str; 2] = ["tutti/v1/worker.proto", "tutti/v1/tagger.proto"];

/// These, and every message inside them, are also the JSON API.
const REQUESTS: [&str; 1] = [".tutti.v1.TagRequest"];
const REPLIES: [&str; 2] = [".tutti.v1.TagReply", ".tutti.v1.DescribeReply"];
const JSON: &str =
    "#[derive(serde::Serialize, serde::Deserialize, utoipa::ToSchema)] #[serde(deny_unknown_fields)]";

/// What the OpenAPI document promises, and a proto type cannot say.
const BOUNDS: [(&str, &str); 3] = [
    ("DictionaryEntry.word", "required = true"),
    ("Options.threshold", "minimum = 0, maximum = 1"),
    ("Options.timeout_ms", "format = Int64, maximum = 4294967295u32"),
];

fn main() -> Result<(), Box<dyn Error>> {
    for file in FILES {
        println!("cargo::rerun-if-changed=proto/{file}");
    }
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).include_imports(true).open_files(FILES)?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;

    let descriptors = compiler.file_descriptor_set();
    let requests = with_parts(&REQUESTS, &descriptors);
    let mut builder = tonic_prost_build::configure();
    // A request may leave fields out; a reply has them all.
    for message in &requests {
        builder = builder.message_attribute(message, format!("{JSON} #[serde(default)]"));
    }
    for message in with_parts(&REPLIES, &descriptors).difference(&requests) {
        builder = builder.message_attribute(message, JSON);
    }
    for (field, bounds) in BOUNDS {
        builder = builder.field_attribute(format!(".tutti.v1.{field}"), format!("#[schema({bounds})]"));
    }
    builder.compile_fds(descriptors)?;
    Ok(())
}

/// The full names of `roots`, and of the messages that they hold at any depth.
fn with_parts(roots: &[&str], descriptors: &FileDescriptorSet) -> BTreeSet<String> {
    let (mut found, mut waiting) = (BTreeSet::new(), roots.to_vec());
    while let Some(name) = waiting.pop() {
        let mut messages = descriptors.file.iter().flat_map(|file| &file.message_type);
        if let Some(message) = messages.find(|message| name == format!(".tutti.v1.{}", message.name()))
            && found.insert(name.to_owned())
        {
            waiting.extend(message.field.iter().filter_map(|field| field.type_name.as_deref()));
        }
    }
    found
}
