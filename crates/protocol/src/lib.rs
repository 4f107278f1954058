//! The generated gRPC code and its conversions.
