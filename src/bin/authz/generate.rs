//! Shell completions and the man page, from the definition of the arguments.

use std::io::Write;

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::output::Outcome;

/// Print completions for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  authz completions bash > /etc/bash_completion.d/authz")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

/// Print the man page
#[derive(Args)]
#[command(after_help = "Example:\n  authz man | man -l -")]
pub struct Man {}

pub fn completions(arguments: &Completions, out: &mut impl Write) -> Outcome {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut crate::Arguments::command(),
        "authz",
        &mut script,
    );
    Ok(out.write_all(&script).map(|()| 0)?)
}

/// One page, with a section for each command.
pub fn man(out: &mut impl Write) -> Outcome {
    let mut command = crate::Arguments::command().disable_help_subcommand(true);
    command.build();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    for one in command.get_subcommands() {
        let (page, mut text) = (clap_mangen::Man::new(one.clone()), Vec::new());
        page.render_synopsis_section(&mut text)?;
        page.render_description_section(&mut text)?;
        page.render_options_section(&mut text)?;
        page.render_extra_section(&mut text)?;
        let text =
            String::from_utf8_lossy(&text).replace(".SH EXTRA", ".PP").replace(".SH ", ".SS ");
        write!(out, ".SH \"AUTHZ {}\"\n{text}", one.get_name().to_uppercase())?;
    }
    Ok(0)
}
