//! The macros that no `#define` can express.

use crate::macros::Meaning;
use crate::run::Run;
use crate::token::quote;
use crate::{Error, Symbol, Token, TokenKind, probe, spell};

#[derive(Clone, Copy)]
pub(crate) enum Builtin {
    File,
    FileName,
    BaseFile,
    Line,
    Counter,
    IncludeLevel,
    /// A date or time. It is fixed, so that results can be repeated, but has the usual length.
    Fixed(&'static str),
    HasInclude {
        next: bool,
    },
    /// `__has_attribute` and its like.
    Query,
}

const BUILTINS: [(&str, Builtin); 13] = [
    ("__FILE__", Builtin::File),
    ("__FILE_NAME__", Builtin::FileName),
    ("__BASE_FILE__", Builtin::BaseFile),
    ("__LINE__", Builtin::Line),
    ("__COUNTER__", Builtin::Counter),
    ("__INCLUDE_LEVEL__", Builtin::IncludeLevel),
    ("__DATE__", Builtin::Fixed("Jan  1 1970")),
    ("__TIME__", Builtin::Fixed("00:00:00")),
    ("__TIMESTAMP__", Builtin::Fixed("Thu Jan  1 00:00:00 1970")),
    ("__has_include", Builtin::HasInclude { next: false }),
    ("__has_include_next", Builtin::HasInclude { next: true }),
    // Before version 10, GCC defines the two above as macros for these.
    ("__has_include__", Builtin::HasInclude { next: false }),
    ("__has_include_next__", Builtin::HasInclude { next: true }),
];

/// Where compilers and their modes differ.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect {
    pub(crate) clang: bool,
    /// `-std=c11` rather than `-std=gnu11`.
    pub(crate) strict: bool,
    pub(crate) trigraphs: bool,
    /// Whether `true` is 1 in an `#if`.
    pub(crate) c23: bool,
    pub(crate) unsigned_char: bool,
}

impl Run<'_> {
    /// Completes the compiler's predefined macros, and reads the dialect off them.
    pub(crate) fn define_builtins(&mut self) {
        let queries =
            probe::operators().filter(|name| self.macros.is_defined(&probe::marker(name)));
        let queries: Vec<_> = queries.map(|name| (name, Builtin::Query)).collect();
        for (name, builtin) in BUILTINS.into_iter().chain(queries) {
            if !self.macros.is_defined(name) {
                self.macros.set(Symbol::new(name), Some(Meaning::Builtin(builtin)));
            }
        }
        let version = self.macros.definition(Symbol::new("__STDC_VERSION__"));
        let c23 = version.is_some_and(|version| spell(&version.tokens).as_str() >= "202311L");
        let strict = self.macros.is_defined("__STRICT_ANSI__");
        self.dialect = Dialect {
            clang: self.macros.is_defined("__clang__"),
            strict,
            trigraphs: strict && !c23,
            c23,
            unsigned_char: self.macros.is_defined("__CHAR_UNSIGNED__"),
        };
    }

    pub(crate) fn builtin(&mut self, builtin: Builtin, name: Token) -> Result<Token, Error> {
        let frame = self.frames.last();
        let path = frame.map_or(&self.unit.file, |frame| &frame.path);
        let string = |text: &str| Ok(name.with(TokenKind::String, &quote(text)));
        let number = match builtin {
            Builtin::File => match frame.and_then(|frame| frame.presumed_name) {
                Some(presumed) => return Ok(name.with(presumed.kind, presumed.text.as_str())),
                None => return string(&path.to_string_lossy()),
            },
            Builtin::FileName => {
                return string(&path.file_name().unwrap_or_default().to_string_lossy());
            }
            Builtin::BaseFile => return string(&self.unit.file.to_string_lossy()),
            Builtin::Fixed(text) => return string(text),
            Builtin::Line => {
                // In an invocation of several lines, Clang takes the last and GCC the first.
                let offset = if self.dialect.clang { name.span.end - 1 } else { name.span.start };
                let line = self.store.sources.get(name.span.file).line(offset);
                i64::from(line) + frame.map_or(0, |frame| frame.line_shift)
            }
            Builtin::Counter => {
                self.counter += 1;
                self.counter as i64 - 1
            }
            Builtin::IncludeLevel => self.frames.len() as i64 - 1,
            Builtin::HasInclude { next } => {
                let operand = self.operand(name)?;
                let header = self.header(&operand, next, name.span)?;
                self.find(&header)?.is_some().into()
            }
            Builtin::Query => self.query(name)?.into(),
        };
        Ok(name.with(TokenKind::Number, &number.max(0).to_string()))
    }

    fn operand(&mut self, name: Token) -> Result<Vec<Token>, Error> {
        let operand = self.arguments(name, 1)?.and_then(|(mut arguments, _)| arguments.pop());
        operand.ok_or_else(|| Error::invalid(name.span, format!("`{}` needs a `(`", name.text)))
    }

    /// Looks up what the compiler said to the same question.
    fn query(&mut self, operator: Token) -> Result<bool, Error> {
        let mut operand = self.operand(operator)?;
        if !self.dialect.clang || operator.text.as_str().ends_with("attribute") {
            operand = self.expand(&operand, self.mode, operator.span)?;
        }
        let operand = spell(&operand);
        Ok(match probe::answer(operator.text.as_str(), &operand) {
            Some(answer) => self.macros.is_defined(&answer),
            None => {
                if !operator.system {
                    let message =
                        format!("`{}({operand})` is not known, and is taken as 0", operator.text);
                    self.warn(operator.span, message);
                }
                false
            }
        })
    }
}
