//! tagzip.
