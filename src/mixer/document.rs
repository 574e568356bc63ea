//! The model of a document: its events and their values, in the order in which they were written.

use super::alphabet::Alphabet;
use super::choices::{CLUES, ChoiceModel};
use super::hash::fold;
use super::values::ValueModel;
use crate::arithmetic::BitCoder;

/// What the model needs to know of a template.
pub(crate) struct TemplateForm {
    /// The column of its lead, if that is cut out.
    pub lead: Option<u16>,
    /// The columns of its other values.
    pub attributes: Vec<u16>,
    pub closes: u32,
    pub opens: bool,
}

impl TemplateForm {
    /// Its lead as a choice: 0 for none, or one more than the column.
    pub(super) fn lead_number(&self) -> u32 {
        self.lead.map_or(0, |column| u32::from(column) + 1)
    }
}

/// How large the hash tables are, as powers of two.
#[derive(Clone, Copy)]
pub(super) struct TableSizes {
    pub values: u32,
    pub choices: u32,
}

impl TableSizes {
    /// The largest take 320 MiB for values and 20 MiB for choices.
    pub fn new(symbols: usize, events: usize) -> TableSizes {
        TableSizes {
            values: (symbols / 2).clamp(1 << 8, 1 << 22).ilog2(),
            choices: (events / 2).clamp(1 << 8, 1 << 20).ilog2(),
        }
    }
}

/// An open element.
#[derive(Clone, Copy, Default)]
struct OpenTemplate {
    /// The hash of its template and its parent's.
    path: u32,
    template: u32,
    /// The templates of its latest children, the latest first.
    children: [u32; 2],
}

pub(super) struct DocumentModel {
    pub values: ValueModel,
    choices: ChoiceModel,
    innermost: OpenTemplate,
    outer: Vec<OpenTemplate>,
    /// The latest template, and what [`DocumentModel::code_lead`] last gave.
    previous: u32,
    lead: u32,
    /// The bits that spell a lead and a template.
    column_width: u32,
    template_width: u32,
}

impl DocumentModel {
    pub fn new(alphabet: Alphabet, templates: usize, columns: usize, sizes: TableSizes) -> DocumentModel {
        DocumentModel {
            values: ValueModel::new(alphabet, columns, sizes.values),
            choices: ChoiceModel::new(sizes.choices),
            innermost: OpenTemplate::default(),
            outer: Vec::new(),
            previous: 0,
            lead: 0,
            column_width: usize::BITS - columns.leading_zeros(),
            template_width: usize::BITS - templates.leading_zeros(),
        }
    }

    fn clues(&self) -> [u32; CLUES] {
        let surroundings = &self.values.surroundings;
        let [latest, before] = surroundings.neighbours;
        let here = fold(self.previous, self.lead);
        let OpenTemplate { path, children, .. } = self.innermost;
        [
            fold(fold(path, self.lead), fold(children[0], children[1])),
            fold(here, latest),
            fold(fold(here, latest), before),
            fold(self.lead, surroundings.order(2)),
        ]
    }

    /// Codes the next event's [`TemplateForm::lead_number`].
    pub fn code_lead(&mut self, coder: &mut impl BitCoder, lead: u32) -> u32 {
        self.lead = u32::MAX;
        let situation = fold(self.previous, self.innermost.template);
        let clues = self.clues();
        self.lead = self.choices.code(coder, lead, self.column_width, situation, clues);
        self.lead
    }

    /// Codes the template of the event whose lead was just coded.
    pub fn code_template(&mut self, coder: &mut impl BitCoder, template: u32) -> u32 {
        let situation = if self.lead == 0 {
            fold(self.previous, self.innermost.template)
        } else {
            self.innermost.template
        };
        let situation = fold(situation, self.lead);
        let clues = self.clues();
        self.choices.code(coder, template, self.template_width, situation, clues)
    }

    /// Moves past an event's markup.
    pub fn enter(&mut self, template: u32, form: &TemplateForm) {
        self.previous = template;
        for _ in 0..form.closes {
            let Some(outer) = self.outer.pop() else { break };
            self.innermost = outer;
        }
        if form.opens {
            self.innermost.children = [template, self.innermost.children[0]];
            self.outer.push(self.innermost);
            self.innermost =
                OpenTemplate { path: fold(self.innermost.template, template), template, children: [0; 2] };
        }
    }

    pub fn start_value(&mut self, column: u16) {
        self.values.start_value(column, fold(self.previous, column.into()));
    }
}
