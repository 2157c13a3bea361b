//! From text to TOML values.

use std::collections::HashMap;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::key::Key;
use crate::InputError;
use crate::error::quoted;
use crate::number::MINUS_SIGNS;

/// The table in `text`, and the line of each of its keys.
pub(super) fn parse_file(
    name: &str,
    text: &str,
) -> Result<(Table, HashMap<Key, usize>), InputError> {
    // Only text that fails as it stands is retyped, so that valid strings keep their characters.
    parse_exactly(text)
        .or_else(|_| parse_exactly(&retyped(text)))
        .map_err(|error| explain(name, &retyped(text), &error))
}

fn parse_exactly(text: &str) -> Result<(Table, HashMap<Key, usize>), toml::de::Error> {
    let spanned = DeTable::parse(text)?;
    let mut index = LineIndex {
        breaks: text.match_indices('\n').map(|(at, _)| at).collect(),
        lines: HashMap::new(),
    };
    index.add_table("", spanned.get_ref());
    Ok((serde::Deserialize::deserialize(toml::Deserializer::from(spanned))?, index.lines))
}

/// Undoes what word processors and web pages do to quotes, minus signs and spaces.
fn retyped(text: &str) -> String {
    text.replace(['“', '”', '„'], "\"")
        .replace(['‘', '’'], "'")
        .replace(MINUS_SIGNS, "-")
        .replace(['\u{A0}', '\u{202F}', '\u{2009}', '\u{3000}'], " ")
}

fn explain(name: &str, text: &str, error: &toml::de::Error) -> InputError {
    let offset = error.span().map_or(0, |span| span.start);
    let number = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let line = text.lines().nth(number).unwrap_or_default().trim();
    let fault = |cause: &str| {
        InputError::new(format!("{}: {cause}", quoted(line)))
            .at(format!("{name}, line {}", number + 1))
    };
    let assignment = line
        .split_once('=')
        .map(|(key, value)| (key.trim(), value.split('#').next().unwrap_or_default().trim()));
    match assignment.filter(|_| line.len() < 200 && !line.contains(|c: char| c.is_control() && c != '\t')) {
        _ if error.message().contains("duplicate") => fault("this is given twice; keep one"),
        Some((key, value)) if value.starts_with('"') && value.contains('\\') => {
            fault("a backslash between double quotes starts an escape; use single quotes or forward slashes")
                .example(format!("{key} = '{}'", value.trim_matches('"')))
        }
        Some((key, value)) if value.contains(',') && value.replace(',', ".").parse::<f64>().is_ok() => {
            fault("a number takes a decimal point, and no mark between thousands").example(format!("{key} = 1250.5"))
        }
        Some((key, value)) if is_bare_text(value) => {
            fault("text, and a number with a unit, go between quotes").example(format!("{key} = \"{value}\""))
        }
        _ => fault(&format!("this is not TOML: {}", error.message())).example("[x2]\nlatency = \"20ms\""),
    }
}

fn is_bare_text(value: &str) -> bool {
    !value.is_empty() && !value.contains(['"', '\'', '[', '{']) && value.parse::<Value>().is_err()
}

struct LineIndex {
    breaks: Vec<usize>,
    lines: HashMap<Key, usize>,
}

impl LineIndex {
    fn add_table(&mut self, prefix: &str, table: &DeTable<'_>) {
        for (name, value) in table {
            self.add(&format!("{prefix}{}", name.get_ref()), name.span().start, value.get_ref());
        }
    }

    fn add(&mut self, key: &str, offset: usize, value: &DeValue<'_>) {
        self.lines.insert(Key::new(key), self.breaks.partition_point(|&at| at < offset) + 1);
        match value {
            DeValue::Table(table) => self.add_table(&format!("{key}."), table),
            DeValue::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    self.add(&format!("{key}.{index}"), item.span().start, item.get_ref());
                }
            }
            _ => {}
        }
    }
}

/// A value from the command line, where the shell has eaten any quotes.
pub(super) fn parse_loose_value(text: &str) -> Value {
    let text = text.trim();
    let parsed = text.parse().or_else(|error| {
        if text.starts_with(['[', '{']) { quote_words(text).parse() } else { Err(error) }
    });
    match parsed {
        Ok(Value::Datetime(_)) | Err(_) => text.into(),
        Ok(value) => value,
    }
}

/// Quotes the bare words in a list or inline table: `{ at = 1s }` becomes `{ at = "1s" }`.
fn quote_words(text: &str) -> String {
    const PUNCTUATION: [char; 6] = ['[', ']', '{', '}', ',', '='];
    let mut quote = None;
    let ends_word = |c| {
        match quote {
            None if c == '"' || c == '\'' => quote = Some(c),
            Some(open) if open == c => quote = None,
            _ => {}
        }
        quote.is_none() && PUNCTUATION.contains(&c)
    };
    let requote = |piece: &str| {
        let word = piece.strip_suffix(PUNCTUATION).unwrap_or(piece);
        if is_bare_text(word.trim()) && !piece.ends_with('=') {
            format!("{}{}", Value::from(word.trim()), &piece[word.len()..])
        } else {
            piece.to_owned()
        }
    };
    text.split_inclusive(ends_word).map(requote).collect()
}
