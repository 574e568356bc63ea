//! A trained dictionary and its file.

use std::fmt;
use std::sync::Arc;

use crate::code::pack::{self, Primer};
use crate::error::{Error, Result, damaged, ensure, unknown};
use crate::transform::{self, Target, WordList};
use crate::wire::{Put, Wire, agrees, hash};

const MAGIC: [u8; 4] = *b"\x89TGD";
const VERSION: u8 = 1;
/// The format's cap on a dictionary's content.
const LARGEST: usize = if cfg!(fuzzing) { 1 << 20 } else { 64 << 20 };

/// Words, templates and sample text that a compressor need not learn again.
///
/// Made by a [`Trainer`](crate::Trainer). Cloning is cheap.
#[derive(Clone)]
pub struct Dictionary(Arc<DictionaryContent>);

struct DictionaryContent {
    file: Vec<u8>,
    id: u64,
    words: WordList,
    labels: Vec<Vec<u8>>,
    primers: Arc<[Vec<u8>]>,
}

impl Dictionary {
    /// Reads a dictionary's file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Dictionary> {
        if !bytes.starts_with(&MAGIC) {
            return Err(Error::Dictionary("not a tagzip dictionary".into()));
        }
        Dictionary::read(bytes).map_err(|error| match error {
            Error::Damaged(cause) => Error::Dictionary(format!("damaged dictionary: {cause}")),
            other => other,
        })
    }

    fn read(bytes: &[u8]) -> Result<Dictionary> {
        let (sealed, id) = bytes.split_last_chunk().ok_or_else(|| damaged("it is cut short"))?;
        ensure(agrees(u64::from_le_bytes(*id), hash(sealed)), "it fails its checksum")?;
        let mut wire = Wire(sealed);
        let [.., version] = wire.array::<5>()?;
        if version != VERSION {
            return Err(unknown("dictionary version", version));
        }
        let content = pack::unpack(wire.0, LARGEST, &[])?;
        let mut wire = Wire(&content);
        let words = WordList::from_bytes(wire.bytes()?).ok_or_else(|| damaged("its word list is corrupt"))?;
        let (labels, primers): (_, Vec<_>) =
            wire.list(|wire| Ok((wire.bytes()?.to_vec(), wire.bytes()?.to_vec())))?.into_iter().unzip();
        // zstd would take such a primer for a dictionary in its own format.
        ensure(
            !primers.iter().any(|primer| primer.starts_with(&pack::ZSTD_DICTIONARY)),
            "a primer is not plain bytes",
        )?;
        Ok(Dictionary(Arc::new(DictionaryContent {
            file: bytes.to_vec(),
            id: u64::from_le_bytes(*id),
            words,
            labels,
            primers: primers.into(),
        })))
    }

    pub(crate) fn new(words: &WordList, primers: &[(String, Vec<u8>)]) -> Result<Dictionary> {
        let mut content = Vec::new();
        content.put_bytes(&words.to_bytes());
        content.put_len(primers.len());
        for (label, primer) in primers {
            content.put_bytes(label.as_bytes());
            content.put_bytes(&primer[usize::from(primer.starts_with(&pack::ZSTD_DICTIONARY))..]);
        }
        let mut file = [&MAGIC[..], &[VERSION], &pack::zstd(&content, 9, Primer::default())].concat();
        file.extend(hash(&file).to_le_bytes());
        Dictionary::from_bytes(&file)
    }

    /// The bytes of its file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.0.file
    }

    /// The hash by which archives name it.
    pub fn id(&self) -> u64 {
        self.0.id
    }

    /// Applies the word replacing transform, as a filter in front of another compressor.
    pub fn transform(&self, data: &[u8], target: Target) -> Vec<u8> {
        transform::encode(data, &self.0.words, target)
    }

    /// Undoes [`Dictionary::transform`], given the same dictionary and target.
    pub fn untransform(&self, data: &[u8], target: Target) -> Result<Vec<u8>> {
        transform::decode(data, &self.0.words, target, usize::MAX)
            .ok_or_else(|| Error::Invalid("not the output of this transform with this dictionary".into()))
    }

    pub(crate) fn primers(&self) -> Arc<[Vec<u8>]> {
        self.0.primers.clone()
    }

    pub(crate) fn primer(&self, label: &str) -> Primer<'_> {
        let index = self.0.labels.iter().position(|known| known == label.as_bytes());
        index.map(|index| Primer { number: index + 1, bytes: &self.0.primers[index] }).unwrap_or_default()
    }
}

impl fmt::Debug for Dictionary {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Dictionary({:016x})", self.id())
    }
}
