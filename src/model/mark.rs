//! What a word, a phrase or a value holds of the things that a search looks for.

use std::ops::{BitAnd, BitOr, BitOrAssign};

/// How many different terms a value can be required to hold.
pub(crate) const MOST_TERMS: usize = 5;

/// A set of the flags below, and of a flag for each term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Mark(u8);

impl Mark {
    pub const NONE: Mark = Mark(0);
    /// The first term, which is likely the rarest.
    pub const PIVOT: Mark = Mark::term(0);
    pub const TERMS: Mark = Mark((1 << MOST_TERMS) - 1);
    /// It ends with the beginning of a pivot.
    pub const TAIL: Mark = Mark(1 << MOST_TERMS);
    /// So does its value, which ends here. The pivot may go on after a tag.
    pub const SPLIT: Mark = Mark(2 << MOST_TERMS);
    /// It holds a word that is a match by itself.
    pub const PROOF: Mark = Mark(4 << MOST_TERMS);

    pub const fn term(number: usize) -> Mark {
        Mark(1 << number)
    }

    pub fn is_empty(self) -> bool {
        self == Mark::NONE
    }

    pub fn has(self, all: Mark) -> bool {
        self & all == all
    }

    pub fn without(self, other: Mark) -> Mark {
        Mark(self.0 & !other.0)
    }

    /// The mark of some symbols, after one more.
    pub fn then(self, next: Mark) -> Mark {
        self.without(Mark::TAIL) | next
    }

    /// The mark of some symbols, after their value has ended.
    pub fn ended(self) -> Mark {
        self.then(if self.has(Mark::TAIL) { Mark::SPLIT } else { Mark::NONE })
    }
}

impl BitOr for Mark {
    type Output = Mark;

    fn bitor(self, other: Mark) -> Mark {
        Mark(self.0 | other.0)
    }
}

impl BitOrAssign for Mark {
    fn bitor_assign(&mut self, other: Mark) {
        self.0 |= other.0;
    }
}

impl BitAnd for Mark {
    type Output = Mark;

    fn bitand(self, other: Mark) -> Mark {
        Mark(self.0 & other.0)
    }
}

/// What is known of whether a value passes a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    No,
    Maybe,
    Yes,
}

/// What a value must hold to be worth a look.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Demand {
    /// All of these terms;
    pub terms: Mark,
    /// or, if words may be split, the beginning of a pivot at its end.
    pub split: bool,
}

impl Demand {
    /// Judges a whole value by its mark.
    pub fn judge(self, mark: Mark) -> Verdict {
        if mark.has(Mark::PROOF) {
            Verdict::Yes
        } else if mark.has(self.terms) || self.split && mark.has(Mark::SPLIT) {
            Verdict::Maybe
        } else {
            Verdict::No
        }
    }
}
