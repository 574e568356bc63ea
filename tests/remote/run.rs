//! Runs the binary so that it can reach nothing but the test's own servers.

use std::process::Command;
use std::sync::LazyLock;

use tagzip::Options;
use tempfile::TempDir;

use crate::server::{Reply, Server};

pub const RECORDS: u64 = 40_000;

/// Records whose text does not shrink, so that the archive is many times larger than one request.
pub static XML: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let record = |n: u64| {
        let hash = xxhash_rust::xxh3::xxh3_128(&n.to_le_bytes());
        format!("<r id=\"{n}\"><name>plant {}</name><key>{hash:032x}</key></r>\n", n % 100)
    };
    format!("<all>\n{}</all>\n", (0..RECORDS).map(record).collect::<String>()).into_bytes()
});

pub static ARCHIVE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut options = Options::default();
    options.segment_size = 512 << 10;
    tagzip::compress(&XML, &options).unwrap()
});

pub struct Run {
    pub folder: TempDir,
    variables: Vec<(String, String)>,
    /// Gets whatever would have gone to Amazon, to the metadata service or to any other host.
    trap: Server,
}

#[derive(Debug, PartialEq)]
pub struct Done {
    pub code: i32,
    pub out: Vec<u8>,
    pub said: String,
}

impl Run {
    pub fn new() -> Run {
        let trap = Server::new(|_| Reply::new(400, ""));
        let folder = tempfile::tempdir().unwrap();
        let mut variables = vec![("HOME".into(), folder.path().to_str().unwrap().into())];
        for name in ["AWS_ENDPOINT_URL", "AWS_EC2_METADATA_SERVICE_ENDPOINT", "ALL_PROXY"] {
            variables.push((name.into(), trap.root()));
        }
        Run { folder, variables, trap }
    }

    /// An endpoint can be replaced, but never taken away.
    pub fn with(mut self, name: &str, value: &str) -> Run {
        if name.contains("ENDPOINT") || name.contains("PROXY") {
            assert!(value.starts_with("http://127.0.0.1:"));
        }
        self.variables.push((name.into(), value.into()));
        self
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        let path = self.folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        std::fs::read(self.folder.path().join(name)).ok()
    }

    /// `line` is split at spaces.
    #[track_caller]
    pub fn done(&self, line: &str) -> Done {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tagzip"));
        command.env_clear().envs(self.variables.iter().cloned());
        // Windows needs this one for sockets.
        command.envs(std::env::var_os("SYSTEMROOT").map(|root| ("SYSTEMROOT", root)));
        let done = command.current_dir(self.folder.path()).args(line.split_whitespace()).output().unwrap();
        assert!(self.trap.requests().is_empty(), "a request went astray: {:?}", self.trap.requests());
        Done {
            code: done.status.code().unwrap(),
            out: done.stdout,
            said: String::from_utf8(done.stderr).unwrap(),
        }
    }

    /// Expects success without a message, and returns standard output.
    #[track_caller]
    pub fn ok(&self, line: &str) -> Vec<u8> {
        let done = self.done(line);
        assert_eq!((done.code, done.said.as_str()), (0, ""), "{line}");
        done.out
    }

    /// Expects a failure that is not put down to damage, and returns its message.
    #[track_caller]
    pub fn fails(&self, line: &str, words: &str) -> String {
        let Done { code, said, .. } = self.done(line);
        assert!(code == 2 && said.contains(words), "{line}: expected {words:?}, got {code} and {said:?}");
        assert!(!said.contains("damage") && !said.contains("lost"), "{line}: {said}");
        said
    }
}
