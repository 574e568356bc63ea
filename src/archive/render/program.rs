//! A segment's templates in the form that the inner loop of rendering wants.

use crate::model::values::Buffer;
use crate::structure::tables::Tables;
use crate::structure::template::Template;

/// The start and length of some bytes in the buffer that has the literals and then a block's values.
pub(super) type Slice = (u32, u32);

/// A template is perhaps a lead, then a literal, and then any number of tails.
#[derive(Clone, Copy)]
pub(super) struct TemplateHead {
    pub literal: Slice,
    /// The column of its lead, or one past the last column.
    pub lead: u32,
    /// Its range of [`Program::tails`].
    pub first: u32,
    pub end: u32,
}

/// An attribute's value, and the literal after it.
#[derive(Clone, Copy)]
pub(super) struct TemplateTail {
    pub column: u32,
    pub literal: Slice,
}

pub(super) struct Program {
    pub templates: Vec<TemplateHead>,
    pub tails: Vec<TemplateTail>,
    /// The bytes that literals take at the start of their buffer.
    pub literals: usize,
}

impl Program {
    /// Puts the bytes of all shapes in `literals`, which is empty.
    pub fn new(tables: &Tables, literals: &mut Buffer) -> Program {
        let mut starts = Vec::with_capacity(tables.shapes.len());
        for shape in &tables.shapes {
            literals.push(&shape.bytes);
            starts.push(literals.len().saturating_sub(shape.bytes.len()));
        }
        let mut program = Program { templates: Vec::new(), tails: Vec::new(), literals: literals.len() };
        for template in &tables.templates {
            program.add(template, starts[template.placement.shape.index()], tables);
        }
        program
    }

    /// `base` is where the template's shape starts among the literals.
    fn add(&mut self, template: &Template, base: usize, tables: &Tables) {
        let shape = tables.shape(template);
        let cuts = shape.cuts().filter(|&slot| slot > 0).map(|slot| shape.slot(slot).range().start);
        let mut from = 0;
        let mut literals = cuts.chain([shape.bytes.len()]).map(|end| {
            let literal = ((base + from) as u32, (end - from) as u32);
            from = end;
            literal
        });
        let mut columns = template.columns.iter().map(|column| u32::from(column.0));
        let lead = if shape.lead.is_cut() { columns.next() } else { None };
        let literal = literals.next().unwrap_or_default();
        let first = self.tails.len() as u32;
        self.tails.extend(columns.zip(literals).map(|(column, literal)| TemplateTail { column, literal }));
        let lead = lead.unwrap_or(tables.columns.len() as u32);
        self.templates.push(TemplateHead { literal, lead, first, end: self.tails.len() as u32 });
    }
}
