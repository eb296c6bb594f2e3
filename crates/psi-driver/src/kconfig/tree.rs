//! Reads the `int` and `hex` options of a Kconfig tree.
//!
//! `nom-kconfig` parses each attribute. Its parser of whole trees keeps no places, and passes over
//! a missing file in silence, so the lines and the `source` statements are followed here.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use nom_kconfig::attribute::r#type::{Type, parse_type};
use nom_kconfig::attribute::{Expression, Range, parse_attribute, parse_expression};
use nom_kconfig::{Attribute, KconfigFile, KconfigInput};
use psi_report::{Place, Problem, SourceFile};

use crate::failure::Failure;
use crate::input::{Names, read_text, with_slashes};

/// The parser recurses on brackets, and a line of this length cannot exhaust the stack.
const LONGEST_LINE: usize = 4_000;

/// What the definitions of one option say together.
#[derive(Default)]
pub(super) struct Entry {
    pub(super) is_number: bool,
    pub(super) ranges: Vec<RangeLine>,
    /// The first default, if it has no condition.
    pub(super) default: Option<String>,
    has_default: bool,
}

pub(super) struct RangeLine {
    pub(super) range: Range,
    /// The conditions of the `if` blocks around it.
    pub(super) context: Vec<Expression>,
    pub(super) place: Place,
}

pub(super) struct Tree {
    /// By name, without `CONFIG_`.
    pub(super) entries: BTreeMap<String, Entry>,
    /// What could not be read.
    pub(super) problems: Vec<Problem>,
    /// The folders in which `source` may start.
    roots: Vec<PathBuf>,
    variables: BTreeMap<String, String>,
    /// A condition that cannot be parsed is `None`.
    context: Vec<Option<Expression>>,
    seen: BTreeSet<PathBuf>,
}

fn input(text: &str) -> KconfigInput<'_> {
    KconfigInput::new_extra(text, KconfigFile::default())
}

/// Whether a character can stand in the name of a variable.
fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || "_-".contains(character)
}

fn indentation(line: &str) -> usize {
    let blanks = line.chars().take_while(|c| c.is_whitespace());
    blanks.fold(0, |width, blank| if blank == '\t' { (width / 8 + 1) * 8 } else { width + 1 })
}

/// Each statement with its offset: continued lines are joined, and help texts are left out.
fn statements(text: &str) -> Vec<(usize, String)> {
    let mut lines = text.split_inclusive('\n').scan(0, |end, line| {
        *end += line.len();
        Some((*end - line.trim_start().len(), line))
    });
    let mut all = Vec::new();
    let mut help: Option<Option<usize>> = None;
    while let Some((offset, line)) = lines.next() {
        let depth = indentation(line);
        if line.trim().is_empty()
            || help.as_mut().is_some_and(|it| depth >= *it.get_or_insert(depth.max(1)))
        {
            continue;
        }
        let mut statement = line.trim().to_owned();
        while statement.ends_with('\\') && !statement.starts_with('#') {
            statement.pop();
            statement += lines.next().map_or("", |(_, line)| line.trim_end());
        }
        help = matches!(statement.split_whitespace().next(), Some("help" | "---help---"))
            .then_some(None);
        all.push((offset, statement));
    }
    all
}

impl Tree {
    pub(super) fn read(path: &Path, names: &Names) -> Result<Tree, Failure> {
        let around = path.ancestors().skip(1).map(PathBuf::from);
        let roots = std::env::var_os("srctree").map(PathBuf::from).into_iter().chain(around);
        let mut tree = Tree {
            entries: BTreeMap::new(),
            problems: Vec::new(),
            roots: roots.chain([PathBuf::new()]).collect(),
            variables: BTreeMap::new(),
            context: Vec::new(),
            seen: BTreeSet::new(),
        };
        tree.file(path, names).map(|()| tree)
    }

    fn file(&mut self, path: &Path, names: &Names) -> Result<(), Failure> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        let shown = names.shown(path, &identity);
        if !self.seen.insert(identity) {
            return Ok(());
        }
        let file = SourceFile::with_portable_name(
            with_slashes(&shown),
            names.portable(&shown),
            read_text(path)?,
        );
        let mut option = None;
        for (offset, statement) in statements(file.text()) {
            let place = Place::new(&file, offset..offset + statement.len());
            let (word, rest) =
                statement.split_once(char::is_whitespace).unwrap_or((&statement, ""));
            let rest = rest.trim_start();
            match word {
                _ if statement.len() > LONGEST_LINE && word != "if" => {}
                "config" | "menuconfig" | "configdefault" => {
                    option = rest.split_whitespace().next().map(String::from)
                }
                "if" => {
                    let text = if rest.len() > LONGEST_LINE { "" } else { rest };
                    self.context.push(parse_expression(input(text)).ok().map(|it| it.1));
                }
                "endif" => drop(self.context.pop()),
                "source" | "osource" | "rsource" | "orsource" => {
                    self.source(word, rest, path, place, names)?
                }
                "choice" | "menu" | "comment" => option = None,
                "int" | "hex" | "def_int" | "def_hex" | "range" | "default" => {
                    option.iter().for_each(|name| self.attribute(name, word, &statement, &place));
                }
                _ => self.assign(&statement),
            }
        }
        Ok(())
    }

    /// Acts on `NAME := VALUE` or `NAME = VALUE`, if the statement is one.
    fn assign(&mut self, statement: &str) {
        let Some((name, value)) = statement.split_once('=') else { return };
        let name = name.trim_end_matches(':').trim_end();
        if name.chars().all(is_in_name) {
            self.variables.insert(name.into(), self.expand(value.trim()));
        }
    }

    fn attribute(&mut self, option: &str, word: &str, statement: &str, place: &Place) {
        let line = format!(
            "{}\n",
            if word == "range" { self.expand(statement) } else { statement.into() }
        );
        let parsed = parse_type(input(&line)).ok().or_else(|| parse_attribute(input(&line)).ok());
        let entry = self.entries.entry(option.into()).or_default();
        entry.is_number |= !matches!(word, "range" | "default");
        match parsed.map(|(_, attribute)| attribute) {
            Some(Attribute::Range(range)) => {
                let context = self.context.iter().flatten().cloned().collect();
                entry.ranges.push(RangeLine { range, context, place: place.clone() });
            }
            Some(Attribute::Default(default)) => {
                entry.add_default(&default.expression, &default.r#if)
            }
            Some(Attribute::Type(ty)) => {
                if let Type::DefInt(value) | Type::DefHex(value) = &ty.r#type {
                    entry.add_default(value, &ty.r#if);
                }
            }
            _ if word == "range" => {
                self.problems.push(Problem::new("this range cannot be read").at(place.clone()))
            }
            _ => entry.has_default |= word == "default",
        }
    }

    /// `r` starts at the present file, and `o` says that there may be nothing.
    fn source(
        &mut self,
        word: &str,
        operand: &str,
        from: &Path,
        place: Place,
        names: &Names,
    ) -> Result<(), Failure> {
        let written = operand.split('"').nth(1).or(operand.split_whitespace().next()).unwrap_or("");
        let pattern = self.expand(written);
        let folders = match word.ends_with("rsource") {
            true => vec![from.with_file_name("")],
            false => self.roots.clone(),
        };
        let matches = |folder: &PathBuf| -> Vec<PathBuf> {
            let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(&pattern);
            glob::glob(&whole.to_string_lossy())
                .into_iter()
                .flatten()
                .flatten()
                .filter(|it| it.is_file())
                .collect()
        };
        let files = folders.iter().map(matches).find(|files| !files.is_empty()).unwrap_or_default();
        if pattern.contains('$') {
            let problem =
                Problem::new("the options in this file are left out, since a variable is not set");
            self.problems.push(
                problem.at(place).help("set it in the environment, as the build does".to_string()),
            );
        } else if files.is_empty() && !word.starts_with('o') {
            self.problems.push(
                Problem::new(format!("there is no {pattern}, so its options are left out"))
                    .at(place),
            );
        }
        files.iter().try_for_each(|file| self.file(file, names))
    }

    /// Replaces `$(NAME)`, `${NAME}` and `$NAME`, where the tree or the environment defines them.
    fn expand(&self, text: &str) -> String {
        let mut parts = text.split('$');
        let mut result = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let inner = part.strip_prefix(['(', '{']);
            let start = inner.unwrap_or(part);
            let end = start.find(|c| !is_in_name(c) || c == '-' && inner.is_none());
            let end = end.unwrap_or(start.len());
            let (name, rest) = start.split_at(end);
            let rest = if inner.is_some() { rest.strip_prefix([')', '}']) } else { Some(rest) };
            match (self.variables.get(name).cloned().or_else(|| std::env::var(name).ok()), rest) {
                (Some(value), Some(rest)) if value.len() < LONGEST_LINE => {
                    result += &(value + rest)
                }
                _ => result += &format!("${part}"),
            }
        }
        result
    }
}

impl Entry {
    fn add_default(&mut self, value: &Expression, condition: &Option<Expression>) {
        if !std::mem::replace(&mut self.has_default, true) && condition.is_none() {
            self.default = Some(value.to_string());
        }
    }
}
