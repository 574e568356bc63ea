//! From the name that a file gives its encoding to the encoding.

use encoding_rs::{Encoding, GB18030, GBK, UTF_8, UTF_16BE, UTF_16LE, X_USER_DEFINED};

use super::Charset;

/// What a file says of its encoding.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Declared {
    /// Unicode or ASCII, which needs no converting: bytes that spell a declaration are not UTF-16.
    Unicode,
    Legacy(Charset),
    Unreadable(String),
}

/// Names that Windows, Java and iconv write, in lower case and without punctuation or a leading
/// `x-`, after the label that the Encoding Standard has for them.
const ALIASES: [(&str, &str); 16] = [
    ("utf-8", "utf8 utf8bom utf8sig utf8n utf8mb4 cesu8 ascii usascii ansix341968 iso646us 646"),
    ("shift_jis", "shiftjis sjis sjiswin sjisopen pck mskanji windows31j ibm943c"),
    ("euc-jp", "eucjp eucjpms eucjpwin eucjpopen eucjplinux eucjis ujis"),
    ("iso-2022-jp", "iso2022jp jis windowsiso2022jp"),
    ("gb18030", "gb18030 gb180302000 gb180302005 gb180302022 gb2312 gb231280 gbk euccn"),
    ("big5", "big5 bigfive big5hkscs big5hkscs2001 ms950hkscs"),
    ("euc-kr", "euckr uhc ksc5601 ksc56011987 ksx1001"),
    ("windows-874", "tis620 tis6200"),
    ("macintosh", "macroman mac"),
    ("x-mac-cyrillic", "maccyrillic macukraine macukrainian macuk"),
    ("koi8-r", "koi8r"),
    ("koi8-u", "koi8u koi8ru"),
    ("iso-8859-13", "latin7 l7"),
    ("iso-8859-14", "latin8 l8"),
    ("iso-8859-15", "latin9 latin0 iso885915fdis"),
    ("iso-8859-16", "latin10 l10"),
];

/// What may stand before the number of a code page.
const CODE_PAGE_PREFIXES: [&str; 8] = ["windows", "mswin", "win", "mscp", "ms", "cp", "ibm", "ansi"];

pub(super) fn interpret(label: &[u8]) -> Declared {
    let plain = plain(label);
    let is_wide = ["utf16", "utf32", "ucs2", "ucs4", "iso10646", "unicode"];
    if is_wide.iter().any(|prefix| plain.starts_with(prefix)) {
        return Declared::Unicode;
    }
    let alias = ALIASES.iter().find(|(_, names)| names.split(' ').any(|name| name == plain));
    let standard = |label: &[u8]| Encoding::for_label_no_replacement(label);
    let found = match alias {
        Some((label, _)) => standard(label.as_bytes()),
        None => standard(label)
            .or_else(|| standard(plain.as_bytes()))
            .or_else(|| standard(numbered(&plain)?.as_bytes())),
    };
    match found {
        None => {
            let printable = |&byte: &u8| if byte.is_ascii_graphic() { char::from(byte) } else { '?' };
            Declared::Unreadable(label.iter().map(printable).collect())
        }
        Some(e) if [UTF_8, UTF_16LE, UTF_16BE, X_USER_DEFINED].contains(&e) => Declared::Unicode,
        Some(e) if e == GBK => Declared::Legacy(Charset::Standard(GB18030)),
        Some(e) => Declared::Legacy(Charset::Standard(e)),
    }
}

fn plain(label: &[u8]) -> String {
    let label = label.to_ascii_lowercase();
    let label = label.strip_prefix(b"x-").unwrap_or(&label);
    label.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(|&byte| char::from(byte)).collect()
}

/// The standard's label for a part of ISO 8859, or for a code page.
fn numbered(plain: &str) -> Option<String> {
    if let Some(part) = plain.strip_prefix("iso8859").or_else(|| plain.strip_prefix("8859")) {
        return Some(format!("iso-8859-{part}"));
    }
    let page: u32 = CODE_PAGE_PREFIXES.iter().find_map(|prefix| plain.strip_prefix(prefix)?.parse().ok())?;
    let label = match page {
        874 | 1250..=1258 => return Some(format!("windows-{page}")),
        28591..=28606 => return Some(format!("iso-8859-{}", page - 28590)),
        819 => "iso-8859-1",
        866 => "ibm866",
        932 | 943 => "shift_jis",
        936 | 1386 | 54936 => "gb18030",
        949 | 1363 | 51949 => "euc-kr",
        950 | 951 => "big5",
        10000 => "macintosh",
        10007 => "x-mac-cyrillic",
        20866 => "koi8-r",
        21866 => "koi8-u",
        20932 | 51932 => "euc-jp",
        50220..=50222 => "iso-2022-jp",
        367 | 1200 | 1201 | 20127 | 65001 => "utf-8",
        _ => return None,
    };
    Some(label.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_names_of_windows_java_and_iconv_are_known() {
        for (labels, name) in [
            ("cp932 MS932 windows-932 SJIS x-sjis Shift-JIS", "Shift_JIS"),
            ("CP936 MS936 x-mswin-936 EUC_CN GBK", "gb18030"),
            ("cp949 MS949 UHC x-windows-949 EUC_KR", "EUC-KR"),
            ("cp950 Big5_HKSCS", "Big5"),
            ("MacRoman x-MacRoman mac_roman cp10000", "macintosh"),
            ("ISO8859_1 8859_1 latin-1 Cp1252 WIN1252", "windows-1252"),
            ("ISO8859_15 LATIN-9 cp28605", "ISO-8859-15"),
            ("KOI8_R", "KOI8-R"),
        ] {
            for label in labels.split(' ') {
                let wanted = Declared::Legacy(Charset::named(name.as_bytes()).unwrap());
                assert_eq!(interpret(label.as_bytes()), wanted, "{label}");
            }
        }
        assert_eq!(interpret(b"US-ASCII"), Declared::Unicode);
        assert_eq!(interpret(b"cp437"), Declared::Unreadable("cp437".into()));
    }
}
