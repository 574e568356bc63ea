//! What the codes stand for.
//!
//! A [`codebook`] adds phrases to an alphabet of terminals and ranks both; a [`stream`] is pages
//! of its symbols. The terminals are plain numbers in a [`sequence`], and the words of a
//! [`vocabulary`] in a [`lexicon`].

pub(crate) mod bitset;
pub(crate) mod chunked;
pub(crate) mod codebook;
#[allow(dead_code)]
pub(crate) mod key;
pub(crate) mod lexicon;
pub(crate) mod needles;
pub(crate) mod places;
pub(crate) mod sequence;
mod spelling;
pub(crate) mod stream;
pub(crate) mod values;
pub(crate) mod vocabulary;
