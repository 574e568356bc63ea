//! Irregular, well-formed documents. Their few names and words make random queries match.

use crate::random::Random;

const NAMES: [&str; 8] = ["a", "a", "b", "b", "c", "d", "n:a", "名"];
const ATTRIBUTES: [&str; 5] = ["id", "k", "a", "n:k", "xml:lang"];
const WORDS: [&str; 26] = [
    "sea", "holly", "seaholly", "Sea", "oak", "OAK", "o", "ak", "fern", "x", "é", "été", "Straße", "STRASSE",
    "οδος", "ΟΔΟΣ", "東京", "京都", "の", "e\u{301}", "1", "2", "02", "2.50", "-3", "17",
];
const GAPS: [&str; 14] =
    [" ", " ", " ", "\u{ad}", "", "", ", ", "\n", "\r\n", "\r", "\t", " - ", "。", " > "];
const REFERENCES: [&str; 16] = [
    "&amp;",
    "&lt;",
    "&quot;",
    "&#111;",
    "&#x61;k",
    "&#233;",
    "&eacute;",
    "&#32;",
    "&#10;",
    "&#13;",
    "&#x6771;",
    "&amp;lt;",
    "&#x1F331;",
    "&nbsp;",
    "&omicron;",
    "&fjlig;",
];
const ENTITIES: [&str; 4] = ["&tree;", "&both;", "&half;", "&nothing;"];

struct Writer<'a> {
    random: &'a mut Random,
    out: String,
    entities: bool,
    /// Elements that are still to be written.
    budget: usize,
    /// Elements hold either text or elements, which lets the engine take its short cuts.
    leaves: bool,
    /// Several roots without a declaration are SGML, where an instruction ends at its first `>`.
    sgml: bool,
}

/// One file, with about `elements` elements in one or more top-level ones.
pub fn document(random: &mut Random, elements: usize) -> String {
    let (entities, leaves) = (random.one_in(3), random.one_in(3));
    let mut writer = Writer { random, out: String::new(), entities, budget: elements, leaves, sgml: false };
    writer.prolog();
    let roots = writer.random.pick(&[1, 1, 1, 2, 3]);
    writer.sgml = roots > 1 && !writer.out.contains("<?xml");
    for _ in 0..roots {
        writer.element(0);
        writer.out += writer.random.pick(&["", "\n", "\r\n<!-- oak -->\n"]);
    }
    writer.out
}

impl Writer<'_> {
    fn prolog(&mut self) {
        self.out += self.random.pick(&["", "", "", "\u{feff}"]);
        self.out += self.random.pick(&["", "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"]);
        if self.entities {
            let tree = self.random.pick(&["oak", "sea holly", "17"]);
            self.out += &format!(
                "<!DOCTYPE a [\n<!ENTITY tree \"{tree}\">\n<!ENTITY both \"&tree; fern\">\n\
                 <!ENTITY half \"hol\">\n<!ENTITY nothing \"\">\n<!ATTLIST a k CDATA 'x'>\n]>\n"
            );
        }
    }

    fn text(&mut self, words: usize, references: bool) {
        // Text without spaces has to be cut inside a word.
        let spaced = !self.random.one_in(4);
        for word in 0..words {
            if spaced && (word > 0 || self.random.one_in(6)) {
                self.out += self.random.pick(&GAPS);
            }
            self.out += match self.random.below(12) {
                0 if references => self.random.pick(&REFERENCES),
                1 if references && self.entities => self.random.pick(&ENTITIES),
                _ => self.random.pick(&WORDS),
            };
        }
        if self.random.one_in(6) {
            self.out += self.random.pick(&GAPS);
        }
    }

    fn length(&mut self) -> usize {
        // Long enough to be cut.
        if self.random.one_in(80) {
            300 + self.random.below(400)
        } else {
            self.random.pick(&[0, 1, 1, 1, 1, 2, 3, 6])
        }
    }

    fn wrapped(&mut self, start: &str, end: &str) {
        self.out += start;
        let words = self.length();
        self.text(words, true);
        self.out += self.random.pick(&["", "", "", "<b>"]);
        self.out += end;
    }

    fn instruction(&mut self) {
        self.out += "<?note ";
        let start = self.out.len();
        self.wrapped("", "");
        if self.sgml {
            let plain = self.out.split_off(start).replace(['<', '>'], "");
            self.out += &plain;
        }
        self.out += "?>";
    }

    fn attributes(&mut self, depth: usize) {
        if depth == 0 || self.random.one_in(20) {
            self.out += self.random.pick(&[" xmlns:n='urn:oak'", " xmlns='urn:sea' xmlns:n=\"urn:fern\""]);
        }
        for name in ATTRIBUTES {
            if self.random.one_in(5) {
                let (space, quote) =
                    (self.random.pick(&[" ", " ", "\r\n  "]), self.random.pick(&['"', '\'']));
                self.out += &format!("{space}{name}{}{quote}", self.random.pick(&["=", "=", " = "]));
                let words = self.random.pick(&[0, 1, 1, 1, 3]);
                self.text(words, true);
                self.out.push(quote);
            }
        }
    }

    fn element(&mut self, depth: usize) {
        self.budget = self.budget.saturating_sub(1);
        let name = self.random.pick(&NAMES);
        self.out += &format!("<{name}");
        self.attributes(depth);
        if self.random.one_in(8) {
            self.out += self.random.pick(&["/>", " />"]);
            return;
        }
        self.out.push('>');
        if self.leaves && depth > 0 && name != "a" {
            let words = self.length();
            self.text(words, true);
        } else {
            let mut items = self.random.below(7);
            while items > 0 || depth == 0 && self.budget > 0 {
                items = items.saturating_sub(1);
                self.item(depth);
            }
        }
        self.out += &format!("</{name}{}>", self.random.pick(&["", "", "", " "]));
    }

    fn item(&mut self, depth: usize) {
        match self.random.below(16) {
            0..7 if self.budget > 0 && depth < 6 => self.element(depth + 1),
            _ if self.leaves => self.out += self.random.pick(&["", "\n  "]),
            7 => self.wrapped("<![CDATA[", "]]>"),
            8 if self.random.one_in(3) => self.instruction(),
            8 => self.wrapped("<!--", " -->"),
            9 => self.out += "\n  ",
            _ => {
                let words = self.length();
                self.text(words, true);
            }
        }
    }
}
