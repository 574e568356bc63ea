//! `tagzip completions` and `tagzip man`, made from the definitions of the options.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_mangen::Man;

use crate::args::Cli;
use crate::failure::{At, Result};
use crate::files::output::{Destination, OutputFile};

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tagzip", &mut script);
    let mut out = OutputFile::stdout()?;
    out.put(&script)?;
    out.commit().map(drop)
}

pub fn man() -> Result<()> {
    let mut out = OutputFile::stdout()?;
    render(&mut out).at(Destination::Stdout.label())?;
    out.commit().map(drop)
}

/// One page, with a section for each subcommand where clap_mangen would refer to further pages.
fn render(out: &mut dyn Write) -> io::Result<()> {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    let page = Man::new(cli.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    for command in cli.get_subcommands() {
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        writeln!(out, ".SH \"TAGZIP {}\"\n{about}.", command.get_name().to_uppercase())?;
        let page = Man::new(command.clone());
        let mut sections = Vec::new();
        page.render_synopsis_section(&mut sections)?;
        page.render_options_section(&mut sections)?;
        out.write_all(String::from_utf8_lossy(&sections).replace("\n.SH ", "\n.SS ").as_bytes())?;
    }
    let mut extra = Vec::new();
    page.render_extra_section(&mut extra)?;
    // The examples are aligned with spaces, which filling would undo.
    let examples = String::from_utf8_lossy(&extra).replace(".SH EXTRA\nExamples:", ".SH EXAMPLES\n.nf");
    out.write_all(examples.as_bytes())
}
