//! Real JSON output against the schemas.

use serde_json::Value;

use crate::sandbox::Sandbox;

/// Checks each line of `output` against a schema, and returns the lines.
fn validated(name: &str, output: &str) -> Vec<Value> {
    let path = format!("{}/schemas/{name}.schema.json", env!("CARGO_MANIFEST_DIR"));
    let mut schemas = boon::Schemas::new();
    let schema = boon::Compiler::new().compile(&path, &mut schemas).unwrap();
    let lines: Vec<Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(!lines.is_empty());
    for line in &lines {
        schemas.validate(line, schema).unwrap_or_else(|error| panic!("{line}: {error:#}"));
    }
    lines
}

#[test]
fn list() {
    let s = Sandbox::with_plants();
    s.write("in/folder/a.xml", "<a/>");
    #[cfg(unix)]
    std::os::unix::fs::symlink("folder", s.path("in/link")).unwrap();
    s.ok("compress in");
    s.write("nameless.tagz", s.pipe("compress", b"<a/>"));
    let lines = validated("list", &s.text("list --json in.tagz p.tagz nameless.tagz"));
    assert_eq!(lines[0]["entries"][1]["name"], "folder/a.xml");
    assert_eq!(lines[0]["entries"][1]["size"], 4);
    assert_eq!(lines[1]["collection"], false);
}

#[test]
fn stats() {
    let lines = validated("stats", &Sandbox::with_plants().text("stats --json p.tagz"));
    assert!(lines[0]["paths"].as_array().unwrap().iter().any(|path| path["count"] == 16));
}

#[test]
fn matches() {
    let s = Sandbox::with_plants();
    assert_eq!(validated("match", &s.text("extract name --json p.tagz"))[1]["text"], "Ginkgo");
    validated("match", &s.text("search oil --json p.tagz"));
}

#[test]
fn fields() {
    let output = Sandbox::with_plants()
        .text("extract plant --field id=@id --field w=note/warning --field a[]=alias p.tagz");
    let lines = validated("fields", &output);
    assert_eq!((&lines[0]["id"], &lines[0]["w"]), (&"p1".into(), &Value::Null));
}
