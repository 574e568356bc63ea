//! A temporary folder to run the binary in.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use assert_cmd::assert::{Assert, OutputAssertExt};

pub const BINARY: &str = env!("CARGO_BIN_EXE_tagzip");
pub const PLANTS: &[u8] = include_bytes!("../../samples/plants.xml");

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Holds `plants.xml` and its archive, `p.tagz`.
    pub fn with_plants() -> Self {
        let sandbox = Self::new();
        sandbox.write("plants.xml", PLANTS);
        sandbox.ok("compress plants.xml -o p.tagz");
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).symlink_metadata().is_ok()
    }

    /// The sorted names in a folder.
    pub fn names(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.current_dir(self.0.path()).args(line.split_whitespace());
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
        command
    }

    /// Runs a shell's script, in which `tagzip` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Assert {
        let script = format!("tagzip() {{ \"$0\" \"$@\"; }}; {script}");
        Command::new("sh").current_dir(self.0.path()).args(["-c", &script, BINARY]).assert()
    }

    pub fn run(&self, line: &str) -> Assert {
        self.command(line).assert()
    }

    /// Expects success without a message, and returns standard output.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Vec<u8> {
        self.pipe(line, b"")
    }

    #[track_caller]
    pub fn text(&self, line: &str) -> String {
        String::from_utf8(self.ok(line)).unwrap()
    }

    #[track_caller]
    pub fn pipe(&self, line: &str, input: &[u8]) -> Vec<u8> {
        let done = assert_cmd::Command::from_std(self.command(line)).write_stdin(input).assert();
        done.success().stderr("").get_output().stdout.clone()
    }

    /// Expects exit status 2 and a message that holds `words`.
    #[track_caller]
    pub fn fails(&self, line: &str, words: &str) {
        says(self.run(line).code(2), words);
    }
}

#[track_caller]
pub fn says(done: Assert, words: &str) {
    let said = String::from_utf8_lossy(&done.get_output().stderr);
    assert!(said.contains(words), "expected {words:?} in {said:?}");
}

/// A document of distinct records, which no compressor shrinks to nothing.
pub fn records(count: u64) -> Vec<u8> {
    let record = |n: u64| format!("<r id=\"{n}\">{:x}</r>\n", xxhash_rust::xxh3::xxh3_64(&n.to_le_bytes()));
    format!("<all>\n{}</all>\n", (0..count).map(record).collect::<String>()).into_bytes()
}
