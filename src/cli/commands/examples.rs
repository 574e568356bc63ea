//! The examples that end each subcommand's help.

pub const COMPRESS: &str = "\
Examples:
  tagzip compress dump.xml
  tagzip compress --members articles.tar.gz -o articles.tagz";

pub const DECOMPRESS: &str = "\
Examples:
  tagzip decompress dump.xml.tagz
  tagzip decompress articles.tagz --file 2024/a.xml -o a.xml";

pub const EXTRACT: &str = "\
Examples:
  tagzip extract \"plant[@id='p2']/name\" --text plants.tagz
  tagzip extract plant --field id=@id --field name=name --csv plants.tagz > plants.csv";

pub const SEARCH: &str = "\
Examples:
  tagzip search 'light shade' --in note plants.tagz
  tagzip search -i oil --show plant https://example.org/plants.tagz";

pub const TRAIN: &str = "\
Examples:
  tagzip train samples/ -o records.dict
  tagzip compress --best --dict records.dict record.xml";
