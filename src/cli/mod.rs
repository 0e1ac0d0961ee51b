//! The command: arguments and printing only.

mod arguments;
mod devices;
mod diagnostics;
mod exit;
mod inspect;
mod invocation;
mod print;
mod report;
mod run;
mod signals;
mod submit;
mod watch;

use crate::error::{Diagnostics, Error, panic};
use arguments::{Cli, Command};
use clap::CommandFactory;
use exit::{CRASHED, WRONG_CALL, exit_if_unclosed};
use print::{print, say};
use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    ExitCode::from(run_words(std::env::args_os().collect(), None))
}

/// Runs a command line, once in a process, and returns its exit status. `program` is the file that
/// starts the command, where that is not this process's own.
pub fn run_words(words: Vec<OsString>, program: Option<PathBuf>) -> u8 {
    panic::install_hook();
    invocation::set(words, program);
    let command =
        arguments::parse(invocation::words()).unwrap_or_else(|error| error.exit()).command;
    let status = match panic::contain::<_, Error>(|| Ok(dispatch(command))) {
        Ok(Ok(status)) => status,
        Ok(Err(diagnostics)) => {
            let _ = write!(std::io::stderr(), "{}", diagnostics::render(&diagnostics));
            WRONG_CALL
        }
        Err(error) => {
            say(&format!("error: {error}"));
            CRASHED
        }
    };
    panic::take_unreported().iter().flat_map(|report| report.lines()).for_each(say);
    exit_if_unclosed(status);
    status
}

fn dispatch(command: Command) -> Result<u8, Diagnostics> {
    let text = match command {
        Command::Run(arguments) => return run::run(*arguments),
        Command::Watch(arguments) => return watch::watch(*arguments),
        Command::Submit(arguments) => return submit::submit(*arguments),
        Command::Task(arguments) => return submit::task(arguments),
        Command::Check(recipe) => inspect::check(&recipe)?,
        Command::Graph { recipe, format, like, side_inputs } => {
            inspect::graph(&recipe, format, like.as_deref(), &side_inputs)?
        }
        Command::Nodes { name, markdown } => inspect::nodes(name.as_deref(), markdown)?,
        Command::Recipes { name, markdown } => inspect::recipes(name.as_deref(), markdown)?,
        Command::Devices => devices::list()?,
        Command::Schema => format!("{:#}\n", crate::recipe::schema::schema()),
        Command::Completions { shell } => {
            captured(|out| clap_complete::generate(shell, &mut Cli::command(), "selvedge", out))
        }
        Command::Man => captured(|out| {
            drop(clap_mangen::Man::new(Cli::command().flatten_help(true)).render(out))
        }),
    };
    print(text.as_bytes())?;
    Ok(0)
}

fn captured(write: impl FnOnce(&mut Vec<u8>)) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}
