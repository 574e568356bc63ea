//! Archives on servers, through the real binary. Every server is started here, on 127.0.0.1.

mod commands;
mod faults;
mod run;
mod s3;
mod secrets;
mod server;
mod trips;
