//! Fan-out, combiners, limits and the gRPC and HTTP services. Internal to tutti.
//!
//! `engine` turns a request into a reply, `fleet` gets it the workers' answers, and `grpc` and
//! `http` are the two ways in.

mod engine;
mod error;
mod fleet;
mod grpc;
mod http;
mod meters;
mod server;

pub use engine::{Engine, Setup};
pub use error::{Error, StartError};
pub use fleet::{Launch, Source};
pub use server::Server;

/// Nothing under these locks can be left half changed, so a panic elsewhere need not spread.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

fn millis(count: u32) -> std::time::Duration {
    std::time::Duration::from_millis(count.into())
}
