//! Manual pages and shell completions, derived from a program's own arguments.

use clap::Command;
use clap_complete::Shell;

use crate::Error;

/// The `KIND` of a command line that is exactly `PROGRAM --generate KIND`.
pub(crate) fn requested() -> Option<String> {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [flag, kind] if flag == "--generate" => Some(kind.to_string_lossy().into_owned()),
        _ => None,
    }
}

pub(crate) fn generate(mut command: Command, kind: &str) -> Result<String, Error> {
    let mut text = Vec::new();
    if kind == "man" {
        write_manual(command, &mut text).map_err(Error::failed)?;
    } else {
        let shell: Shell =
            kind.parse().map_err(|_| Error::input(format!("--generate takes man, bash, zsh or fish, not `{kind}`")))?;
        let name = command.get_name().to_owned();
        clap_complete::generate(shell, &mut command, name, &mut text);
    }
    Ok(String::from_utf8_lossy(&text).into_owned())
}

/// One page a program: its subcommands follow as sections.
fn write_manual(command: Command, text: &mut Vec<u8>) -> std::io::Result<()> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let page = clap_mangen::Man::new(command.clone());
    page.render_title(text)?;
    page.render_name_section(text)?;
    write_sections(&command, "", text)?;
    for subcommand in command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set()) {
        write_sections(subcommand, &format!("{}: ", subcommand.get_name().to_uppercase()), text)?;
    }
    Ok(())
}

fn write_sections(command: &Command, prefix: &str, text: &mut Vec<u8>) -> std::io::Result<()> {
    let page = clap_mangen::Man::new(command.clone());
    let mut sections = Vec::new();
    page.render_synopsis_section(&mut sections)?;
    page.render_description_section(&mut sections)?;
    page.render_options_section(&mut sections)?;
    let mut sections = String::from_utf8_lossy(&sections).into_owned();
    if let Some(examples) = command.get_after_long_help().or(command.get_after_help()) {
        sections.push_str(".SH EXAMPLES\n.nf\n");
        for line in examples.to_string().lines().filter(|line| !line.trim().eq_ignore_ascii_case("examples:")) {
            sections.push_str(&format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-")));
        }
        sections.push_str(".fi\n");
    }
    for line in sections.lines() {
        let line = match line.strip_prefix(".SH ") {
            Some(title) => format!(".SH \"{prefix}{}\"\n", title.trim_matches('"')),
            None => format!("{line}\n"),
        };
        text.extend(line.bytes());
    }
    Ok(())
}
