//! With no subcommand, the flags of zstd and gzip.

use std::path::{Path, PathBuf};

use super::{Command, compress, decompress, list, reading::Reading, test};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Decompress
    #[arg(short, long, alias = "uncompress")]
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
    pub fn into_command(self) -> Command {
        if !(self.decompress || self.test || self.list) {
            return Command::Compress(self.compress);
        }
        let compress::Args { inputs: archives, writing, threads, dict, .. } = self.compress;
        let reading = Reading { threads, dict };
        if self.test {
            Command::Test(test::Args { archives, well_formed: false, reading })
        } else if self.list {
            Command::List(list::Args { archives, json: false, reading })
        } else {
            Command::Decompress(decompress::Args {
                archives,
                writing,
                file: None,
                range: None,
                salvage: false,
                reading,
            })
        }
    }
}
