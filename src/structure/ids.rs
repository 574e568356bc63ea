//! Numbers within one segment's tables. Each kind is a type, so that none is taken for another.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident($number:ty)) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub $number);

        impl $name {
            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// One of a segment's names.
    NameId(u32)
}

id! {
    /// One of a segment's shapes.
    ShapeId(u32)
}

id! {
    /// One of a segment's columns.
    ColumnId(u16)
}

id! {
    /// One of an outline's enclosures.
    EnclosureId(u32)
}

impl NameId {
    /// The name of what is outside every element, and of markup that is no tag.
    pub const NONE: NameId = NameId(0);
}

impl EnclosureId {
    /// Stands for what is outside every element. Its depth is 0.
    pub const OUTSIDE: EnclosureId = EnclosureId(0);
}
