//! Tests through the real binary.

mod archives;
mod damage;
#[cfg(unix)]
mod folders;
mod habits;
#[cfg(unix)]
mod hostile;
mod json;
mod queries;
#[cfg(unix)]
mod safety;
mod sandbox;
mod unpack;
