//! A segment's events and values as one stream, in the order of the document.

use super::alphabet::{Alphabet, END, SYMBOLS, classes};
use super::document::{DocumentModel, TableSizes, TemplateForm};
use crate::arithmetic::{BitCoder, BitDecoder, BitEncoder};
use crate::error::{Result, damaged, ensure};
use crate::wire::{Put, Wire};

/// A decoded column.
#[derive(Clone, Default)]
pub(crate) struct MixedColumn {
    pub text: Vec<u8>,
    /// Where each value ends in the text.
    pub ends: Vec<u32>,
    /// The bytes of the stream that its values took.
    pub cost: u64,
}

pub(crate) struct Records {
    /// The template of each event.
    pub events: Vec<u32>,
    pub columns: Vec<MixedColumn>,
}

/// `forms` describes each template, and `columns` gives each column's values in order.
pub(crate) fn encode_records<'a, C>(forms: &[TemplateForm], events: &[u32], mut columns: Vec<C>) -> Vec<u8>
where
    C: Iterator<Item = &'a [u8]> + Clone,
{
    let mut counts = [0u64; SYMBOLS];
    for value in columns.iter().cloned().flatten() {
        counts[usize::from(END)] += 1;
        for &byte in value {
            counts[usize::from(byte)] += 1;
        }
    }
    let symbols = counts.iter().sum::<u64>() as usize;
    let classes = classes(&counts);
    let mut head = Vec::new();
    head.put_len(symbols);
    head.extend(classes.chunks(2).map(|pair| pair[0] | pair.get(1).map_or(0, |high| high << 4)));

    let sizes = TableSizes::new(symbols, events.len());
    let mut model = DocumentModel::new(Alphabet::new(&classes), forms.len(), columns.len(), sizes);
    let mut coder = BitEncoder::new(head);
    let mut write_value = |model: &mut DocumentModel, coder: &mut BitEncoder, column: u16| {
        model.start_value(column);
        let value = columns[usize::from(column)].next().expect("a column has a value for each of its slots");
        for &byte in value {
            model.values.code(coder, byte.into());
        }
        model.values.code(coder, END);
    };
    for &template in events {
        let form = &forms[template as usize];
        model.code_lead(&mut coder, form.lead_number());
        if let Some(column) = form.lead {
            write_value(&mut model, &mut coder, column);
        }
        model.code_template(&mut coder, template);
        model.enter(template, form);
        for &column in &form.attributes {
            write_value(&mut model, &mut coder, column);
        }
    }
    coder.finish()
}

struct RecordReader<'a> {
    model: DocumentModel,
    coder: BitDecoder<'a>,
    length: usize,
    symbols_left: usize,
    columns: Vec<MixedColumn>,
}

impl RecordReader<'_> {
    fn check_not_cut(&self) -> Result<()> {
        ensure(self.coder.position() <= self.length, "a mixed stream is cut short")
    }

    fn read_value(&mut self, number: usize) -> Result<()> {
        ensure(number < self.columns.len(), "a mixed stream names a column that is not there")?;
        self.model.start_value(number as u16);
        let before = self.coder.position();
        loop {
            ensure(self.symbols_left > 0, "a mixed stream has more text than it states")?;
            self.symbols_left -= 1;
            let symbol = self.model.values.code(&mut self.coder, 0);
            self.check_not_cut()?;
            let column = &mut self.columns[number];
            if symbol == END {
                column.ends.push(column.text.len() as u32);
                column.cost += (self.coder.position() - before) as u64;
                return Ok(());
            }
            column.text.push(symbol as u8);
        }
    }

    fn read_event(&mut self, forms: &[TemplateForm]) -> Result<u32> {
        let lead = self.model.code_lead(&mut self.coder, 0);
        if lead > 0 {
            self.read_value(lead as usize - 1)?;
        }
        let template = self.model.code_template(&mut self.coder, 0);
        self.check_not_cut()?;
        let form = forms.get(template as usize).filter(|form| form.lead_number() == lead);
        let form = form.ok_or_else(|| damaged("a mixed stream names a template that does not fit"))?;
        self.model.enter(template, form);
        for &column in &form.attributes {
            self.read_value(column.into())?;
        }
        Ok(template)
    }
}

/// Reads so many `events`, whose values may hold at most `limit` symbols.
pub(crate) fn decode_records(
    stream: &[u8],
    forms: &[TemplateForm],
    events: usize,
    columns: usize,
    limit: usize,
) -> Result<Records> {
    let mut wire = Wire(stream);
    let symbols = wire.up_to(limit)?;
    let pairs = wire.take(SYMBOLS.div_ceil(2))?;
    let classes = std::array::from_fn(|symbol| (pairs[symbol / 2] >> (4 * (symbol % 2))) & 15);
    let mut reader = RecordReader {
        model: DocumentModel::new(
            Alphabet::new(&classes),
            forms.len(),
            columns,
            TableSizes::new(symbols, events),
        ),
        coder: BitDecoder::new(wire.0),
        length: wire.0.len(),
        symbols_left: symbols,
        columns: vec![MixedColumn::default(); columns],
    };
    let events = (0..events).map(|_| reader.read_event(forms)).collect::<Result<_>>()?;
    let used_up = reader.symbols_left == 0 && reader.coder.position() == reader.length;
    ensure(used_up, "a mixed stream is longer than its events")?;
    Ok(Records { events, columns: reader.columns })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A list of items, each with a number and a name. Late on, one of them has no name.
    fn list() -> (Vec<TemplateForm>, Vec<u32>, [Vec<Vec<u8>>; 2]) {
        let forms = vec![
            TemplateForm { lead: None, attributes: vec![0], closes: 0, opens: true },
            TemplateForm { lead: Some(1), attributes: vec![], closes: 1, opens: false },
            TemplateForm { lead: None, attributes: vec![], closes: 1, opens: false },
        ];
        let events: Vec<u32> = (0..300).flat_map(|item| [0, if item == 250 { 2 } else { 1 }]).collect();
        let numbers = (0..300).map(|number| format!("n{number}").into_bytes()).collect();
        let names = (0..299).map(|number| [&b"heron"[..], b"", b"egret\0"][number % 3].to_vec()).collect();
        (forms, events, [numbers, names])
    }

    fn encoded() -> Vec<u8> {
        let (forms, events, columns) = list();
        encode_records(
            &forms,
            &events,
            columns.iter().map(|column| column.iter().map(Vec::as_slice)).collect(),
        )
    }

    #[test]
    fn records_come_back() {
        let (forms, events, columns) = list();
        let records = decode_records(&encoded(), &forms, events.len(), 2, 1 << 20).unwrap();
        assert_eq!(records.events, events);
        for (decoded, values) in records.columns.iter().zip(columns) {
            assert_eq!(decoded.text, values.concat());
            assert_eq!(decoded.ends.len(), values.len());
        }
    }

    #[test]
    fn a_changed_stream_is_an_error_or_other_records() {
        let (forms, events, columns) = list();
        let stream = encoded();
        for at in (0..stream.len() - 4).step_by(13) {
            assert!(decode_records(&stream[..at], &forms, events.len(), 2, 1 << 20).is_err());
            let mut changed = stream.clone();
            changed[at] ^= 0x55;
            if let Ok(records) = decode_records(&changed, &forms, events.len(), 2, 1 << 20) {
                let length = |text: &[Vec<u8>]| text.iter().map(|value| value.len() + 1).sum::<usize>();
                let symbols: usize =
                    records.columns.iter().map(|column| column.text.len() + column.ends.len()).sum();
                assert_eq!(symbols, length(&columns[0]) + length(&columns[1]));
            }
        }
    }
}
