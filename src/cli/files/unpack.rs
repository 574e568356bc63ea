//! Reading the files of other compressors, known by their first bytes.

use std::io::{self, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

const HEAD: usize = 10;

#[derive(Clone, Copy)]
pub enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Zstd,
}

impl Packing {
    fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, 8, ..] => Some(Self::Gzip),
            // Text may start with `BZh9`, so a block's magic or the end's must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] if rest == b"1AY&SY" || rest == b"\x17rE8P\x90" => {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            // pzstd starts with a skippable frame.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    /// Reads every member of `input`. Input that is cut short is an error.
    pub fn reader<'a>(self, input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
        let input = BufReader::with_capacity(64 << 10, input);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new(input, true)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?;
                // Large dumps are often made with `--long=31`.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Box::new(decoder)
            }
        })
    }
}

/// Tells how `input` is packed, and gives all of it back.
pub fn sniff(mut input: impl Read) -> io::Result<(Option<Packing>, impl Read)> {
    let mut head = Vec::with_capacity(HEAD);
    input.by_ref().take(HEAD as u64).read_to_end(&mut head)?;
    Ok((Packing::of(&head), Cursor::new(head).chain(input)))
}

/// The name of what is inside the file at `path`, if that is packed and has a compressor's suffix.
pub fn inner_name(path: &Path) -> Option<PathBuf> {
    let extension = match path.extension()?.to_ascii_lowercase().to_str()? {
        "gz" | "gzip" | "bz2" | "bzip2" | "xz" | "zst" | "zstd" => "",
        "tgz" | "tbz" | "tbz2" | "txz" | "tzst" => "tar",
        "svgz" => "svg",
        _ => return None,
    };
    // Peeking into a FIFO would take its bytes away.
    if path.is_file() {
        sniff(std::fs::File::open(path).ok()?).ok()?.0?;
    }
    Some(path.with_extension(extension))
}
