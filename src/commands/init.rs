//! `twohop init`.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use include_dir::{Dir, include_dir};
use twohop_input::{Document, InputError, suggest};

use super::check::is_study;

static CONFIGS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/configs");

const EXAMPLES: &str = "\
Examples:
  twohop init                      write scenario.toml, with the main settings explained
  twohop init --list               show the shipped scenarios and studies
  twohop init partition            write partition.toml
  twohop init --out my.toml";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// A shipped scenario or study [default: the default scenario]
    name: Option<String>,
    /// The file to write, or - for standard output [default: NAME.toml, or scenario.toml]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    /// List the shipped scenarios and studies
    #[arg(long, conflicts_with_all = ["name", "out", "force"])]
    list: bool,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let (examples, mut stdout) = (examples_in(&CONFIGS), io::stdout().lock());
    if args.list {
        let width = examples.iter().map(|example| example.name.len()).max().unwrap_or_default();
        for example in &examples {
            writeln!(stdout, "{:width$}  {}", example.name, example.summary())?;
        }
        return Ok(());
    }

    let example = find(&examples, args.name.as_deref().unwrap_or("default"))?;
    let stem = args.name.and(example.name.rsplit('/').next()).unwrap_or("scenario");
    let path = args.out.unwrap_or_else(|| format!("{stem}.toml").into());
    if path == Path::new("-") {
        return Ok(stdout.write_all(example.text.as_bytes())?);
    }
    write(&path, example.text, args.force)?;
    let path = path.display();
    let next = if is_study(&Document::parse(&example.name, example.text)?) {
        format!("sweep {path} --out results/{stem}")
    } else {
        format!("run {path}")
    };
    Ok(writeln!(stdout, "Wrote {path}. Run it with: twohop {next}")?)
}

struct Example {
    /// The path under `configs/`, without `.toml`.
    name: String,
    text: &'static str,
}

impl Example {
    /// A study's title, or the first sentence of the opening comment.
    fn summary(&self) -> String {
        if let Some(title) = self.text.lines().find_map(|line| line.strip_prefix("title = ")) {
            return title.trim_matches('"').to_owned();
        }
        let comment: Vec<_> = self.text.lines().map_while(|line| line.strip_prefix("# ")).collect();
        let comment = comment.join(" ");
        comment.split_inclusive(". ").next().unwrap_or_default().trim_end().to_owned()
    }
}

fn examples_in(folder: &'static Dir<'static>) -> Vec<Example> {
    let here = folder.files().filter_map(|file| {
        let name = file.path().to_str()?.strip_suffix(".toml")?.to_owned();
        Some(Example { name, text: file.contents_utf8()? })
    });
    here.chain(folder.dirs().flat_map(examples_in)).collect()
}

/// The example that `typed` names, with or without its folder and extension.
fn find<'a>(examples: &'a [Example], typed: &str) -> Result<&'a Example, InputError> {
    let name = typed.to_lowercase().replace('_', "-");
    let name = name.trim_start_matches("configs/").trim_end_matches(".toml");
    examples
        .iter()
        .find(|example| Path::new(&example.name).ends_with(name) && !name.is_empty())
        .ok_or_else(|| {
            let hint = match suggest(name, examples.iter().map(|example| example.name.as_str())) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "`twohop init --list` shows those there are".into(),
            };
            InputError::new(format!("no shipped example is called {typed:?}; {hint}"))
                .example("twohop init partition --out my.toml")
        })
}

fn write(path: &Path, text: &str, force: bool) -> anyhow::Result<()> {
    let opened =
        OpenOptions::new().write(true).create(true).truncate(true).create_new(!force).open(path);
    let mut file = opened.map_err(|error| {
        let fault = match error.kind() {
            io::ErrorKind::AlreadyExists => InputError::new("the file already exists")
                .example("--out another.toml, or --force to replace it"),
            _ => InputError::new(format!("the file cannot be written: {error}"))
                .example("--out my.toml"),
        };
        fault.at(path.display().to_string())
    })?;
    file.write_all(text.as_bytes()).with_context(|| format!("cannot write {}", path.display()))
}
