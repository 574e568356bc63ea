//! Results as text. A result of any size streams out in pieces.

use std::io::Write;

use super::fields::{Field, fields};
use super::json::{self, escape};
use super::matches::{self, BATCH};
use super::{snippet, standalone};
use crate::archive::access::Archive;
use crate::error::{Error, Result};
use crate::query::evaluate::Evaluator;
use crate::query::plan::Plan;
use crate::query::request::Query;
use crate::query::run::{self, BatchSink, Collector};
use crate::query::tree::Node;

/// What is printed for each result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// An element, a comment or a processing instruction exactly as written, in UTF-8; for any other
    /// node, its text.
    Source,
    /// The node's text.
    Text,
    /// File, path and the text around the match, on one line, for people.
    Snippet,
    /// A JSON object with file, path, offset and text.
    Json,
    /// A JSON object of the query's fields.
    Fields,
    /// One JSON array if all the results are JSON; otherwise well-formed XML, with all results
    /// inside one `results` element.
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
struct Printed {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

#[derive(Clone)]
struct Printer {
    output: Output,
    /// The results are items of a JSON array. Each has a comma before it.
    as_array: bool,
    chunk: Printed,
    /// No result has been sent yet. The first goes at once, while the scan goes on.
    first: bool,
}

impl Printer {
    fn print(
        &mut self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        node: Node,
        sink: BatchSink<Printed>,
    ) -> Result<()> {
        let mut write = |text: &str| {
            // Sent before it grows, so that a short result is never split over chunks.
            if self.chunk.bytes.len() >= 2 * BATCH {
                sink(std::mem::take(&mut self.chunk))?;
            }
            self.chunk.bytes.extend_from_slice(text.as_bytes());
            Ok(())
        };
        match self.output.format {
            Format::Source => evaluator.document.each_source(node, &mut write),
            Format::Text => evaluator.document.each_text(node, &mut write),
            Format::Snippet => {
                write(&snippet::line(&mut evaluator.document, plan.query.matcher(), node, self.output.color)?)
            }
            Format::Fields => {
                let names = plan.query.fields.iter().map(|field| field.name.as_str());
                write(&json::object(names.zip(&fields(evaluator, plan, node)?)))
            }
            Format::Standalone if self.as_array => {
                write(",\n")?;
                evaluator.document.each_json(node, &mut write)
            }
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
    type Batch = Printed;

    fn add(
        &mut self,
        evaluator: &mut Evaluator,
        plan: &Plan,
        node: Node,
        sink: BatchSink<Printed>,
    ) -> Result<()> {
        self.print(evaluator, plan, node, sink)?;
        match self.output.format {
            Format::Standalone if self.as_array => {}
            Format::Standalone => self.chunk.bytes.push(b'\n'),
            _ => self.chunk.bytes.push(self.output.terminator),
        }
        self.chunk.ends.push(self.chunk.bytes.len());
        if std::mem::take(&mut self.first) || self.chunk.bytes.len() >= BATCH {
            sink(std::mem::take(&mut self.chunk))?;
        }
        Ok(())
    }

    /// What follows the last whole result belongs to one that failed.
    fn finish(mut self) -> Printed {
        self.chunk.bytes.truncate(self.chunk.ends.last().copied().unwrap_or(0));
        self.chunk
    }
}

impl Archive {
    /// Prints a query's results in document order, and returns how many there were.
    ///
    /// For a query that is a value it prints that, and returns 1 if the value counts as true, or else 0.
    pub fn print(&self, query: &Query, output: &Output, out: &mut dyn Write) -> Result<u64> {
        if query.is_value() {
            return self.print_value(query, output, out);
        }
        let as_array = output.format == Format::Standalone && self.has_only_json_results(query)?;
        let printer = Printer { output: output.clone(), as_array, chunk: Printed::default(), first: true };
        let mut chunks = run::start(self, query, printer)?;
        let mut count = 0;
        let (head, foot) = match output.format {
            Format::Standalone if as_array => standalone::JSON_WRAPPER,
            Format::Standalone => standalone::WRAPPER,
            _ => ("", ""),
        };
        let mut first_comma = as_array;
        out.write_all(head.as_bytes()).map_err(Error::Output)?;
        while count < query.limit
            && let Some(Printed { bytes, ends }) = chunks.next().transpose()?
        {
            let last = usize::try_from(query.limit - count - 1).ok().and_then(|index| ends.get(index));
            let start = usize::from(!bytes.is_empty() && std::mem::take(&mut first_comma));
            out.write_all(&bytes[start..last.copied().unwrap_or(bytes.len())]).map_err(Error::Output)?;
            if count == 0 && !ends.is_empty() {
                out.flush().map_err(Error::Output)?;
            }
            count = query.limit.min(count + ends.len() as u64);
        }
        out.write_all(foot.as_bytes()).map_err(Error::Output)?;
        Ok(count)
    }

    fn print_value(&self, query: &Query, output: &Output, out: &mut dyn Write) -> Result<u64> {
        let value = self.value(query)?;
        let is_true = value.boolean();
        let mut bytes = match output.format {
            Format::Standalone => standalone::of_value(&value.text()),
            Format::Json | Format::Fields => json::object([("value", &Field::from(value))].into_iter()),
            Format::Source | Format::Text | Format::Snippet => value.into_text(),
        }
        .into_bytes();
        if output.format != Format::Standalone {
            bytes.push(output.terminator);
        }
        out.write_all(&bytes).map_err(Error::Output)?;
        Ok(is_true.into())
    }
}
