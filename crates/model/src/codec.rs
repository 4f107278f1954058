//! A model file: postcard inside one zstd frame.

use serde::Serialize;
use serde::de::DeserializeOwned;

const COMPRESSION_LEVEL: i32 = 9;
/// The most that a model file may unpack to.
const UNPACKED_LIMIT: u64 = 2 << 30;
/// Real models pack far less tightly; a frame that claims more is refused before any allocation.
const RATIO_LIMIT: u64 = 4096;

/// A structure that a bundle stores. Its serialised form is part of the bundle format.
pub trait Stored: Serialize + DeserializeOwned {
    /// Refuses whatever would make a freshly read model panic, given the size of the tag set.
    fn check(&self, tags: usize) -> Result<(), String>;
}

/// The 128-bit XXH3 hash, in hexadecimal.
pub fn checksum(bytes: &[u8]) -> String {
    format!("{:032x}", xxhash_rust::xxh3::xxh3_128(bytes))
}

/// The bytes of a model file.
pub fn encode<T: Serialize>(value: &T) -> Vec<u8> {
    let plain = postcard::to_stdvec(value).expect("stored structures have known lengths");
    zstd::bulk::compress(&plain, COMPRESSION_LEVEL).expect("compressing in memory does not fail")
}

/// Reads a model file and checks it, given the size of the tag set.
pub fn decode<T: Stored>(bytes: &[u8], tags: usize) -> Result<T, String> {
    let size = zstd::zstd_safe::get_frame_content_size(bytes).ok().flatten().ok_or("not a model file")?;
    if size > UNPACKED_LIMIT.min(RATIO_LIMIT * bytes.len() as u64) {
        return Err(format!("it claims to unpack to {size} bytes"));
    }
    let plain = zstd::bulk::decompress(bytes, size as usize).map_err(|error| error.to_string())?;
    let value: T = postcard::from_bytes(&plain).map_err(|error| error.to_string())?;
    value.check(tags)?;
    Ok(value)
}
