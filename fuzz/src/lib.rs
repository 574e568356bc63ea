//! What the fuzz targets share.

use std::io::{Write, sink};

use tagzip::{
    Archive, Code, Contexts, Encoder, Entry, EntryKind, Format, Level, Options, Output, Pattern, Query,
    ReadOptions, Symbols,
};

/// Options for one thread, picked by the bits of `choice`. None of them stores a segment whole.
pub fn options(choice: u8) -> Options {
    let mut options = Options::default();
    options.threads = 1;
    options.contexts = Some(Contexts::Parent);
    options.segment_size = [1 << 19, 1 << 19, 1500, 40][usize::from(choice >> 3 & 3)];
    options.miniature_index = choice & 32 != 0;
    match choice & 7 {
        0 => options.level = Level::Fast,
        1 => options.level = Level::Best,
        2 => {
            (options.symbols, options.code, options.entropy) = (Some(Symbols::Pairs), Some(Code::Etdc), false)
        }
        3 => {
            (options.symbols, options.code, options.entropy) =
                (Some(Symbols::Repeats), Some(Code::Huffman), false)
        }
        4 => options.entropy = false,
        6 => options.level = Level::Ultra,
        _ => {}
    }
    options
}

/// Reading on one thread.
pub fn reading() -> ReadOptions {
    let mut options = ReadOptions::default();
    options.threads = 1;
    options
}

/// Records that reach tables, links and numbers, with mixed content and an entity.
pub fn document() -> Vec<u8> {
    let record = |n: usize| {
        let (kind, bed) = (["holly", "thrift", "campion"][n % 3], n * n * 7 % 23);
        let note = if n.is_multiple_of(9) {
            "<note>sea <b>h</b>olly &e;<![CDATA[ by the sea ]]></note>"
        } else {
            ""
        };
        format!(
            "<p id='{}' kind='{kind}' bed='bed {bed}x'><ref>{0}</ref><by>by the sea {}</by>{note}</p>\n",
            n * n * n % 9973,
            "z".repeat(bed)
        )
    };
    format!("<!DOCTYPE r [<!ENTITY e 'sea'>]><r>{}</r>", (0..150).map(record).collect::<String>())
        .into_bytes()
}

/// An archive of [`document`] and a small UTF-16 file.
pub fn archive(options: &Options) -> Vec<u8> {
    let wide: Vec<u8> =
        "\u{feff}<r><p id='1'>sea</p></r>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut encoder = Encoder::collection(Vec::new(), options).unwrap();
    for (name, bytes) in [("a.xml", document()), ("b.xml", wide)] {
        encoder.start(&Entry::new(name, EntryKind::File)).unwrap();
        encoder.write_all(&bytes).unwrap();
    }
    encoder.finish().unwrap()
}

/// An archive with so many appends that the next one merges their runs.
pub fn appended() -> Vec<u8> {
    let mut bytes = tagzip::compress(b"<r/>", &options(5)).unwrap();
    for day in 0..14 {
        let archive = Archive::from_bytes(bytes.clone(), &reading()).unwrap();
        let mut encoder = Encoder::new(Vec::new(), &options(16 + 5)).unwrap().appending_to(&archive).unwrap();
        write!(encoder, "<p id='{day}' on='2024-05-{day}'><ref>{day}.5</ref> sea <b>h</b>olly</p>").unwrap();
        bytes.extend(encoder.finish().unwrap());
    }
    bytes
}

/// Reads each kind of piece of the catalogue, or builds on it.
pub fn try_catalogue(archive: &Archive, choice: u8) -> tagzip::Result<()> {
    let query = match choice & 7 {
        0 => Query::extract("r/p")?,
        1 => Query::extract("(//p)[9]")?,
        2 => Query::extract("p[@id=8 or ref<3 or @on>'2024-05-1' or @kind='holly']")?,
        3 => Query::extract("absent")?.files("b.*")?,
        4 => Query::search(Pattern::words(&["sea holly"], true)?).show("p")?,
        _ => return Encoder::new(sink(), &options(5))?.appending_to(archive)?.finish().map(drop),
    };
    archive.count(&query).and(archive.unknown_names(&query)).map(drop)
}

/// `base` with bytes replaced: each three bytes of `edits` are an offset and a value.
pub fn patched(base: &[u8], edits: &[u8]) -> Vec<u8> {
    let mut bytes = base.to_vec();
    for &[low, high, value] in edits.as_chunks().0 {
        bytes[usize::from(u16::from_le_bytes([low, high])) % base.len()] = value;
    }
    bytes
}

/// One of some queries that take different routes through the engine, with an output for it.
pub fn query(choice: u8) -> (Query, Output) {
    let search = |words| Query::search(Pattern::words(&[words], choice & 8 != 0).unwrap());
    let (query, format) = match choice & 7 {
        0 => (Query::extract("/*"), Format::Source),
        1 => (Query::extract("p[@id='8' or ref>900]/@* | text()[last()]"), Format::Json),
        2 => (Query::extract("(//*)[5]/.."), Format::Standalone),
        3 => (Query::extract("*[2]").and_then(|query| query.field("all[]", ".//*/@*")), Format::Fields),
        4 => (Ok(search("sea")), Format::Json),
        5 => (search("sea holly").show("p"), Format::Source),
        6 => (search("holly").within("note | a"), Format::Snippet),
        _ if choice & 8 != 0 => {
            (Query::extract("*[contains(., 'zzzz') or contains(note, 'oll')]"), Format::Text)
        }
        _ => (search("zzz").within("by"), Format::Text),
    };
    (query.unwrap(), Output::new(format))
}

/// Runs a query for the sake of running it.
pub fn try_query(archive: &Archive, choice: u8) {
    let (query, output) = query(choice);
    let _ = archive.print(&query, &output, &mut sink());
}
