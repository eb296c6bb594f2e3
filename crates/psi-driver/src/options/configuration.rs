//! `psi.toml`: the options under their long names.

use std::fmt::{self, Display};
use std::path::Path;
use std::str::FromStr;

use psi_report::{Place, SourceFile};
use serde::de::{Deserializer, Error, SeqAccess, Visitor};

use super::Options;
use super::values::is_limit;
use crate::failure::Failure;
use crate::suggest::did_you_mean;

const FILE: &str = "psi.toml";

pub(super) fn read() -> Result<Options, Failure> {
    if !Path::new(FILE).exists() {
        return Ok(Options::default());
    }
    let text = crate::input::read_text(Path::new(FILE))?;
    toml::from_str(&text).map_err(|error| {
        let place =
            error.span().map(|span| Place::new(&SourceFile::new(FILE, text.as_str()), span));
        explain(error.message()).at(place).limit(is_limit(error.message()))
    })
}

/// Serde lists every key after an unknown one. The closest is of more use.
fn explain(message: &str) -> Failure {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next().filter(|_| message.starts_with("unknown field")) {
        Some(key) => {
            let keys: Vec<_> = quoted.collect();
            let all = || Some(format!("the keys are {}", keys.join(", ")));
            Failure::new(format!("unknown key `{key}` in {FILE}"))
                .help(did_you_mean(key, &keys).or_else(all))
        }
        None => Failure::new(format!("{FILE}: {}", message.trim_end())),
    }
}

/// A repeatable option: a list of strings, or one string.
pub(super) fn list<'de, D: Deserializer<'de>, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    T: FromStr<Err: Display>,
{
    parse_each(deserializer.deserialize_any(Strings)?.iter().map(String::as_str))
}

/// The same, where commas separate values too.
pub(super) fn comma_list<'de, D: Deserializer<'de>, T>(deserializer: D) -> Result<Vec<T>, D::Error>
where
    T: FromStr<Err: Display>,
{
    parse_each(deserializer.deserialize_any(Strings)?.iter().flat_map(|item| item.split(',')))
}

fn parse_each<'a, T, E: Error>(items: impl Iterator<Item = &'a str>) -> Result<Vec<T>, E>
where
    T: FromStr<Err: Display>,
{
    items
        .map(|item| item.parse().map_err(|error| E::custom(format!("\"{item}\": {error}"))))
        .collect()
}

struct Strings;

impl<'de> Visitor<'de> for Strings {
    type Value = Vec<String>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string or a list of strings")
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Vec<String>, E> {
        Ok(vec![text.into()])
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<String>, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect()
    }
}
