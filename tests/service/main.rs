//! `tutti serve` and `tutti worker` as real processes on loopback.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;

mod answers;
mod client;
mod connections;
mod faults;
mod lifecycle;
mod load;
mod mock;
mod operation;
mod process;
mod sites;
mod strangers;
