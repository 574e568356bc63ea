//! One profile of `~/.aws/config` and `~/.aws/credentials`.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::remote::fault::invalid;
use crate::remote::variables::Environment;

/// Settings by name. One that is indented under `s3 =` is called `s3.NAME`.
type ProfileSection = HashMap<String, String>;

pub(super) struct Profile(ProfileSection);

impl Profile {
    /// The profile that `AWS_PROFILE` names, which must exist, or else the default one, which need not.
    pub fn load(variables: &Environment) -> io::Result<Profile> {
        let config = read(file(variables, "AWS_CONFIG_FILE", "config"))?;
        let credentials = read(file(variables, "AWS_SHARED_CREDENTIALS_FILE", "credentials"))?;
        Profile::parse(variables.first(&["AWS_PROFILE", "AWS_DEFAULT_PROFILE"]), &config, &credentials)
    }

    pub fn parse(name: Option<&str>, config: &str, credentials: &str) -> io::Result<Profile> {
        let name = name.unwrap_or("default");
        let found = [
            section(config, &["default"]).filter(|_| name == "default"),
            section(config, &["profile", name]),
            section(credentials, &[name]),
        ];
        if name != "default" && found.iter().all(Option::is_none) {
            return Err(invalid(format!(
                "the AWS profile `{name}` is in neither the config nor the credentials file"
            )));
        }
        let mut settings: ProfileSection = found.into_iter().flatten().flatten().collect();
        let services = settings.get("services").and_then(|name| section(config, &["services", name]));
        settings.extend(services.unwrap_or_default());
        Ok(Profile(settings))
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }
}

fn file(variables: &Environment, variable: &str, name: &str) -> Option<PathBuf> {
    let home = variables.first(&["HOME", "USERPROFILE"]).map(Path::new);
    match variables.get(variable) {
        Some(path) => match path.strip_prefix("~/") {
            Some(below) => Some(home?.join(below)),
            None => Some(path.into()),
        },
        None => Some(home?.join(".aws").join(name)),
    }
}

/// A file that is not there is empty.
fn read(path: Option<PathBuf>) -> io::Result<String> {
    let Some(path) = path else { return Ok(String::new()) };
    match std::fs::read(&path) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).into_owned()),
        Err(cause) if matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(String::new())
        }
        Err(cause) => Err(io::Error::new(cause.kind(), format!("cannot read {}: {cause}", path.display()))),
    }
}

/// The settings under each heading that consists of the words in `title`.
fn section(text: &str, title: &[&str]) -> Option<ProfileSection> {
    let mut found: Option<ProfileSection> = None;
    let mut inside = false;
    let mut parent: Option<String> = None;
    for line in text.trim_start_matches('\u{feff}').lines() {
        let content = line.trim();
        if let Some((heading, _)) = content.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            inside = heading.split_whitespace().eq(title.iter().flat_map(|part| part.split_whitespace()));
            parent = None;
            if inside {
                found.get_or_insert_default();
            }
        } else if inside
            && !content.starts_with(['#', ';'])
            && let Some((name, value)) = content.split_once('=')
        {
            let mut name = name.trim().to_ascii_lowercase();
            match &parent {
                Some(parent) if line.starts_with([' ', '\t']) => name = format!("{parent}.{name}"),
                _ => parent = None,
            }
            if value.trim().is_empty() {
                parent = Some(name);
            } else {
                found.get_or_insert_default().insert(name, value.trim().into());
            }
        }
    }
    found
}
