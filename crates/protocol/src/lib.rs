//! The generated gRPC code, its conversions, and the transport that both hops share. Internal to tutti.

mod convert;
mod cuts;
mod limits;
mod sentences;
pub mod transport;
mod tree;
mod words;

pub use convert::Malformed;
pub use limits::Limits;
pub use sentences::BadRequest;
pub use tree::decode_tree;
use tree::encode_tree;

/// The messages and services of `proto/tutti/v1`.
#[allow(clippy::all, missing_docs)]
pub mod v1 {
    tonic::include_proto!("tutti.v1");
}

/// The encoded descriptors of both files, for reflection.
const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
