//! The members of a zip, in the order of its central directory.

use std::fmt::Display;
use std::io::{self, BufReader, Read};
use std::path::Path;
use std::time::SystemTime;

use rawzip::extra_fields::ExtraFieldId;
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, CreatorSystem, ZipArchive, ZipFileHeaderRecord};
use tagzip::Entry;

use super::member::{ENCRYPTED, Seekable, TakeMember, inside, kind_of, unix_time, with_slashes};
use crate::failure::{At, Failure, Result};
use crate::files::format::Packing;
use crate::files::unpack::{self, Blaming};

/// The upper half of code page 437, which is the format's encoding for names that state none.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

pub fn each(input: Box<dyn Seekable>, label: &Path, visit: TakeMember) -> Result<()> {
    let mut buffer = vec![0; rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
    let archive = ZipArchive::from_seekable(input, &mut buffer).map_err(|cause| damage(label, cause))?;
    let mut records = archive.entries(&mut buffer);
    let mut count = 0u64;
    let mut packed_bytes = 0u64;
    while let Some(record) = records.next_entry().map_err(|cause| damage(label, cause))? {
        let name = name(&record);
        let label = inside(label, &name);
        if record.flags().is_encrypted() {
            return Err(Failure::at(&label, ENCRYPTED));
        }
        count += 1;
        // Members that share their bytes make a small zip unpack without end.
        packed_bytes = packed_bytes.saturating_add(record.compressed_size_hint());
        if packed_bytes > archive.directory_offset() {
            return Err(damage(&label, "the members are larger than the file; is it one part of several?"));
        }
        let stored = archive.get_entry(record.wayfinder()).map_err(|cause| damage(&label, cause))?;
        let Some(decoder) = decoder(&record, stored.reader()).map_err(|cause| damage(&label, cause))? else {
            let method = record.compression_method();
            return Err(Failure::at(&label, format!("is packed with the unsupported zip method {method}")));
        };
        let mut bytes = Blaming("zip", stored.verifying_reader(decoder));
        let mode = unix_mode(&record);
        let kind = kind_of(name.ends_with(b"/"), mode, &mut bytes, &label)?;
        let mut entry = Entry::new(name, kind);
        entry.mode = mode.map(|mode| mode & 0o7777);
        entry.modified = modified(&record);
        visit(entry, &mut bytes)?;
        if record.uncompressed_size_hint() > 0 {
            io::copy(&mut bytes, &mut io::sink()).at(&label)?;
        }
    }
    // Writers without Zip64 let the count wrap at 16 bits, so it may be too low but never too high.
    if count < archive.entries_hint() {
        return Err(damage(label, format!("it lists {count} of its {} members", archive.entries_hint())));
    }
    Ok(())
}

fn damage(label: &Path, cause: impl Display) -> Failure {
    Failure::at(label, format!("the zip data is cut or damaged: {cause}"))
}

/// `None` if the method is unsupported.
fn decoder<'a>(
    record: &ZipFileHeaderRecord,
    mut packed: impl Read + 'a,
) -> io::Result<Option<Box<dyn Read + 'a>>> {
    let size = record.uncompressed_size_hint();
    if size == 0 && record.compressed_size_hint() == 0 {
        return Ok(Some(Box::new(io::empty())));
    }
    Ok(Some(match record.compression_method() {
        CompressionMethod::STORE => Box::new(packed),
        CompressionMethod::DEFLATE => Box::new(flate2::read::DeflateDecoder::new(packed)),
        CompressionMethod::DEFLATE64 => Box::new(deflate64::Deflate64Decoder::new(packed)),
        CompressionMethod::BZIP2 => unpack::reader(Packing::Bzip2, packed)?,
        CompressionMethod::XZ => unpack::reader(Packing::Xz, packed)?,
        CompressionMethod::ZSTD | CompressionMethod::ZSTD_DEPRECATED => {
            unpack::reader(Packing::Zstd, packed)?
        }
        CompressionMethod::LZMA => {
            // A version and a length come before LZMA's own five bytes.
            let mut header = [0; 9];
            packed.read_exact(&mut header)?;
            let [_, _, _, _, properties, dictionary @ ..] = header;
            let dictionary = u32::from_le_bytes(dictionary);
            let has_end_mark = record.flags().bits() & 2 != 0;
            let size = if has_end_mark { u64::MAX } else { size };
            Box::new(lzma_rust2::LzmaReader::new_with_props(
                BufReader::new(packed),
                size,
                properties,
                dictionary,
                None,
            )?)
        }
        CompressionMethod::PPMD => {
            let mut header = [0; 2];
            packed.read_exact(&mut header)?;
            let header = u32::from(u16::from_le_bytes(header));
            let order = (header & 0xf) + 1;
            let megabytes = (header >> 4 & 0xff) + 1;
            let when_full = match header >> 12 {
                0 => ppmd_rust::RestoreMethod::Restart,
                1 => ppmd_rust::RestoreMethod::CutOff,
                _ => return Ok(None),
            };
            let decoder =
                ppmd_rust::Ppmd8Decoder::new(BufReader::new(packed), order, megabytes << 20, when_full);
            Box::new(decoder.map_err(io::Error::other)?.take(size))
        }
        _ => return Ok(None),
    }))
}

fn is_from_unix(record: &ZipFileHeaderRecord) -> bool {
    matches!(record.version_made_by().creator_system(), CreatorSystem::UNIX | CreatorSystem::MACOS)
}

fn unix_mode(record: &ZipFileHeaderRecord) -> Option<u32> {
    let mode = record.external_attributes() >> 16;
    (is_from_unix(record) && mode != 0).then_some(mode)
}

fn name(record: &ZipFileHeaderRecord) -> Vec<u8> {
    let written = record.file_path().as_bytes();
    let mut name = written.to_vec();
    let unicode = record.extra_fields().find(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
    // The checksum shows that no tool has renamed the member and left this field behind.
    if let Some((_, [1, c0, c1, c2, c3, utf8 @ ..])) = unicode
        && u32::from_le_bytes([*c0, *c1, *c2, *c3]) == rawzip::crc32(written)
        && !utf8.is_empty()
    {
        name = utf8.to_vec();
    } else if str::from_utf8(written).is_err() && !is_from_unix(record) {
        // Many writers use UTF-8 without saying so, and Unix names are just bytes.
        let letter = |&byte: &u8| match byte.checked_sub(0x80) {
            Some(index) => CP437.chars().nth(index.into()).unwrap_or(char::REPLACEMENT_CHARACTER),
            None => char::from(byte),
        };
        name = written.iter().map(letter).collect::<String>().into_bytes();
    }
    if is_from_unix(record) { name } else { with_slashes(&name) }
}

/// A time without a zone is read as UTC, so that the archive does not depend on where it is made.
fn modified(record: &ZipFileHeaderRecord) -> Option<SystemTime> {
    let time = record.last_modified();
    let utc = UtcDateTime::from_components(
        time.year(),
        time.month(),
        time.day(),
        time.hour(),
        time.minute(),
        time.second(),
        0,
    )?;
    unix_time(utc.to_unix(), time.nanosecond())
}
