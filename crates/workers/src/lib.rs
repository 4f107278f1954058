//! The gRPC server around a model, and the adapter for external parsers.
