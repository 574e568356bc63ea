//! What `$name` stands for.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::syntax::Keys;

/// The values of a query's variables. Each is text, and stands where a string literal could, so it
/// needs no quoting and cannot change what the query means.
///
/// ```
/// let mut variables = tagzip::Variables::default();
/// variables.set("name", "Traveller's joy");
/// tagzip::Query::extract_with("plant[name = $name]", &variables)?;
/// # Ok::<(), tagzip::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Variables {
    pub(super) texts: BTreeMap<String, String>,
    pub(in crate::query) keys: Option<Keys>,
}

impl Variables {
    /// Makes `$name` stand for `text`.
    pub fn set(&mut self, name: impl Into<String>, text: impl Into<String>) {
        self.texts.insert(name.into(), text.into());
    }

    /// Makes `path = $key` true for any of `keys`.
    pub fn set_keys(&mut self, keys: impl IntoIterator<Item = String>) {
        self.keys = Some(Arc::new(keys.into_iter().collect()));
    }
}
