//! What the codes stand for, and searching among them.
//!
//! A [`codebook`] adds phrases to an alphabet of terminals and ranks both; a [`stream`] is pages
//! of its symbols. The terminals are plain numbers in a [`sequence`], and the words of a
//! [`vocabulary`] in a [`lexicon`].
//!
//! A search starts as [`needles`]. A [`lookup`] finds their words, whose [`whereabouts`] are some
//! pages and phrases, and a [`scan`] of the pages gives each value a [`mark`].

pub(crate) mod bitset;
pub(crate) mod chunked;
pub(crate) mod codebook;
pub(crate) mod front_coded;
pub(crate) mod key;
pub(crate) mod lexicon;
pub(crate) mod lookup;
pub(crate) mod mark;
pub(crate) mod needles;
pub(crate) mod places;
pub(crate) mod scan;
pub(crate) mod sequence;
pub(crate) mod share;
mod spelling;
pub(crate) mod stream;
pub(crate) mod unescaped;
pub(crate) mod values;
pub(crate) mod vocabulary;
pub(crate) mod whereabouts;
