//! The environment variables that settings come from.

use std::collections::HashMap;
use std::io;
use std::str::FromStr;

use super::fault::invalid;

/// A copy of the environment. An empty variable counts as unset.
pub(super) struct Environment(HashMap<String, String>);

impl Environment {
    pub fn of_process() -> Environment {
        let text = |(name, value): (std::ffi::OsString, std::ffi::OsString)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        };
        Environment(std::env::vars_os().filter_map(text).collect())
    }

    #[cfg(test)]
    pub fn of(pairs: &[(&str, &str)]) -> Environment {
        Environment(pairs.iter().map(|&(name, value)| (name.into(), value.into())).collect())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    /// The first of `names` that is set.
    pub fn first(&self, names: &[&str]) -> Option<&str> {
        names.iter().find_map(|name| self.get(name))
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| value == "1" || value.eq_ignore_ascii_case("true"))
    }

    pub fn number<T: FromStr>(&self, name: &str) -> io::Result<Option<T>> {
        let parse = |value: &str| {
            value.parse().map_err(|_| invalid(format!("{name} must be a number, not `{value}`")))
        };
        self.get(name).map(parse).transpose()
    }
}
