//! One run over one unit: its state and its main loop.

use std::path::Path;

use psi_ir::{FileId, Span};
use rustc_hash::FxHashSet;

use crate::builtins::Dialect;
use crate::candidates::Usage;
use crate::expand::{Expansion, Mode};
use crate::include::Frame;
use crate::macros::Macros;
use crate::parameters::Parameters;
use crate::pragma::Packing;
use crate::store::Store;
use crate::vendor::Named;
use crate::{Definition, Error, Limit, Options, Output, Token, TokenKind, Unit, Variant, Warning};

pub(crate) struct Run<'a> {
    pub(crate) store: &'a Store,
    pub(crate) unit: &'a Unit,
    pub(crate) variant: &'a mut dyn Variant,
    pub(crate) dialect: Dialect,
    /// The open files, the innermost last.
    pub(crate) frames: Vec<Frame>,
    /// The files with `#pragma once`.
    pub(crate) once: FxHashSet<FileId>,
    pub(crate) macros: Macros,
    pub(crate) expansion: Expansion,
    pub(crate) mode: Mode,
    /// The next value of `__COUNTER__`.
    pub(crate) counter: usize,
    pub(crate) parameters: Parameters,
    pub(crate) usage: Usage,
    pub(crate) packing: Packing,
    pub(crate) named: Named,
    pub(crate) output: Output,
}

pub(crate) fn preprocess(
    store: &Store,
    unit: &Unit,
    options: &Options,
    variant: &mut dyn Variant,
) -> Result<Output, Error> {
    let mut run = Run {
        store,
        unit,
        variant,
        dialect: Dialect::default(),
        frames: Vec::new(),
        once: FxHashSet::default(),
        macros: Macros::new(options),
        expansion: Expansion::default(),
        mode: Mode::CODE,
        counter: 0,
        parameters: Parameters::default(),
        usage: Usage::default(),
        packing: Packing::default(),
        named: Named::default(),
        output: Output::default(),
    };
    run.read_prelude()?;
    run.open_source()?;
    run.read_to_end()?;
    run.translate_dialect()?;
    run.finish_parameters(&options.parameters)?;
    run.finish_candidates();
    run.output.comments.sort();
    run.output.comments.dedup();
    Ok(run.output)
}

impl Run<'_> {
    /// Everything that comes before the source, in the compiler's order.
    fn read_prelude(&mut self) -> Result<(), Error> {
        let unit = self.unit;
        self.read_text("<built-in>", &unit.predefined, true)?;
        self.define_builtins();
        for definition in &unit.definitions {
            let line = match definition {
                Definition::Undefine(name) => format!("#undef {name}"),
                Definition::Define(text) => {
                    let (name, value) = text.split_once('=').unwrap_or((text, "1"));
                    format!("#define {name} {value}")
                }
            };
            self.read_text("<command line>", line.lines().next().unwrap_or_default(), false)?;
        }
        for path in &unit.macro_files {
            self.open_forced(path)?;
            while self.next_expanded()?.is_some() {}
        }
        for path in &unit.forced_includes {
            self.open_forced(path)?;
            self.read_to_end()?;
        }
        Ok(())
    }

    fn read_text(&mut self, name: &str, text: &str, system: bool) -> Result<(), Error> {
        self.open(self.store.text(name, text, system), Path::new(name).into(), None)?;
        self.read_to_end()
    }

    fn read_to_end(&mut self) -> Result<(), Error> {
        while let Some(token) = self.next_expanded()? {
            match token.kind {
                TokenKind::Identifier if token.is("_Pragma") => self.pragma_operator(token)?,
                TokenKind::Parameter => self.output.tokens.extend(token.without_suffix()),
                TokenKind::Punctuator => self.output.tokens.push(token.without_digraph()),
                _ => self.output.tokens.push(token),
            }
            Limit::UnitSize.check(self.output.tokens.len(), token.span)?;
        }
        Ok(())
    }

    /// The next token of the open files, after the directives before it. Where a macro's `(` may
    /// follow, a directive or the end of a file gives `None` instead.
    pub(crate) fn next_in_file(&mut self, peeking: bool) -> Result<Option<Token>, Error> {
        while let Some(frame) = self.frames.last_mut() {
            if let Some(token) = frame.next_token() {
                self.charge_unit(1, token.span)?;
                return Ok(Some(token));
            }
            if peeking {
                break;
            }
            self.output.comments.extend(frame.outline.comments_before(frame.directive));
            if frame.directive < frame.outline.directives.len() {
                let outline = frame.outline.clone();
                let index = frame.directive;
                frame.resume_after(index);
                self.directive(&outline, index)?;
            } else {
                self.frames.pop();
            }
        }
        Ok(None)
    }

    pub(crate) fn warn(&mut self, span: Span, message: String) {
        /// More than anyone reads; the bound keeps the search for repeats cheap.
        const MOST_WARNINGS: usize = 100;
        let warning = Warning { span, message };
        let warnings = &mut self.output.warnings;
        if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}
