//! Fan-out, combiners, limits and the gRPC and HTTP services.
