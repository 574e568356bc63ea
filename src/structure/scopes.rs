//! The entities that are in force at each event of a segment.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::error::{Result, damaged};
use crate::markup::entities::Entities;
use crate::wire::{Put, Wire};

/// The entities in force from each listed event on. There are none before the first.
#[derive(Clone, Default)]
pub(crate) struct Scopes(pub Vec<(u32, Arc<Entities>)>);

impl Scopes {
    pub fn at(&self, event: u32) -> &Entities {
        static NONE: Entities = Entities { own: BTreeMap::new(), outer: None };
        let started = self.0.partition_point(|(first, _)| *first <= event);
        if started == 0 { &NONE } else { &self.0[started - 1].1 }
    }

    /// Puts a DTD's entities in force throughout, behind the documents' own.
    pub fn supply(&mut self, dtd: &Arc<Entities>) {
        self.0.insert(0, (0, Arc::default()));
        for (_, entities) in &mut self.0 {
            Arc::make_mut(entities).outer = Some(dtd.clone());
        }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.put_len(self.0.len());
        for (first, entities) in &self.0 {
            out.put_u32(*first);
            out.put_len(entities.own.len());
            for (name, text) in &entities.own {
                out.put_bytes(name);
                out.put_bytes(text.as_bytes());
            }
        }
    }

    pub fn read(wire: &mut Wire) -> Result<Scopes> {
        let entity = |wire: &mut Wire| {
            let name = wire.bytes()?.to_vec();
            let text =
                String::from_utf8(wire.bytes()?.to_vec()).map_err(|_| damaged("an entity is not UTF-8"))?;
            Ok((name, text))
        };
        let scope = |wire: &mut Wire| {
            let first = wire.u32()?;
            Ok((first, Arc::new(Entities { own: wire.list(entity)?.into_iter().collect(), outer: None })))
        };
        wire.list(scope).map(Scopes)
    }
}
