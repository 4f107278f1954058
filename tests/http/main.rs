//! The HTTP routes and the live page, through the real binary.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, reason = "the service tests use the rest")]
#[path = "../service/process.rs"]
mod process;

mod browser;
mod client;
mod json;
mod page;
mod udpipe;
