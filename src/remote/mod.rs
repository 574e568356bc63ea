//! Archives on HTTP servers and in S3.
//!
//! ```no_run
//! use tagzip::{Archive, Query, ReadOptions, remote::Object};
//!
//! let object = Object::open("https://example.org/plants.tagz")?;
//! let label = object.label().to_owned();
//! let archive = Archive::from_ranges(object, label, &ReadOptions::default())?;
//! println!("{}", archive.count(&Query::extract("plant")?)?);
//! # Ok::<(), tagzip::Error>(())
//! ```
//!
//! Keys, region, endpoint, proxy and time-outs come from the environment: see `docs/remote.md`.
//! Every failure is an [`std::io::Error`] whose text holds no key, password or query string.

mod address;
mod client;
mod fault;
mod object;
mod origin;
mod reply;
mod s3;
mod stream;
mod turns;
mod variables;

pub use address::{is_url, without_secrets};
pub use object::Object;
pub use origin::list;
pub use stream::Stream;
