//! Reading files and standard input.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::attributes::unchanged;
use crate::failure::{At, Failure, Result};
use crate::progress::{self, Progress};

/// Whether `path` stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What messages call the input at `path`.
pub fn label(path: &Path) -> &Path {
    if is_dash(path) { Path::new("standard input") } else { path }
}

/// A file as it was when the run first saw it.
#[derive(Clone)]
pub struct InputSource {
    pub path: PathBuf,
    pub metadata: Metadata,
}

impl InputSource {
    /// Looks at `path`, through a symbolic link if it is one.
    pub fn at(path: &Path) -> Result<Self> {
        let metadata = match is_dash(path) {
            true => super::duplicate(io::stdin()).and_then(|file| file.metadata()),
            false => fs::metadata(path),
        };
        Ok(Self { path: path.into(), metadata: metadata.at(label(path))? })
    }

    pub fn label(&self) -> &Path {
        label(&self.path)
    }

    /// The size, unless this is a pipe or a device.
    pub fn size(&self) -> Option<u64> {
        self.metadata.is_file().then_some(self.metadata.len())
    }

    /// Whether this is a regular file with a path, which can be read again.
    pub fn is_named_file(&self) -> bool {
        self.metadata.is_file() && !is_dash(&self.path)
    }

    pub fn progress(&self) -> Progress {
        Progress::start(self.label(), self.size())
    }

    pub fn open(&self) -> Result<Input> {
        if self.metadata.is_dir() {
            return Err(Failure::at(self.label(), "is a folder, not a file"));
        }
        let file = match is_dash(&self.path) {
            true => super::duplicate(io::stdin()),
            false => File::open(&self.path),
        };
        file.map(Input).at(self.label())
    }

    /// Opens a source that nobody could type.
    pub fn open_archive(&self) -> Result<Input> {
        let input = self.open()?;
        if input.0.is_terminal() {
            return Err(Failure::at(self.label(), "is a terminal; name an archive, or pipe one in"));
        }
        Ok(input)
    }

    /// Opens an archive for random access, by way of a temporary copy if it is a pipe.
    pub fn open_seekable(&self) -> Result<Input> {
        let mut input = self.open_archive()?;
        let whole_file = self.metadata.is_file()
            && (!is_dash(&self.path) || input.stream_position().is_ok_and(|at| at == 0));
        if whole_file {
            return Ok(input);
        }
        InputSource::spool(input.0, self.label())
    }

    /// A temporary copy of `bytes`. It has no name, so it goes away however the process ends.
    pub fn spool(mut bytes: impl Read, label: &Path) -> Result<Input> {
        let mut copy = tempfile::tempfile().at(&std::env::temp_dir())?;
        io::copy(&mut bytes, &mut copy)
            .and_then(|_| copy.rewind())
            .map_err(|cause| Failure::at(label, format!("cannot copy to a temporary file: {cause}")))?;
        Ok(Input(copy))
    }

    /// Fails if the file behind `input` was written to since the run first saw it.
    pub fn check_unchanged(&self, input: &Input) -> Result<()> {
        if self.metadata.is_file() && !unchanged(&self.metadata, &input.0.metadata().at(self.label())?) {
            return Err(Failure::at(self.label(), "changed while it was being read"));
        }
        Ok(())
    }
}

/// An open source. Reading it moves the progress bar.
pub struct Input(File);

impl Input {
    pub fn into_file(self) -> File {
        self.0
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| progress::advance(bytes))
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

pub fn read_all(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    InputSource::at(path)?.open()?.0.read_to_end(&mut bytes).at(label(path))?;
    Ok(bytes)
}

/// The lines of a list of keys or patterns, without a byte order mark, line ends or blank lines.
pub fn read_lines(path: &Path) -> Result<Vec<String>> {
    let bytes = read_all(path)?;
    // Windows PowerShell's `>` writes UTF-16 with a mark.
    let (encoding, mark) = encoding_rs::Encoding::for_bom(&bytes).unwrap_or((encoding_rs::UTF_8, 0));
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .ok_or_else(|| Failure::at(label(path), format!("is not {} text", encoding.name())))?;
    let lines = text.split(['\r', '\n']);
    Ok(lines.filter(|line| !line.trim().is_empty()).map(String::from).collect())
}
