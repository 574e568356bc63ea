//! The answers that queries should give, worked out in the plainest way from the plain bytes.

pub mod dom;
pub mod query;
pub mod search;
pub mod syntax;
pub mod xpath;
