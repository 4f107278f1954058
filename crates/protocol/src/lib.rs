//! The generated gRPC code and its conversions. Internal to tutti.

mod convert;
mod tree;

pub use convert::Malformed;
pub use tree::{decode_tree, encode_tree};

/// The messages and services of `proto/tutti/v1`.
#[allow(clippy::all)]
pub mod v1 {
    tonic::include_proto!("tutti.v1");
}

/// The encoded descriptors of both files, for reflection.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
