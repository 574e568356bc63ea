//! With no subcommand, the flags of zstd and gzip.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::{
    Command, compress, decompress, list,
    reading::{EachArgs, ReadArgs},
    test,
};
use crate::failure::Result;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Decompress
    #[arg(short, long, alias = "uncompress", overrides_with = "explicit")]
    decompress: bool,
    /// Check archives
    #[arg(short, long, conflicts_with_all = ["list", "output", "rm"])]
    test: bool,
    /// List archives
    #[arg(short, long, conflicts_with_all = ["output", "rm"])]
    list: bool,
    #[command(flatten)]
    compress: compress::Args,
}

impl Args {
    pub fn first_input(&self) -> Option<&Path> {
        self.compress.inputs.first().map(PathBuf::as_path)
    }

    /// Levels are ignored when reading: `tar -I 'tagzip --best'` passes them both ways.
    pub fn into_command(self) -> Result<Command> {
        if !(self.decompress || self.test || self.list) {
            return Ok(Command::Compress(self.compress));
        }
        let compress::Args { inputs: archives, writing, threads, dict, .. } = self.compress;
        let reading = ReadArgs { threads, dict };
        let each = EachArgs { recursive: writing.recursive, verbose: writing.verbose };
        Ok(if self.test {
            Command::Test(test::Args { archives, well_formed: false, each, reading })
        } else if self.list {
            Command::List(list::Args { archives, json: false, each, reading })
        } else {
            Command::Decompress(decompress::Args {
                archives,
                writing,
                file: None,
                range: None,
                salvage: false,
                reading,
            })
        })
    }
}

/// Rewrites `-9`, `-19` and `-9c` with `--level-number`, as clap would read `-19` as `-1 -9`.
pub fn spell_out_levels(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let arguments: Vec<OsString> = arguments.collect();
    let subcommand = arguments.get(1).and_then(|first| first.to_str());
    if subcommand
        .is_some_and(|name| name != "compress" && <Command as clap::Subcommand>::has_subcommand(name))
    {
        return arguments;
    }
    let mut spelt = Vec::new();
    let mut only_files = false;
    for argument in arguments {
        only_files |= argument == "--";
        match argument.to_str().and_then(split_level) {
            Some((number, flags)) if !only_files => {
                spelt.push(format!("--level-number={number}").into());
                if !flags.is_empty() {
                    spelt.push(format!("-{flags}").into());
                }
            }
            _ => spelt.push(argument),
        }
    }
    spelt
}

/// The level in a cluster of short flags, and the other flags.
fn split_level(argument: &str) -> Option<(&str, String)> {
    let cluster = argument.strip_prefix('-')?;
    // What follows `-T` or `-o` is its value.
    let start = cluster.find(|flag: char| !flag.is_ascii_alphabetic() || matches!(flag, 'T' | 'o'))?;
    let digits = cluster[start..].bytes().take_while(u8::is_ascii_digit).count();
    if digits == 0 {
        return None;
    }
    let end = start + digits;
    Some((&cluster[start..end], [&cluster[..start], &cluster[end..]].concat()))
}
