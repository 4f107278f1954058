//! Joint tagging and dependency parsing.
