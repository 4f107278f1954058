//! Other people's taggers and parsers as workers.

mod config;

pub use config::ExternalConfig;
