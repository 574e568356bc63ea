//! HTML's tables, read from `schemas/html.json`.

use std::sync::LazyLock;

use hashbrown::HashMap;
use serde_json::Value;

use super::text::Reading;

/// What HTML says about one element name.
#[derive(Clone, Copy, Default)]
pub(crate) struct Traits {
    pub void: bool,
    /// How its content is read, if that holds no tags.
    pub content: Option<Reading>,
    /// The rules that its start tag applies, that close it, and that stop at it: a bit each.
    pub applies: u16,
    pub closed_by: u16,
    pub stops: u16,
}

static TABLE: LazyLock<HashMap<Vec<u8>, Traits>> = LazyLock::new(|| {
    let tables: Value =
        serde_json::from_str(include_str!("../../schemas/html.json")).expect("html.json is JSON");
    let mut table = HashMap::new();
    let mut set = |names: &Value, change: &dyn Fn(&mut Traits)| {
        for name in names.as_str().unwrap_or_default().split(' ') {
            change(table.entry(name.as_bytes().to_vec()).or_default());
        }
    };
    set(&tables["void"], &|traits| traits.void = true);
    set(&tables["raw_text"], &|traits| traits.content = Some(Reading::Raw));
    set(&tables["escapable_raw_text"], &|traits| traits.content = Some(Reading::Text));
    for (number, rule) in tables["implied"].as_array().into_iter().flatten().enumerate() {
        set(&rule["on"], &|traits| traits.applies |= 1 << number);
        set(&rule["closes"], &|traits| traits.closed_by |= 1 << number);
        set(&rule["unless_inside"], &|traits| traits.stops |= 1 << number);
    }
    table
});

/// The traits of a name in lower case.
pub(crate) fn traits(name: &[u8]) -> Traits {
    TABLE.get(name).copied().unwrap_or_default()
}

/// Whether a file's name says that it is HTML, which a fragment's content cannot.
pub(crate) fn is_html_file(name: &[u8]) -> bool {
    let extension = name.rsplit(|&byte| byte == b'.').next().filter(|extension| extension.len() < name.len());
    extension.is_some_and(|extension| {
        extension.eq_ignore_ascii_case(b"html") || extension.eq_ignore_ascii_case(b"htm")
    })
}
