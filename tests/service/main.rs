//! `tutti serve` and `tutti worker` as real processes on loopback.
#![cfg(unix)]

#[path = "../common/mod.rs"]
mod common;

mod answers;
mod berkeley;
mod client;
mod connections;
mod defaults;
#[cfg(feature = "encoder")]
mod downloads;
mod faults;
#[cfg(feature = "encoder")]
mod hub;
mod lifecycle;
mod load;
mod mock;
mod operation;
mod process;
mod sites;
mod strangers;
