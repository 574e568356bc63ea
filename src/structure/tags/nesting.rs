//! Decides what each tag opens and closes, and repairs what the scout has shown to be broken.

use super::batch::ScoutedName;
use super::scout::Scout;
use crate::limits;
use crate::markup::tag::TagForm;
use crate::structure::template::Role;

struct NestedTag {
    name: ScoutedName,
    /// Its name is never closed, so the next tag ends it.
    brief: bool,
    /// The HTML rules that would close it or something around it.
    exposed: u16,
}

#[derive(Default)]
pub(super) struct TagNesting {
    stack: Vec<NestedTag>,
    /// For each name, how many are open.
    open: Vec<u32>,
    pub too_deep: bool,
}

impl TagNesting {
    /// Whether the innermost element lasts only until the next tag.
    #[inline]
    pub fn in_brief(&self) -> bool {
        self.stack.last().is_some_and(|element| element.brief)
    }

    /// Returns how many elements that closes.
    pub fn close_all(&mut self) -> usize {
        let depth = self.stack.len();
        while self.pop().is_some() {}
        depth
    }

    /// How many elements a tag that ends at `offset` closes, and its role.
    #[inline]
    pub fn tag(&mut self, name: ScoutedName, form: TagForm, offset: u64, scout: &Scout) -> (usize, Role) {
        let before = self.stack.len();
        let role =
            if form == TagForm::End { self.end_tag(name) } else { self.start_tag(name, form, offset, scout) };
        (before + usize::from(role == Role::Open) - self.stack.len(), role)
    }

    #[inline]
    fn pop(&mut self) -> Option<ScoutedName> {
        let name = self.stack.pop()?.name;
        self.open[name.index()] -= 1;
        Some(name)
    }

    #[inline]
    fn end_tag(&mut self, name: ScoutedName) -> Role {
        if self.open.get(name.index()).is_some_and(|&open| open > 0) {
            while self.pop().is_some_and(|closed| closed != name) {}
            return Role::Close;
        }
        if self.in_brief() {
            self.pop();
        }
        Role::Glue
    }

    #[inline]
    fn start_tag(&mut self, name: ScoutedName, form: TagForm, offset: u64, scout: &Scout) -> Role {
        if self.open.len() < scout.names.len() {
            self.open.resize(scout.names.len(), 0);
        }
        if self.in_brief() {
            self.pop();
        }
        let known = &scout.names[name.index()];
        let repair = known.name.html && scout.is_broken(offset);
        while repair && self.exposed() & known.traits.applies != 0 {
            self.pop();
        }
        if form == TagForm::Empty || repair && known.traits.void {
            return Role::Empty;
        }
        if self.stack.len() == limits::DEPTH {
            self.too_deep = true;
            return Role::Empty;
        }
        let exposed = self.exposed() & !known.traits.stops | known.traits.closed_by;
        self.stack.push(NestedTag { name, brief: scout.is_never_closed(name, offset), exposed });
        self.open[name.index()] += 1;
        Role::Open
    }

    #[inline]
    fn exposed(&self) -> u16 {
        self.stack.last().map_or(0, |element| element.exposed)
    }
}
