//! The gRPC server around a model, and the adapter for external parsers. Internal to tutti.

mod external;
mod server;

pub use external::ExternalConfig;
pub use server::{Catalog, CatalogError, Server};
