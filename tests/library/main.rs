//! Tests of the library through its public API.
//!
//! The property tests have fixed seeds. `TAGZIP_CASES=50` runs fifty times as many, and
//! `TAGZIP_SEED=n` runs only the case that a failure names.

mod answers;
mod broken;
mod catalogue;
mod collections;
mod damage;
mod encodings;
mod engine;
mod generate;
mod index;
mod json;
mod limits;
mod naive;
mod patterns;
mod planner;
mod pruning;
mod random;
mod round_trip;
mod salvage;
mod scale;
mod support;
mod wrapped;
mod xpath;
