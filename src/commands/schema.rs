//! `twohop schema`.

use std::io::{self, Write};

use schemars::transform::{RecursiveTransform, Transform};
use schemars::{Schema, schema_for};
use serde_json::{Value, json};
use twohop_emulator::Scenario;
use twohop_study::Study;

const EXAMPLES: &str = "\
Example:
  twohop schema > scenario.schema.json
Editors that use Taplo then complete and check a file whose first line is:
  #:schema ./scenario.schema.json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The kind of file to describe
    #[arg(value_enum, default_value = "scenario")]
    kind: Kind,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    Scenario,
    Study,
}

pub(crate) fn run(args: Args) -> anyhow::Result<()> {
    let mut schema = match args.kind {
        Kind::Scenario => schema_for!(Scenario),
        Kind::Study => Study::schema(),
    };
    RecursiveTransform(drop_null).transform(&mut schema);
    RecursiveTransform(match_the_loader).transform(&mut schema);
    Ok(writeln!(io::stdout(), "{:#}", schema.as_value())?)
}

/// TOML has no null: an optional key is simply left out.
fn drop_null(schema: &mut Schema) {
    if schema.get("default").is_some_and(|default| default.is_null() || default.is_object()) {
        schema.remove("default");
    }
    for keyword in ["type", "anyOf"] {
        if let Some(Value::Array(alternatives)) = schema.get_mut(keyword) {
            alternatives
                .retain(|alternative| *alternative != "null" && alternative["type"] != "null");
        }
    }
    if let Some([only]) = schema.get("type").and_then(Value::as_array).map(Vec::as_slice) {
        schema.insert("type".into(), only.clone());
    }
}

/// The loader refuses unknown keys, and takes a lone name for a list of names.
fn match_the_loader(schema: &mut Schema) {
    if schema.get("properties").is_some() {
        schema.insert("additionalProperties".into(), false.into());
    }
    if schema.get("items").is_some_and(|items| items["type"] == "string") {
        schema.insert("type".into(), json!(["array", "string"]));
    }
}
