//! `--csv`, `--tsv`, `--parquet`, `--all-fields` and `--tally`. Python's tests read them back with other programs.

use std::collections::BTreeMap;

use crate::sandbox::Sandbox;

/// Holds `data` as `a.tagz`, and in tiny segments as `cut.tagz`.
fn with(data: &str) -> Sandbox {
    let s = Sandbox::new();
    s.write("a.tagz", s.pipe("", data.as_bytes()));
    s.write("cut.tagz", s.pipe("--segment-size 40", data.as_bytes()));
    s
}

#[track_caller]
fn prints(s: &Sandbox, line: &str, expected: &str) {
    for archive in ["a.tagz", "cut.tagz"] {
        assert_eq!(s.text(&format!("{line} {archive}")), expected, "{archive}");
    }
}

#[test]
fn csv_quotes_and_tsv_escapes() {
    let s = with("<r n='007'><t>a,\"b\"</t><t>c</t></r><r><t>x\ty\n\\&#13;</t></r><r n=''/>");
    let fields = "extract r --field n=@n --field t=t --field c=count(t)";
    prints(&s, &format!("{fields} --csv"), "n,t,c\n007,\"a,\"\"b\"\"\",2\n,\"x\ty\n\\\r\",1\n\"\",,0\n");
    prints(&s, &format!("{fields} --tsv"), "n\tt\tc\n007\ta,\"b\"\t2\n\tx\\ty\\n\\\\\\r\t1\n\t\t0\n");
    prints(&s, "extract r --field t[]=t --tsv -m 1", "t\n[\"a,\\\\\"b\\\\\"\",\"c\"]\n");
    prints(&s, "search c --show r --field n=@n --csv", "n\n007\n");
    s.run("extract r[2=3] --field n=@n --csv a.tagz").code(1).stdout("n\n");
    s.fails("extract r --csv a.tagz", "--all-fields");
    s.fails("extract count(r) --all-fields a.tagz", "no rows");
}

#[test]
fn text_never_becomes_a_formula() {
    let formulas = ["=A1", "+A1", "-A1", "@A1", "-", "-1+1", "-inf", "+1e", "-.", "=1"];
    let numbers = ["-4.50", "+7", "-.5", "-1e-3", "a=b"];
    let s = with(&formulas.iter().chain(&numbers).map(|text| format!("<r>{text}</r>")).collect::<String>());
    let guarded = format!("'@t\n'{}\n{}\n", formulas.join("\n'"), numbers.join("\n"));
    for format in ["--csv", "--tsv"] {
        prints(&s, &format!("extract r --field @t=. {format}"), &guarded);
        prints(&s, &format!("extract r --field @t=. {format} --raw-cells"), &guarded.replace('\'', ""));
    }
    let s = with("<r>\tx</r><r>&#13;x</r><r>=a,b</r>");
    prints(&s, "extract r --field t=. --csv", "t\n'\tx\n\"'\rx\"\n\"'=a,b\"\n");
    prints(&s, "extract r --field t=. --tsv", "t\n'\\tx\n'\\rx\n'=a,b\n");
}

#[test]
fn all_fields_come_from_the_whole_result() {
    let s = with(concat!(
        "<r id='1' xmlns:x='u'>\n <a u='m'>1</a>\n <g k='v'> <b>2</b> </g>\n</r>",
        "<r><p>mixed <i c='d'>text</i></p><e/></r>",
        "<r><g><b>3</b></g><g><b>4</b></g><late>5</late></r>",
    ));
    let rows = [
        r#"{"@id":"1","a":"1","a/@u":"m","g/@k":"v","g/b":["2"],"p":null,"e":null,"late":null}"#,
        r#"{"@id":null,"a":null,"a/@u":null,"g/@k":null,"g/b":[],"p":"mixed text","e":"","late":null}"#,
        r#"{"@id":null,"a":null,"a/@u":null,"g/@k":null,"g/b":["3","4"],"p":null,"e":null,"late":"5"}"#,
    ];
    prints(&s, "extract r --all-fields", &(rows.join("\n") + "\n"));
    prints(&s, "extract r --all-fields --csv -m 1", "'@id,a,a/@u,g/@k,g/b\n1,1,m,v,2\n");
    prints(&s, "extract a --all-fields", "{\".\":\"1\",\"@u\":\"m\"}\n");
    prints(&s, "extract @id --all-fields", "{\".\":\"1\"}\n");
    prints(&s, "extract e --all-fields", "{}\n");
}

#[test]
fn too_many_columns_are_refused() {
    let s = Sandbox::new();
    let records: String = (0..4097).map(|n| format!("<r><c{n}/></r>")).collect();
    s.write("a.tagz", s.pipe("--fast", records.as_bytes()));
    s.fails("extract r --all-fields a.tagz", "more than 4096 columns; name the fields");
    assert_eq!(s.text("extract r --all-fields --csv -m 2 a.tagz"), "c0,c1\n\"\",\n,\"\"\n");
}

#[test]
fn json_keeps_its_types_in_tables() {
    let s = with(
        "{\"n\":1.50,\"v\":\"a\",\"a/b\":true,\"a\":{\"b\":null}}\n{\"n\":-2,\"v\":3,\"a\":{\"b\":\"\"}}\n",
    );
    prints(&s, "extract /item --field n=n --field v=v --csv", "n,v\n1.50,\"\"\"a\"\"\"\n-2,3\n");
    let rows = [r#"{"n":1.50,"v":"a","a\\/b":true,"a/b":null}"#, r#"{"n":-2,"v":3,"a\\/b":null,"a/b":""}"#];
    prints(&s, "extract /item --all-fields", &(rows.join("\n") + "\n"));
}

#[test]
fn a_tally_is_most_frequent_first_and_then_in_byte_order() {
    let s = with("<t>b</t><t>é</t><t>a<i/>b</t><t>&#98;</t><t>Z</t><t>ab</t><t>b</t><t/>");
    prints(&s, "extract t --tally", "3\tb\n2\tab\n1\t\n1\tZ\n1\té\n");
    prints(&s, "extract t --tally -m 4 -0", "2\tb\x001\tab\x001\té\0");
    s.run("extract t[2=3] --tally a.tagz").code(1).stdout("");
}

#[test]
fn a_tally_of_table_columns_agrees_with_their_text() {
    let s = Sandbox::new();
    for (file, entity) in [("a", "one"), ("b", "two")] {
        let record = |n: u64| {
            let kind = xxhash_rust::xxh3::xxh3_64(&n.to_le_bytes()) % 90;
            format!("<r k='kind {kind}' f='{}'><c>&e; class {kind}</c><d>kind {kind}</d></r>\n", n % 2)
        };
        let records: String = (0..2000).map(record).collect();
        s.write(format!("in/{file}.xml"), format!("<!DOCTYPE a [<!ENTITY e '{entity}'>]><a>{records}</a>"));
    }
    s.ok("in");
    for path in ["@k", "@f", "c", "r[@f=1]/d|@k"] {
        let texts = s.text(&format!("extract {path} --text in.tagz"));
        let mut counts = BTreeMap::new();
        texts.lines().for_each(|text| *counts.entry(text).or_insert(0) += 1);
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let expected: String = counts.iter().map(|(text, count)| format!("{count}\t{text}\n")).collect();
        assert_eq!(s.text(&format!("extract {path} --tally in.tagz")), expected, "{path}");
    }
}

#[test]
#[cfg(all(unix, feature = "parquet"))]
fn a_parquet_file_is_whole_or_absent_and_as_private_as_its_archive() {
    use std::os::unix::fs::MetadataExt;
    let s = Sandbox::new();
    let mut archive = s.pipe("--fast --segment-size 16K", &crate::sandbox::records(5000));
    s.write("a.tagz", &archive);
    let line = "extract r --field id=@id --field text=. --parquet";
    s.shell(&format!("umask 022; chmod 600 a.tagz; tagzip {line} out a.tagz")).success().stdout("");
    let written = s.read("out");
    assert!(written.starts_with(b"PAR1") && written.ends_with(b"PAR1"));
    assert_eq!(s.path("out").metadata().unwrap().mode() & 0o777, 0o600);
    assert_eq!(s.ok(&format!("{line} - -T1 a.tagz")), written);
    s.fails(&format!("{line} out a.tagz"), "already exists");
    s.fails(&format!("{line} a.tagz -f a.tagz"), "same file");
    s.write("b.tagz", &archive);
    s.fails(&format!("{line} b.tagz -f a.tagz"), "is an archive");
    assert_eq!(s.read("b.tagz"), archive);
    std::fs::remove_file(s.path("b.tagz")).unwrap();
    let middle = archive.len() / 2;
    archive[middle..middle + 500].fill(0);
    s.write("a.tagz", archive);
    s.fails(&format!("{line} new a.tagz"), "damaged");
    s.fails(&format!("{line} out -f a.tagz"), "damaged");
    assert_eq!((s.names(""), s.read("out")), (vec!["a.tagz".into(), "out".into()], written));
}
