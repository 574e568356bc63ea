//! Tests through the real binary.

#[cfg(unix)]
mod advice;
mod append;
mod archives;
mod damage;
mod dictionaries;
mod encodings;
#[cfg(unix)]
mod folders;
mod habits;
#[cfg(unix)]
mod hostile;
mod json;
#[cfg(unix)]
mod members;
#[cfg(unix)]
mod privacy;
mod queries;
#[cfg(unix)]
mod readme;
#[cfg(unix)]
mod safety;
mod sandbox;
#[cfg(unix)]
mod systems;
mod tables;
mod unpack;
