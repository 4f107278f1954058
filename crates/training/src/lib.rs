//! The stages that turn a treebank into a bundle.
