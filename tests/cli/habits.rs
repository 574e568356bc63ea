//! The command without a subcommand, and its help.

use crate::sandbox::{PLANTS, Sandbox, says};

#[test]
fn zstd_flags_work() {
    let s = Sandbox::new();
    s.write("a.xml", PLANTS);
    s.ok("-k a.xml");
    s.ok("-qf -f -T0 --rm a.xml");
    assert_eq!(s.names(""), ["a.xml.tagz"]);
    s.ok("-t a.xml.tagz");
    assert!(s.text("-l a.xml.tagz").contains("a.xml"));
    assert_eq!(s.ok("-dc a.xml.tagz"), PLANTS);
    s.ok("-d --rm a.xml.tagz");
    assert_eq!(s.names(""), ["a.xml"]);
    assert_eq!(s.pipe("--fast -d", &s.pipe("", PLANTS)), PLANTS);
}

#[test]
#[cfg(target_os = "linux")]
fn tar_can_drive_it() {
    let s = Sandbox::new();
    s.write("in/a.xml", PLANTS);
    let tar = |args: [&str; 3]| {
        let mut tar = assert_cmd::Command::new("tar");
        tar.current_dir(s.path("")).args(["-I", crate::sandbox::BINARY]).args(args).assert().success();
    };
    tar(["-cf", "t.tagz", "in"]);
    std::fs::remove_dir_all(s.path("in")).unwrap();
    tar(["-xf", "t.tagz", "in"]);
    assert_eq!(s.read("in/a.xml"), PLANTS);
}

#[test]
fn a_mistyped_subcommand_gets_a_suggestion_unless_it_is_a_file() {
    let s = Sandbox::with_plants();
    s.fails("compres plants.xml", "`tagzip compress`");
    s.fails("serach oil p.tagz --count", "`tagzip search`");
    s.fails("-q compress plants.xml", "options after");
    s.fails("info plants.xml", "no such file or subcommand");
    assert!(!s.has("plants.xml.tagz"));
    s.write("compres", "<a/>");
    s.ok("compres");
    assert!(s.has("compres.tagz"));
}

#[test]
fn model_options_are_in_the_long_help_only() {
    let s = Sandbox::new();
    assert!(!s.text("compress -h").contains("--symbols"));
    assert!(s.text("compress --help").contains("--symbols"));
}

#[test]
fn completions_and_the_manual_cover_the_subcommands() {
    let s = Sandbox::new();
    for line in ["completions bash", "completions zsh", "completions fish", "man"] {
        assert!(s.text(line).contains("salvage"), "{line}");
    }
}

#[test]
fn numbers_are_levels() {
    let s = Sandbox::with_plants();
    let (fast, usual) = (s.ok("-c --fast plants.xml"), s.ok("-c plants.xml"));
    assert_ne!(fast, usual);
    for flags in ["-1 -c", "-3c", "-9 -c2", "compress -c1T1"] {
        assert_eq!(s.ok(&format!("{flags} plants.xml")), fast, "{flags}");
    }
    for flags in ["-4c", "-c -11", "-1 -19c", "-cT1", "-dz -c"] {
        assert_eq!(s.ok(&format!("{flags} plants.xml")), usual, "{flags}");
    }
    assert_eq!(s.ok("-19 -dc p.tagz"), PLANTS);
    s.fails("-20 plants.xml", "19");
    s.write("-1", "<a/>");
    s.ok("-o2 -- -1");
    assert_eq!(s.text("-dc 2"), "<a/>");
}

#[test]
fn verbose_and_recursive() {
    let s = Sandbox::new();
    s.write("in/sub/a.xml", PLANTS);
    says(s.run("-zvr in").success(), "done: in.tagz");
    s.ok("--rm in/sub/a.xml");
    s.ok("-tr in");
    says(s.run("-dvr in").success(), "restored to in/sub/a.xml");
    assert_eq!(s.read("in/sub/a.xml"), PLANTS);
}

#[test]
fn the_subcommands_test_and_list_take_folders_and_report_as_the_flags_do() {
    let s = Sandbox::with_plants();
    s.write("old/deep/q.tagz", s.read("p.tagz"));
    says(s.run("test -rv old").success(), "q.tagz: intact");
    assert_eq!(s.text("list -r old"), s.text("-lr old"));
}
