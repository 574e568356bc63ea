//! Tells packed files and containers by their first bytes, and knows their suffixes.

use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use super::names;

/// A tar header, which is the longest thing looked at.
const HEAD: usize = 512;

/// A compressor's format, which holds one stream.
#[derive(Clone, Copy, PartialEq)]
pub enum Packing {
    Gzip,
    Bzip2,
    Xz,
    Lzma,
    Zstd,
}

/// A format that holds files.
#[derive(Clone, Copy, PartialEq)]
pub enum Container {
    Tar,
    Zip,
    SevenZip,
    Tagzip,
}

#[derive(Clone, Copy, PartialEq)]
pub enum InputFormat {
    Plain,
    Packed(Packing),
    Container(Container),
    /// A packing or a container that nothing here opens, with its name.
    Foreign(&'static str),
}

impl Packing {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Lzma => "lzma",
            Self::Zstd => "zstd",
        }
    }
}

impl Container {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tar => "tar",
            Self::Zip => "zip",
            Self::SevenZip => "7z",
            Self::Tagzip => "tagzip",
        }
    }

    /// What the suffix of `path` promises.
    pub fn named_by(path: &Path) -> Option<Self> {
        match suffix(path)?.as_str() {
            "tar" => Some(Self::Tar),
            "zip" | "zipx" => Some(Self::Zip),
            "7z" => Some(Self::SevenZip),
            names::EXTENSION => Some(Self::Tagzip),
            _ => None,
        }
    }
}

impl InputFormat {
    fn of(head: &[u8], path: &Path) -> Self {
        match head {
            [0x1f, 0x8b, 8, ..] => Self::Packed(Packing::Gzip),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Packed(Packing::Xz),
            // pzstd starts with a skippable frame.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Self::Packed(Packing::Zstd),
            _ if is_bzip2(head) => Self::Packed(Packing::Bzip2),
            // A tar starts with a name, which may look like any weaker signature.
            _ if is_tar(head) => Self::Container(Container::Tar),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] | [b'P', b'K', 7, 8, ..] => {
                Self::Container(Container::Zip)
            }
            [b'7', b'z', 0xbc, 0xaf, 0x27, 0x1c, ..] => Self::Container(Container::SevenZip),
            [0x89, b'T', b'G', b'Z', ..] => Self::Container(Container::Tagzip),
            [0x04, 0x22, 0x4d, 0x18, ..] | [0x02, 0x21, 0x4c, 0x18, ..] => Self::Foreign("lz4"),
            [b'L', b'Z', b'I', b'P', 0 | 1, ..] => Self::Foreign("lzip"),
            [0x89, b'L', b'Z', b'O', 0, ..] => Self::Foreign("lzop"),
            [0x1f, 0x9d, ..] => Self::Foreign("Unix compress (.Z)"),
            [0xff, 6, 0, 0, b's', b'N', b'a', b'P', b'p', b'Y', ..] => Self::Foreign("Snappy"),
            [b'R', b'a', b'r', b'!', 0x1a, 7, ..] => Self::Foreign("RAR"),
            [b'M', b'S', b'C', b'F', 0, 0, 0, 0, ..] => Self::Foreign("cabinet"),
            _ if is_lzma(head, path) => Self::Packed(Packing::Lzma),
            _ => Self::Plain,
        }
    }
}

/// Text may start with `BZh9`, so a block's magic or the end's must follow.
fn is_bzip2(head: &[u8]) -> bool {
    match head {
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] => {
            rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17rE8P\x90")
        }
        _ => false,
    }
}

/// The oldest tars have no magic, but every header has a checksum.
fn is_tar(head: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    // Text has no zero bytes, and a header always has.
    if head.len() < HEAD || !head.contains(&0) {
        return false;
    }
    let header = tar::Header::from_byte_slice(head);
    let bytes = head.iter().enumerate().map(|(at, &byte)| if CHECKSUM.contains(&at) { b' ' } else { byte });
    let sum: u32 = bytes.map(u32::from).sum();
    header.as_ustar().is_some()
        || header.as_gnu().is_some()
        || header.cksum().is_ok_and(|stated| stated == sum)
}

/// `.lzma` has no magic. Its header must be possible and, without the suffix, just what the usual tools write.
fn is_lzma(head: &[u8], path: &Path) -> bool {
    const USUAL_PROPERTIES: u8 = 0x5d;
    const PROPERTIES: u8 = 9 * 5 * 5;
    /// xz takes a larger stated size for a sign of another format.
    const LARGEST_SIZE: u64 = 1 << 38;
    // The range coder's first byte is zero.
    let &[properties, d0, d1, d2, d3, s0, s1, s2, s3, s4, s5, s6, s7, 0, ..] = head else {
        return false;
    };
    let dictionary = u32::from_le_bytes([d0, d1, d2, d3]);
    let size = u64::from_le_bytes([s0, s1, s2, s3, s4, s5, s6, s7]);
    if properties >= PROPERTIES || (size != u64::MAX && size >= LARGEST_SIZE) {
        return false;
    }
    let is_round = dictionary >= 4096 && matches!(dictionary >> dictionary.trailing_zeros(), 1 | 3);
    let is_usual = is_round && (size == u64::MAX || (properties == USUAL_PROPERTIES && size > 0));
    is_usual || matches!(suffix(path).as_deref(), Some("lzma" | "tlz"))
}

/// Tells the format of `input`, which is called `path`, and gives all of it back.
pub fn sniff<R: Read>(mut input: R, path: &Path) -> io::Result<(InputFormat, impl Read + use<R>)> {
    let mut head = Vec::with_capacity(HEAD);
    input.by_ref().take(HEAD as u64).read_to_end(&mut head)?;
    Ok((InputFormat::of(&head, path), Cursor::new(head).chain(input)))
}

fn suffix(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// `a.xml.gz` gives `a.xml`, and `a.tgz` gives `a.tar`.
pub fn without_packing(path: &Path) -> Option<PathBuf> {
    let extension = match suffix(path)?.as_str() {
        "gz" | "gzip" | "bz2" | "bzip2" | "xz" | "lzma" | "zst" | "zstd" => "",
        "tgz" | "tbz" | "tbz2" | "txz" | "tlz" | "tzst" => "tar",
        "svgz" => "svg",
        _ => return None,
    };
    Some(path.with_extension(extension))
}

/// The name of what is inside the file at `path`, if that is packed and has a compressor's suffix.
pub fn inner_name(path: &Path) -> Option<PathBuf> {
    let inner = without_packing(path)?;
    // Peeking into a FIFO would take its bytes away.
    if path.is_file() {
        let (format, _) = sniff(std::fs::File::open(path).ok()?, path).ok()?;
        if !matches!(format, InputFormat::Packed(_)) {
            return None;
        }
    }
    Some(inner)
}
