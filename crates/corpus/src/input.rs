//! Files as people save them: compressed or not, in any common encoding, with any line ends.

mod encoding;
mod lines;
mod text;

pub use encoding::Encoding;
pub use lines::LineReader;
pub use text::TextReader;
