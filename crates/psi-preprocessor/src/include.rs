//! The search for headers, and the stack of open files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use psi_ir::Span;

use crate::expand::Mode;
use crate::outline::Outline;
use crate::run::Run;
use crate::store::File;
use crate::{Error, ErrorKind, Limit, ReadError, Token, spell};

/// An open file.
pub(crate) struct Frame {
    pub(crate) file: Arc<File>,
    pub(crate) outline: Arc<Outline>,
    /// The path by which it was found.
    pub(crate) path: PathBuf,
    /// Its folder's place in the search order, for `#include_next`.
    folder: Option<usize>,
    /// The next token, and the first token of the next directive.
    text: std::ops::Range<usize>,
    /// The index of the next directive.
    pub(crate) directive: usize,
    /// What `#line` has added to the line numbers.
    pub(crate) line_shift: i64,
    /// The string literal that `#line` has given as the file's name.
    pub(crate) presumed_name: Option<Token>,
}

impl Frame {
    /// The next token before the next directive.
    pub(crate) fn next_token(&mut self) -> Option<Token> {
        self.text.next().map(|index| self.outline.tokens[index])
    }

    pub(crate) fn resume_after(&mut self, directive: usize) {
        self.resume(self.outline.directives[directive].tokens.end, directive + 1);
    }

    fn resume(&mut self, token: usize, directive: usize) {
        let next = self.outline.directives.get(directive);
        self.text = token..next.map_or(self.outline.tokens.len(), |next| next.tokens.start);
        self.directive = directive;
    }
}

/// The operand of `#include` or `__has_include`.
pub(crate) struct Header {
    name: String,
    quoted: bool,
    /// Whether the search starts after the folder of the present file.
    next: bool,
    span: Span,
}

type Found = (Arc<File>, PathBuf, Option<usize>);

impl Run<'_> {
    pub(crate) fn open(
        &mut self,
        file: Arc<File>,
        path: PathBuf,
        folder: Option<usize>,
    ) -> Result<(), Error> {
        if self.once.contains(&file.id()) {
            return Ok(());
        }
        let outline = file.outline(self.dialect.trigraphs)?;
        let mut frame = Frame {
            file,
            outline,
            path,
            folder,
            text: 0..0,
            directive: 0,
            line_shift: 0,
            presumed_name: None,
        };
        frame.resume(0, 0);
        self.frames.push(frame);
        Ok(())
    }

    pub(crate) fn open_source(&mut self) -> Result<(), Error> {
        let path = &self.unit.file;
        let file = self.store.file(path, false).map_err(|error| unreadable(path, error, None))?;
        self.open(file, path.clone(), None)
    }

    /// Opens the file of an `-include` or `-imacros`.
    pub(crate) fn open_forced(&mut self, name: &Path) -> Result<(), Error> {
        let found = {
            let search = |any_case| {
                self.search(name, Some((&self.unit.working_folder, false)), 0, None, any_case)
            };
            search(self.unit.ignores_case)?.map_or_else(|| search(true), |found| Ok(Some(found)))?
        };
        let kind = ErrorKind::MissingHeader(name.display().to_string());
        let (file, path, folder) = found.ok_or(Error { kind, span: None })?;
        self.open(file, path, folder)
    }

    /// Acts on `#include`, `#include_next` or `#import`.
    pub(crate) fn include(
        &mut self,
        kind: &str,
        operands: &[Token],
        line: Span,
    ) -> Result<(), Error> {
        let header = self.header(operands, kind == "include_next", line)?;
        let missing = || ErrorKind::MissingHeader(header.name.clone()).at(header.span);
        let (file, path, folder) = match self.find(&header)? {
            Some(found) => found,
            None => self.find_in_case(&header, true)?.ok_or_else(missing)?,
        };
        if differs_in_case(&path, &header.name) {
            let found = file.source.path.display();
            self.warn(
                header.span,
                format!("`{}` is taken to be {found}, as on Windows", header.name),
            );
        }
        Limit::IncludeNesting.check(self.frames.len(), header.span)?;
        let id = file.id();
        let depth = self.frames.len();
        self.open(file, path, folder)?;
        if kind == "import" {
            self.once.insert(id);
        }
        // Opening a file costs about as much as this many tokens.
        self.charge_unit(100 * (self.frames.len() - depth + 1), line)
    }

    pub(crate) fn header(
        &mut self,
        tokens: &[Token],
        next: bool,
        line: Span,
    ) -> Result<Header, Error> {
        let span = tokens.first().map_or(line, |first| first.span);
        let text = match tokens {
            [first, ..] if first.text.as_str().starts_with(['"', '<']) && !first.is("<") => {
                first.text.to_string()
            }
            _ => {
                let expanded = self.expand(tokens, Mode::DIRECTIVE, span)?;
                spell(&self.pinned(&expanded)?)
            }
        };
        let quoted = text.starts_with('"');
        let name = text
            .strip_prefix(['"', '<'])
            .and_then(|rest| rest.split_once(if quoted { '"' } else { '>' }))
            .filter(|(name, _)| !name.is_empty());
        match name {
            Some((name, _)) => Ok(Header { name: name.into(), quoted, next, span }),
            None => Err(Error::invalid(span, "expected \"FILE\" or <FILE>")),
        }
    }

    pub(crate) fn find(&self, header: &Header) -> Result<Option<Found>, Error> {
        self.find_in_case(header, self.unit.ignores_case)
    }

    fn find_in_case(&self, header: &Header, any_case: bool) -> Result<Option<Found>, Error> {
        let frame = self.frames.last();
        let (beside, first) = match frame.map(|frame| frame.folder) {
            Some(Some(folder)) if header.next => (None, folder + 1),
            _ if header.next && self.frames.len() > 1 => (None, 0),
            _ if header.quoted => (frame, 0),
            _ => (None, self.unit.quote_folders.len()),
        };
        let beside = beside.and_then(|f| Some((f.path.parent()?, f.file.source.is_system)));
        // Projects from Windows separate folders by backslashes.
        let name = header.name.replace('\\', "/");
        self.search(Path::new(&name), beside, first, Some(header.span), any_case)
    }

    /// Looks in the folder `beside`, then along the search order from position `first`.
    fn search(
        &self,
        name: &Path,
        beside: Option<(&Path, bool)>,
        first: usize,
        span: Option<Span>,
        any_case: bool,
    ) -> Result<Option<Found>, Error> {
        let unit = self.unit;
        let user = unit.quote_folders.iter().chain(&unit.folders).map(|f| (f.as_path(), false));
        let system = unit.system_folders.iter().map(|folder| (folder.as_path(), true));
        let ordered = user.chain(system).enumerate().skip(first).map(|(i, f)| (Some(i), f));
        let beside = if name.is_absolute() { Some((Path::new(""), false)) } else { beside };
        for (index, (folder, system)) in beside.map(|f| (None, f)).into_iter().chain(ordered) {
            let mut path = folder.join(name);
            if any_case && matches!(self.store.file(&path, system), Err(ReadError::NotFound)) {
                path = self.store.respelled(&path).unwrap_or(path);
            }
            match self.store.file(&path, system) {
                Ok(file) => return Ok(Some((file, path, index))),
                Err(ReadError::NotFound) => {}
                Err(error) => return Err(unreadable(&path, error, span)),
            }
        }
        Ok(None)
    }
}

/// Whether the file at `path` was found under another spelling than `name`.
fn differs_in_case(path: &Path, name: &str) -> bool {
    let written = name.rsplit(['/', '\\']).take_while(|part| !matches!(*part, "" | "." | ".."));
    written.zip(path.iter().rev()).any(|(written, found)| found != written)
}

fn unreadable(path: &Path, error: ReadError, span: Option<Span>) -> Error {
    let invalid = |reason| ErrorKind::Invalid(format!("cannot read {}: {reason}", path.display()));
    let kind = match error {
        ReadError::NotFound => invalid("there is no such file".into()),
        ReadError::TooLarge => ErrorKind::Limit(Limit::FileSize),
        ReadError::Unreadable(reason) => invalid(reason),
    };
    Error { kind, span }
}
