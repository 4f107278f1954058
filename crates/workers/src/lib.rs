//! The gRPC server around a model, and the adapter for external parsers. Internal to tutti.

pub mod external;

pub use external::ExternalConfig;
