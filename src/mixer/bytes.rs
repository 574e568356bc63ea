//! Plain bytes under the model of values, as one long value.

use super::alphabet::{Alphabet, END, usual_classes};
use super::document::TableSizes;
use super::values::ValueModel;
use crate::arithmetic::{BitCoder, BitDecoder, BitEncoder};
use crate::error::{Result, ensure};

/// A model for `length` bytes that has learnt `primer`.
fn primed(primer: &[u8], length: usize) -> ValueModel {
    let sizes = TableSizes::new(2 * (primer.len() + length), 0);
    let mut model = ValueModel::new(Alphabet::new(&usual_classes()), 1, sizes.values);
    model.start_value(0, 0);
    let mut unused = BitEncoder::new(Vec::new());
    for &byte in primer {
        model.code(&mut unused, byte.into());
    }
    model
}

pub(crate) fn encode_bytes(data: &[u8], primer: &[u8]) -> Vec<u8> {
    let mut model = primed(primer, data.len());
    let mut coder = BitEncoder::new(Vec::new());
    for &byte in data {
        model.code(&mut coder, byte.into());
    }
    coder.finish()
}

pub(crate) fn decode_bytes(coded: &[u8], length: usize, primer: &[u8]) -> Result<Vec<u8>> {
    let mut model = primed(primer, length);
    let mut coder = BitDecoder::new(coded);
    for _ in 0..length {
        let symbol = model.code(&mut coder, 0);
        ensure(symbol != END && coder.position() <= coded.len(), "mixed bytes are cut or corrupt")?;
    }
    ensure(coder.position() == coded.len(), "mixed bytes have the wrong length")?;
    let mut text = model.surroundings.text;
    text.drain(..text.len() - length);
    Ok(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    const TEXT: &[u8] = b"the ferry leaves at nine\0and the ferry returns at noon, \xff weather permitting";

    #[test]
    fn bytes_come_back_and_a_cut_is_an_error() {
        let coded = encode_bytes(TEXT, &[]);
        assert_eq!(decode_bytes(&coded, TEXT.len(), &[]).unwrap(), TEXT);
        for cut in (0..coded.len()).step_by(7) {
            assert!(decode_bytes(&coded[..cut], TEXT.len(), &[]).is_err());
        }
    }

    #[test]
    fn priming_pays() {
        let coded = encode_bytes(TEXT, TEXT);
        assert!(2 * coded.len() < encode_bytes(TEXT, &[]).len());
        assert_eq!(decode_bytes(&coded, TEXT.len(), TEXT).unwrap(), TEXT);
    }
}
