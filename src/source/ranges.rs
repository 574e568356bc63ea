//! The trait through which every archive is read, and its local kinds.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::Arc;

/// Bytes that can be read at any offset, from any thread. They must not change while in use.
///
/// [`Archive::from_ranges`](crate::Archive::from_ranges) opens an archive on one.
///
/// ```
/// use std::{borrow::Cow, io, ops::Range};
/// use tagzip::{Archive, Options, ReadOptions, ReadRanges};
///
/// /// An archive that follows a header of some other format.
/// struct Embedded(Vec<u8>);
///
/// impl ReadRanges for Embedded {
///     fn size(&self) -> io::Result<u64> {
///         Ok(self.0.size()? - 4)
///     }
///
///     fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
///         self.0.read_range(range.start + 4..range.end + 4)
///     }
/// }
///
/// let bytes = [b"HEAD".to_vec(), tagzip::compress(b"<a/>", &Options::default())?].concat();
/// let archive = Archive::from_ranges(Embedded(bytes), "embedded", &ReadOptions::default())?;
/// assert_eq!(archive.size(), 4);
/// # Ok::<(), tagzip::Error>(())
/// ```
pub trait ReadRanges: Send + Sync {
    /// How many bytes there are.
    fn size(&self) -> io::Result<u64>;

    /// The bytes of one range. Give fewer only where the bytes end: that is reported as an
    /// archive that is cut short, so a transfer that fails must be an error.
    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>>;

    /// The bytes of several ranges, in the order given. A distant source should ask for all of
    /// them at once.
    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Cow<'_, [u8]>>> {
        ranges.iter().map(|range| self.read_range(range.clone())).collect()
    }

    /// Whether a read costs a round trip. If so the archive merges neighbouring ranges, reads
    /// ahead, and keeps a bounded amount of what it has read.
    fn is_distant(&self) -> bool {
        false
    }
}

impl ReadRanges for Vec<u8> {
    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let end = range.end.min(self.len() as u64);
        let start = range.start.min(end);
        Ok(Cow::Borrowed(&self[start as usize..end as usize]))
    }
}

impl ReadRanges for File {
    fn size(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        let mut bytes = vec![0; range.end.saturating_sub(range.start) as usize];
        let mut done = 0;
        while done < bytes.len() {
            match read_at(self, &mut bytes[done..], range.start + done as u64) {
                Ok(0) => bytes.truncate(done),
                Ok(count) => done += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(bytes.into())
    }
}

fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
}

impl<R: ReadRanges + ?Sized> ReadRanges for Arc<R> {
    fn size(&self) -> io::Result<u64> {
        R::size(self)
    }

    fn read_range(&self, range: Range<u64>) -> io::Result<Cow<'_, [u8]>> {
        R::read_range(self, range)
    }

    fn read_ranges(&self, ranges: &[Range<u64>]) -> io::Result<Vec<Cow<'_, [u8]>>> {
        R::read_ranges(self, ranges)
    }

    fn is_distant(&self) -> bool {
        R::is_distant(self)
    }
}
