//! Results as text. A result of any size streams out in pieces.

use std::borrow::Cow;
use std::io::Write;

use super::matches::{self, BATCH, Field};
use super::{snippet, standalone};
use crate::archive::index::Archive;
use crate::error::{Error, Result};
use crate::query::evaluate::Evaluator;
use crate::query::run::{Collector, Run};
use crate::query::tree::Node;
use crate::query::{Query, groups};

/// What is printed for each result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An element exactly as written, in UTF-8; for an attribute or a text node, its text.
    Source,
    /// The node's text.
    Text,
    /// File, path and the text around the match, on one line, for people.
    Snippet,
    /// A JSON object with file, path, offset and text.
    Json,
    /// A JSON object of the query's fields.
    Fields,
    /// Well-formed XML, with all results inside one `results` element.
    Standalone,
}

/// How results are printed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    /// What is printed for each.
    pub format: Format,
    /// The byte after each: a newline unless changed.
    pub terminator: u8,
    /// Whether snippets have terminal colours.
    pub color: bool,
}

impl Output {
    /// One result a line, without colours.
    pub fn new(format: Format) -> Output {
        Output { format, terminator: b'\n', color: false }
    }
}

/// Printed bytes, and where each result ends in them.
#[derive(Clone, Default)]
struct Chunk {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

#[derive(Clone)]
struct Printer {
    output: Output,
    chunk: Chunk,
}

/// The inside of a JSON string. DEL and the C1 controls are escaped too, for terminals' sake.
fn escape(text: &str) -> Cow<'_, str> {
    if !text
        .bytes()
        .fold(false, |special, byte| special | matches!(byte, ..0x20 | b'"' | b'\\' | 0x7f | 0xc2))
    {
        return text.into();
    }
    let quoted = serde_json::Value::from(text).to_string();
    let inside = &quoted[1..quoted.len() - 1];
    match inside.contains(char::is_control) {
        true => inside
            .chars()
            .map(|c| if c.is_control() { format!("\\u{:04x}", u32::from(c)) } else { c.into() })
            .collect::<String>()
            .into(),
        false => inside.to_owned().into(),
    }
}

fn fields_object(evaluator: &mut Evaluator, query: &Query, node: Node) -> Result<String> {
    let string = |text: &String| format!("\"{}\"", escape(text));
    let member = |(field, value): (&crate::query::FieldPath, Field)| {
        let value = match value {
            Field::One(text) => text.as_ref().map_or("null".into(), string),
            Field::Many(texts) => format!("[{}]", texts.iter().map(string).collect::<Vec<_>>().join(",")),
        };
        format!("{}:{value}", string(&field.name))
    };
    Ok(format!(
        "{{{}}}",
        query
            .fields
            .iter()
            .zip(matches::fields(evaluator, query, node)?)
            .map(member)
            .collect::<Vec<_>>()
            .join(",")
    ))
}

impl Printer {
    fn print(
        &mut self,
        evaluator: &mut Evaluator,
        query: &Query,
        node: Node,
        send: &dyn Fn(Chunk) -> Result<()>,
    ) -> Result<()> {
        let mut write = |text: &str| {
            // Sent before it grows, so that a short result is never split over chunks.
            if self.chunk.bytes.len() >= 2 * BATCH {
                send(std::mem::take(&mut self.chunk))?;
            }
            self.chunk.bytes.extend_from_slice(text.as_bytes());
            Ok(())
        };
        match self.output.format {
            Format::Source => evaluator.document.each_source(node, &mut write),
            Format::Text => evaluator.document.each_text(node, &mut write),
            Format::Snippet => {
                write(&snippet::line(&mut evaluator.document, query.matcher(), node, self.output.color)?)
            }
            Format::Fields => write(&fields_object(evaluator, query, node)?),
            Format::Standalone => standalone::write(&mut evaluator.document, node, &mut write),
            Format::Json => {
                let place = matches::location(evaluator, node)?;
                write(&format!(
                    "{{\"file\":\"{}\",\"path\":\"{}\",\"offset\":{},\"text\":\"",
                    escape(&place.file),
                    escape(&place.path),
                    place.offset
                ))?;
                evaluator.document.each_text(node, &mut |text| write(&escape(text)))?;
                write("\"}")
            }
        }
    }
}

impl Collector for Printer {
    type Batch = Chunk;

    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        query: &Query,
        node: Node,
        send: &dyn Fn(Chunk) -> Result<()>,
    ) -> Result<()> {
        self.print(evaluator, query, node, send)?;
        self.chunk.bytes.push(if self.output.format == Format::Standalone {
            b'\n'
        } else {
            self.output.terminator
        });
        self.chunk.ends.push(self.chunk.bytes.len());
        if self.chunk.bytes.len() >= BATCH { send(std::mem::take(&mut self.chunk)) } else { Ok(()) }
    }

    /// What follows the last whole result belongs to one that failed.
    fn finish(mut self) -> Chunk {
        self.chunk.bytes.truncate(self.chunk.ends.last().copied().unwrap_or(0));
        self.chunk
    }
}

impl Archive {
    /// Prints a query's results in document order, and returns how many there were.
    pub fn print(&self, query: &Query, output: &Output, out: &mut dyn Write) -> Result<u64> {
        let printer = Printer { output: output.clone(), chunk: Chunk::default() };
        let (mut chunks, mut count) =
            (Run::start(self, query.clone(), groups::resolve(self, query)?, printer)?, 0);
        let (head, foot) = if output.format == Format::Standalone { standalone::WRAPPER } else { ("", "") };
        out.write_all(head.as_bytes()).map_err(Error::Output)?;
        while count < query.limit
            && let Some(Chunk { bytes, ends }) = chunks.next().transpose()?
        {
            let last = usize::try_from(query.limit - count - 1).ok().and_then(|index| ends.get(index));
            out.write_all(&bytes[..last.copied().unwrap_or(bytes.len())]).map_err(Error::Output)?;
            count = query.limit.min(count + ends.len() as u64);
        }
        out.write_all(foot.as_bytes()).map_err(Error::Output)?;
        Ok(count)
    }
}
