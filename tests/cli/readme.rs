//! The examples of the README and the manual, run as they are written.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use assert_cmd::assert::OutputAssertExt;

use crate::sandbox::{BINARY, Sandbox};

/// Each command of the `console` blocks, with the output shown under it.
fn examples(readme: &str) -> Vec<(&str, String)> {
    let mut examples: Vec<(&str, String)> = Vec::new();
    for block in readme.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => examples.push((command, String::new())),
                None => examples.last_mut().unwrap().1.extend([line, "\n"]),
            }
        }
    }
    examples
}

#[test]
fn the_commands_print_what_the_readme_shows() {
    run_examples(include_str!("../../README.md"));
}

#[test]
fn the_commands_print_what_the_manual_shows() {
    run_examples(include_str!("../../docs/cli.md"));
    run_examples(include_str!("../../docs/queries.md"));
}

fn run_examples(page: &str) {
    let s = Sandbox::new();
    for sample in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/samples")).unwrap() {
        let sample = sample.unwrap();
        s.write(Path::new("samples").join(sample.file_name()), fs::read(sample.path()).unwrap());
    }
    let folder = Path::new(BINARY).parent().unwrap();
    let path = format!("{}:{}", folder.display(), env::var("PATH").unwrap());
    let examples = examples(page);
    assert!(!examples.is_empty());
    for (line, shown) in examples {
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).current_dir(s.path("")).env("PATH", &path).env_remove("CLICOLOR_FORCE");
        let done = shell.assert().success();
        assert_eq!(String::from_utf8_lossy(&done.get_output().stdout), shown, "{line}");
    }
}
