//! The latent-annotation HMM and PCFG.
