//! The steps from text to tags, each written once. Internal to tutti.
//!
//! A [`Pipeline`] is a bundle's own models and its [`Roster`] of workers. With a caller's [`Options`] it makes a
//! [`Plan`], and a [`Batch`] takes [`Sentence`]s through that plan. The batch never waits: it hands out a
//! [`Question`], takes whatever answers come, and goes on. The orchestrator carries questions over gRPC, and a
//! [`Crew`] answers them in process.

mod batch;
mod clean;
mod combine;
mod crew;
mod cuts;
mod error;
mod fast;
mod level_one;
mod marks;
mod mode;
mod models;
pub mod pieces;
mod plan;
mod roster;
mod sentence;
mod splice;
mod stretch;
mod structure;
mod voting;
mod words;

pub use batch::{Asked, Batch, Question};
pub use crew::Crew;
pub use error::Error;
pub use level_one::{LEVEL_ONE, LevelOneFiles};
pub use mode::{Mode, UnknownMode};
pub use models::Pipeline;
pub use plan::{DEFAULT_THRESHOLD, Options, Plan};
pub use roster::{Roster, Worker};
pub use sentence::{Offset, Proposal, Sentence, Vote};
pub use structure::Structure;
pub use words::UserWords;
