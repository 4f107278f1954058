//! The gRPC server around a model, and the adapter for external parsers. Internal to tutti.

pub mod external;
mod load;
mod server;

pub use external::ExternalConfig;
pub use load::{LoadError, load};
pub use server::{Catalog, Server};
