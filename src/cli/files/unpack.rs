//! Reads the files of other compressors.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::{LzmaReader, XzReader};

use super::format::Packing;

const BUFFER: usize = 32 << 10;

type PackedInput<'a> = Box<dyn BufRead + 'a>;

/// Reads every stream in `input`. Zeros may follow a stream, as tar and tapes pad with them.
/// Any other bytes there, or a cut, are an error.
pub fn reader<'a>(packing: Packing, input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let input = Box::new(BufReader::with_capacity(BUFFER, input));
    let stream = Unpacker::start(packing, input).map_err(|cause| damage(packing.name(), cause))?;
    Ok(Box::new(Streams { packing, current: Some(stream) }))
}

/// An error that already says whose data is damaged.
#[derive(Debug, thiserror::Error)]
#[error("the {0} data is cut or damaged: {1}")]
struct Damage(&'static str, io::Error);

/// Blames the data of `format` for `cause`, unless the system or a layer around it is at fault.
pub fn damage(format: &'static str, cause: io::Error) -> io::Error {
    let is_worded = cause.get_ref().is_some_and(|inner| inner.is::<Damage>() || inner.is::<tagzip::Error>());
    if is_worded || cause.raw_os_error().is_some() || cause.kind() == ErrorKind::Interrupted {
        return cause;
    }
    io::Error::new(ErrorKind::InvalidData, Damage(format, cause))
}

/// A reader whose errors pass through [`damage`].
pub struct Blaming<R>(pub &'static str, pub R);

impl<R: Read> Read for Blaming<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|cause| damage(self.0, cause))
    }
}

enum Unpacker<'a> {
    Gzip(Box<GzDecoder<PackedInput<'a>>>),
    Bzip2(BzDecoder<PackedInput<'a>>),
    /// xz has padding and further streams in its own format.
    Xz(Box<XzReader<PackedInput<'a>>>),
    Lzma(Box<LzmaReader<PackedInput<'a>>>),
    Zstd(zstd::Decoder<'static, PackedInput<'a>>),
}

impl<'a> Unpacker<'a> {
    fn start(packing: Packing, input: PackedInput<'a>) -> io::Result<Self> {
        Ok(match packing {
            Packing::Gzip => Self::Gzip(Box::new(GzDecoder::new(input))),
            Packing::Bzip2 => Self::Bzip2(BzDecoder::new(input)),
            Packing::Xz => Self::Xz(Box::new(XzReader::new(input, true))),
            Packing::Lzma => Self::Lzma(Box::new(LzmaReader::new_mem_limit(input, u32::MAX, None)?)),
            Packing::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
                // Large dumps are often made with `--long=31`.
                decoder.window_log_max(if usize::BITS < 64 { 30 } else { 31 })?;
                Self::Zstd(decoder)
            }
        })
    }

    fn decoder(&mut self) -> &mut dyn Read {
        match self {
            Self::Gzip(decoder) => decoder,
            Self::Bzip2(decoder) => decoder,
            Self::Xz(decoder) => decoder,
            Self::Lzma(decoder) => decoder,
            Self::Zstd(decoder) => decoder,
        }
    }

    /// The stream that follows this one, which has ended.
    fn next(self, packing: Packing) -> io::Result<Option<Self>> {
        let mut rest = match self {
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Bzip2(decoder) => decoder.into_inner(),
            Self::Zstd(decoder) => decoder.finish(),
            Self::Xz(_) => return Ok(None),
            Self::Lzma(decoder) => {
                let (rest, read_ahead) = decoder.into_parts();
                if more_after_zeros(&mut read_ahead.as_slice().chain(rest))? {
                    return Err(io::Error::other("other bytes follow its end"));
                }
                return Ok(None);
            }
        };
        if more_after_zeros(&mut rest)? { Self::start(packing, rest).map(Some) } else { Ok(None) }
    }
}

/// Skips zeros, and says whether anything follows them.
fn more_after_zeros(input: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let ahead = input.fill_buf()?;
        let zeros = ahead.iter().take_while(|&&byte| byte == 0).count();
        if zeros == 0 {
            return Ok(!ahead.is_empty());
        }
        input.consume(zeros);
    }
}

struct Streams<'a> {
    packing: Packing,
    current: Option<Unpacker<'a>>,
}

impl Read for Streams<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let packing = self.packing;
        let blame = |cause| damage(packing.name(), cause);
        while let Some(stream) = &mut self.current {
            let length = stream.decoder().read(buffer).map_err(blame)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            if let Some(ended) = self.current.take() {
                self.current = ended.next(packing).map_err(blame)?;
            }
        }
        Ok(0)
    }
}
