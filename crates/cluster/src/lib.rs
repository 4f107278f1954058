//! Brown and exchange word clustering.
