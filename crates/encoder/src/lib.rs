//! The pretrained-encoder worker.
