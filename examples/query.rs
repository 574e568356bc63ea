//! Compresses a sample in memory, then asks it two questions: `cargo run --example query`.

use tagzip::{Archive, Field, Options, Parts, Pattern, Query, ReadOptions};

fn main() -> tagzip::Result<()> {
    let packed = tagzip::compress(include_bytes!("../samples/plants.xml"), &Options::default())?;
    // For a file, use `Archive::open`.
    let archive = Archive::from_bytes(packed, &ReadOptions::default())?;

    println!("Plants for shade:");
    let query =
        Query::extract("plant[light = 'shade']")?.field("name", "name")?.field("aliases[]", "alias")?;
    for found in archive.matches(&query, &Parts::default())? {
        if let [Field::One(Some(name)), Field::Many(aliases)] = &found?.fields[..] {
            println!("  {name} ({})", aliases.join(", "));
        }
    }

    println!("Notes that mention trees:");
    let query = Query::search(Pattern::words(&["tree", "trees"], true)?).within("note")?;
    let mut parts = Parts::default();
    (parts.text, parts.location) = (true, true);
    for found in archive.matches(&query, &parts)? {
        let found = found?;
        if let (Some(location), Some(text)) = (found.location, found.text) {
            println!("  at byte {}: {text}", location.offset);
        }
    }
    Ok(())
}
