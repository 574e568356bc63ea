//! The context-mixing codec of `--ultra`. `docs/mixer.md` specifies it.
//!
//! Many contexts each predict the next decision, a small [`network`] mixes their opinions, and an
//! [`arithmetic`](crate::arithmetic) coder turns the result into bits. [`values`] models text, [`choices`] the
//! structure, and [`document`] lets each see the other. Every number here is part of the format.

mod alphabet;
mod bytes;
mod choices;
mod contexts;
mod document;
mod hash;
mod history;
mod hunch;
mod logistic;
mod network;
mod records;
mod repeat;
mod slots;
mod values;

pub(crate) use bytes::{decode_bytes, encode_bytes};
pub(crate) use document::TemplateForm;
pub(crate) use records::{MixedColumn, decode_records, encode_records};
