//! The latent-annotation HMM and PCFG. Internal to tutti.
//!
//! An HMM is a grammar whose derivations are chains, so the two share a lexicon (`lexicon`) and all of
//! their latent machinery (`grammar`). They differ in the forests that they build over a sentence.

mod grammar;
mod hmm;
mod lexicon;
mod pcfg;
mod recipe;
#[cfg(test)]
mod tests;
mod trainers;

pub use hmm::Hmm;
pub use pcfg::{Pcfg, derive_tree};
pub use recipe::{HmmRecipe, PcfgRecipe};

/// The outcome of one test in `Stored::check`.
fn require(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.to_owned()) }
}
