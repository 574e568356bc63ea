//! Queries: filter on compressed data, then confirm on decoded data.
//!
//! Each module imports only those before it:
//!
//! | Module | Job |
//! |---|---|
//! | [`value`], [`node_test`], [`pattern`] | Values, tests of names, and what a search looks for |
//! | [`families`] | Tests of names, as the catalogue takes them |
//! | [`xpath`] | Text to a typed tree |
//! | [`request`] | A [`Query`], as a caller builds it |
//! | [`confined`] | Whether a query looks beyond each result's file |
//! | [`tree`] | Nodes and axes, over blocks decoded on demand |
//! | [`evaluate`] | The plain meaning of any expression |
//! | [`scan`] | Asks columns for the values that may meet a need |
//! | [`plan`] | Rewrites the shapes that it recognises |
//! | [`run`] | Carries a plan out, segment by segment and on threads |
//! | [`output`] | Counts, values, matches and printed text |
//! | [`table`] | Rows and typed columns: CSV, Arrow and Parquet |

mod confined;
mod evaluate;
mod families;
mod node_test;
mod output;
mod pattern;
mod plan;
mod request;
mod run;
mod scan;
mod table;
mod tree;
mod value;
mod xpath;

pub use output::fields::Field;
pub use output::matches::{Location, Match, Matches, Parts};
pub use output::print::{Format, Output};
pub use output::tally::Tally;
pub use pattern::{Pattern, PatternKind, PatternOptions};
pub use request::{FieldType, Query};
#[cfg(feature = "arrow")]
pub use table::RecordBatches;
pub use table::{CellType, Table, TableColumn, TextTable};
pub use value::Value;
pub use xpath::Variables;
