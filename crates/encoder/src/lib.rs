//! The pretrained-encoder worker: a frozen BERT or XLM-R, under small heads that segment and tag.
//! Internal to tutti.

mod backbone;
mod cache;
mod encoded;
mod encoder;
mod error;
mod head;
mod heads;
mod hub;
mod recipe;
mod segmenting;
mod tagging;
mod tokens;
mod trainer;
mod units;

pub use encoded::Encoded;
pub use error::Error;
pub use heads::Heads;
pub use recipe::EncoderRecipe;
