//! The members of a 7z, in the order of its list.

use std::io::{self, BufReader, Read};
use std::path::Path;
use std::time::SystemTime;

use sevenz_rust2::{Archive, ArchiveEntry, BlockDecoder, EncoderMethod, Error, Password};
use tagzip::Entry;

use super::member::{ENCRYPTED, Seekable, TakeMember, inside, kind_of, unix_time, with_slashes};
use crate::failure::{At, Failure, Result};
use crate::files::unpack::Blaming;

/// With more, the decoder holds whole chunks of its output in memory.
const THREADS: u32 = 1;

pub fn each(input: Box<dyn Seekable>, label: &Path, visit: TakeMember) -> Result<()> {
    let mut input = BufReader::with_capacity(64 << 10, input);
    let password = Password::empty();
    let archive = Archive::read(&mut input, &password).map_err(|cause| failure(label, cause))?;
    let label_of = |index: usize| match archive.files.get(index) {
        Some(file) => inside(label, file.name.as_bytes()),
        None => label.into(),
    };
    if let Some(index) = (0..archive.files.len()).find(|&index| archive.is_file_encrypted(index)) {
        return Err(Failure::at(&label_of(index), ENCRYPTED));
    }
    let mut next = 0;
    while let Some(file) = archive.files.get(next) {
        let Some(block) = archive.stream_map.file_block_index.get(next).copied().flatten() else {
            hand_over(file, &mut io::empty(), label, visit)?;
            next += 1;
            continue;
        };
        // A block gives all its members in one pass, with the empty ones that stand among them.
        let first = next;
        let mut visited = Ok(());
        let decoder = BlockDecoder::new(THREADS, block, &archive, &password, &mut input);
        let decoded = decoder.for_each_entries(&mut |file, bytes| {
            visited = hand_over(file, bytes, label, visit);
            next += 1;
            Ok(visited.is_ok())
        });
        visited?;
        decoded.map_err(|cause| failure(&label_of(first.max(next.saturating_sub(1))), cause))?;
        if next == first {
            return Err(Failure::at(&label_of(first), "the 7z data is cut or damaged: its block is empty"));
        }
    }
    Ok(())
}

fn hand_over(file: &ArchiveEntry, bytes: &mut dyn Read, container: &Path, visit: TakeMember) -> Result<()> {
    /// Says that the upper half of the attributes is a Unix mode.
    const HAS_UNIX_MODE: u32 = 0x8000;
    let label = inside(container, file.name.as_bytes());
    if file.is_anti_item {
        return Err(Failure::at(&label, "is an order to delete a file, which is unsupported"));
    }
    let has_mode = file.has_windows_attributes && file.windows_attributes & HAS_UNIX_MODE != 0;
    let mode = has_mode.then_some(file.windows_attributes >> 16);
    let mut name = if has_mode { file.name.clone().into_bytes() } else { with_slashes(file.name.as_bytes()) };
    if name.is_empty() {
        // What 7-Zip read from a pipe has no name, and it calls that after the archive.
        name = container.file_stem().unwrap_or_default().as_encoded_bytes().into();
    }
    let mut bytes = Blaming("7z", bytes);
    let mut entry = Entry::new(name, kind_of(file.is_directory, mode, &mut bytes, &label)?);
    entry.mode = mode.map(|mode| mode & 0o7777);
    if file.has_last_modified_date {
        entry.modified = windows_time(file.last_modified_date.into());
    }
    visit(entry, &mut bytes)?;
    io::copy(&mut bytes, &mut io::sink()).at(&label).map(drop)
}

/// Windows counts tenths of a microsecond from 1601.
fn windows_time(ticks: u64) -> Option<SystemTime> {
    const TICKS_IN_A_SECOND: u64 = 10_000_000;
    const SECONDS_BEFORE_1970: i64 = 11_644_473_600;
    let seconds = i64::try_from(ticks / TICKS_IN_A_SECOND).ok()? - SECONDS_BEFORE_1970;
    unix_time(seconds, u32::try_from(ticks % TICKS_IN_A_SECOND * 100).ok()?)
}

fn failure(label: &Path, cause: Error) -> Failure {
    match cause {
        Error::PasswordRequired | Error::MaybeBadPassword(_) => Failure::at(label, ENCRYPTED),
        Error::UnsupportedCompressionMethod(method) if method == EncoderMethod::AES256_SHA256.name() => {
            Failure::at(label, ENCRYPTED)
        }
        Error::UnsupportedCompressionMethod(method) => {
            Failure::at(label, format!("is packed with the unsupported 7z method {method}"))
        }
        Error::Unsupported(what) => Failure::at(label, format!("uses an unsupported part of 7z: {what}")),
        Error::Io(cause, _) => Failure::at(label, crate::files::unpack::damage("7z", cause)),
        cause => Failure::at(label, format!("the 7z data is cut or damaged: {cause}")),
    }
}
