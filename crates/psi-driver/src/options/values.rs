//! The values that options take.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use psi_formula::{Formula, Int, Name, ParseError, Range, Term};
use psi_report::{Place, SourceFile};
use serde::Deserialize;

use crate::failure::Failure;

/// The form of a report.
#[allow(missing_docs, reason = "clap would print them, in a longer form of the help")]
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Text,
    Short,
    Json,
    Sarif,
    Html,
    Header,
}

impl Format {
    /// The format that is named, else the one that the output's extension suggests.
    pub fn choose(named: Option<Format>, output: Option<&Path>) -> Format {
        named.unwrap_or(match output.and_then(|path| path.extension()?.to_str()) {
            Some("json") => Format::Json,
            Some("sarif") => Format::Sarif,
            Some("html" | "htm") => Format::Html,
            Some("h") => Format::Header,
            _ => Format::Text,
        })
    }
}

/// How integers are read.
#[allow(missing_docs, reason = "clap would print them, in a longer form of the help")]
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Integers {
    C,
    Math,
}

/// A domain that can be switched off.
#[allow(missing_docs, reason = "clap would print them, in a longer form of the help")]
#[derive(Clone, Copy, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Refinement {
    Floats,
    Bits,
    Grids,
    Phases,
    Markers,
    Segments,
    Tables,
    Summaries,
    Records,
}

impl From<Refinement> for psi_analysis::Refinement {
    fn from(refinement: Refinement) -> Self {
        match refinement {
            Refinement::Floats => Self::Floats,
            Refinement::Bits => Self::Bits,
            Refinement::Grids => Self::Grids,
            Refinement::Phases => Self::Phases,
            Refinement::Markers => Self::Markers,
            Refinement::Segments => Self::Segments,
            Refinement::Tables => Self::Tables,
            Refinement::Summaries => Self::Summaries,
            Refinement::Records => Self::Records,
        }
    }
}

/// Which forms get bounds.
#[allow(missing_docs, reason = "clap would print them, in a longer form of the help")]
#[derive(Clone, Copy, ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Domain {
    Auto,
    Intervals,
    Differences,
}

/// `NAME[=LOW..HIGH]`.
#[derive(Clone)]
pub struct Param {
    /// The macro, argument or global.
    pub name: Name,
    /// Its values, if they are given.
    pub range: Option<Range>,
}

impl FromStr for Param {
    type Err = String;

    fn from_str(text: &str) -> Result<Param, String> {
        let Some((name, range)) = text.split_once('=') else {
            return Ok(Param { name: identifier(text)?, range: None });
        };
        let (low, high) = ends(range)?;
        let range = Range { low: number(&low)?, high: number(&high)? };
        Ok(Param { name: identifier(name)?, range: Some(range) })
    }
}

/// `NAME=VALUE,...`, in which `current` stands for the other macros' own values.
#[derive(Clone, Default)]
pub struct At {
    /// The values that are given.
    pub values: Vec<(Name, Int)>,
    /// Whether the other macros keep their own values.
    pub current: bool,
}

impl At {
    /// What several `--at` options say together, if there are any.
    pub fn combine(all: &[At]) -> Result<Option<At>, Failure> {
        let values: Vec<_> = all.iter().flat_map(|at| at.values.iter().cloned()).collect();
        let mut seen = std::collections::BTreeSet::new();
        if let Some((name, _)) = values.iter().find(|(name, _)| !seen.insert(name)) {
            return Err(Failure::new(format!("--at gives `{name}` twice")));
        }
        Ok((!all.is_empty()).then(|| At { values, current: all.iter().any(|at| at.current) }))
    }
}

impl FromStr for At {
    type Err = String;

    fn from_str(text: &str) -> Result<At, String> {
        let mut at = At::default();
        for item in text.split(',').map(str::trim) {
            match item.split_once('=') {
                Some((name, value)) => at.values.push((identifier(name)?, number(&term(value)?)?)),
                None if item == "current" => at.current = true,
                None => return Err(format!("expected NAME=VALUE or `current`, not `{item}`")),
            }
        }
        Ok(at)
    }
}

/// `FILE:LINE`. A column may follow, as it does in reports.
#[derive(Clone)]
pub struct Line {
    /// A path to the file, or the last parts of one.
    pub file: PathBuf,
    /// From 1.
    pub number: usize,
}

impl FromStr for Line {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Line, Self::Err> {
        fn split(text: &str) -> Option<(&str, usize)> {
            text.rsplit_once(':').and_then(|(head, tail)| Some((head, tail.parse().ok()?)))
        }
        let last =
            split(text.trim_end_matches(':')).ok_or("expected FILE:LINE, as in `uart.c:134`")?;
        let (file, number) = split(last.0).unwrap_or(last);
        Ok(Line { file: file.into(), number })
    }
}

/// `ENTER,EXIT`.
#[derive(Clone)]
pub struct Critical(pub Name, pub Name);

impl FromStr for Critical {
    type Err = String;

    fn from_str(text: &str) -> Result<Critical, String> {
        let (enter, exit) =
            text.split_once(',').ok_or("expected two names, as in `lock,unlock`")?;
        Ok(Critical(identifier(enter)?, identifier(exit)?))
    }
}

/// `NAME=LOW..HIGH`, where the bounds may use parameters.
#[derive(Clone)]
pub struct Input(pub psi_c::Input);

impl FromStr for Input {
    type Err = String;

    fn from_str(text: &str) -> Result<Input, String> {
        let (name, range) = text.split_once('=').ok_or("expected NAME=LOW..HIGH")?;
        let (low, high) = ends(range)?;
        Ok(Input(psi_c::Input { name: name.trim().into(), low, high }))
    }
}

/// `POINTER=LENGTH`, where the length may use the function's other arguments, and parameters.
#[derive(Clone)]
pub struct Buffer(pub psi_analysis::Buffer);

impl FromStr for Buffer {
    type Err = String;

    fn from_str(text: &str) -> Result<Buffer, String> {
        let (pointer, length) =
            text.split_once('=').ok_or("expected POINTER=LENGTH, as in `data=size`")?;
        Ok(Buffer(psi_analysis::Buffer { pointer: identifier(pointer)?, length: term(length)? }))
    }
}

/// `FUNCTION[=SIZE]`.
#[derive(Clone)]
pub struct Allocator(pub psi_c::Allocator);

impl FromStr for Allocator {
    type Err = String;

    fn from_str(text: &str) -> Result<Allocator, String> {
        let (function, size) = text.split_once('=').map_or((text, None), |it| (it.0, Some(it.1)));
        let size = size.map(term).transpose()?;
        let mut factors = size.iter().flat_map(|it| it.parts()).flat_map(|it| it.0.iter());
        if !factors.all(|factor| matches!(factor, psi_formula::Factor::Parameter(_))) {
            return Err("the size may use only +, - and *".into());
        }
        Ok(Allocator(psi_c::Allocator { function: identifier(function)?, size }))
    }
}

/// A time limit.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "f64")]
pub struct Seconds(Duration);

impl Seconds {
    /// When it runs out, counted from now; `None` if that is beyond the clock.
    pub fn deadline(self) -> Option<Instant> {
        Instant::now().checked_add(self.0)
    }

    /// How long a step that cannot be interrupted may go on once the time has run out.
    pub fn grace(self) -> Duration {
        (self.0 / 4).max(Duration::from_millis(500))
    }
}

impl TryFrom<f64> for Seconds {
    type Error = &'static str;

    fn try_from(seconds: f64) -> Result<Seconds, Self::Error> {
        Duration::try_from_secs_f64(seconds).map(Seconds).or(Err("expected a number of seconds"))
    }
}

impl FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Seconds, Self::Err> {
        text.strip_suffix('s').unwrap_or(text).parse().unwrap_or(f64::NAN).try_into()
    }
}

/// Reads the argument of `--assume`.
pub(crate) fn condition(text: &str) -> Result<Formula, Failure> {
    Formula::parse(text).map_err(|error| {
        let place = Place::new(&SourceFile::new("--assume", text), error.span);
        Failure::new(error.message).at(place).limit(error.is_limit)
    })
}

/// Whether a value was refused for passing a stated limit. Clap and serde pass on only the message.
pub fn is_limit(message: &str) -> bool {
    message.contains(ParseError::OVER_LIMIT)
}

fn identifier(text: &str) -> Result<Name, String> {
    let text = text.trim();
    let is_letter = |c: char| c.is_alphabetic() || c == '_' || c == '$';
    match text.starts_with(is_letter) && text.chars().all(|c| is_letter(c) || c.is_numeric()) {
        true => Ok(text.into()),
        false => Err(format!("`{text}` is not a name")),
    }
}

fn term(text: &str) -> Result<Term, String> {
    Term::parse(text).map_err(|error| error.message)
}

fn number(term: &Term) -> Result<Int, String> {
    term.as_number().cloned().ok_or_else(|| format!("`{term}` is not a number"))
}

fn ends(range: &str) -> Result<(Term, Term), String> {
    let (low, high) = range.split_once("..").ok_or("expected a range, as in `1..256`")?;
    let (low, high) = (term(low)?, term(high)?);
    if Formula::at_most(&low, &high) == Formula::FALSE {
        return Err(format!("the ends of the range are swapped: write {high}..{low}"));
    }
    Ok((low, high))
}
