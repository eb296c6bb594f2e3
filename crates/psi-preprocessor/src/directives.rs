//! Acts on directives, and chooses the groups of `#if`.

use std::sync::Arc;

use psi_formula::Formula;
use psi_ir::Span;

use crate::definition::{Macro, macro_name};
use crate::expand::Mode;
use crate::macros::Meaning;
use crate::outline::Outline;
use crate::run::Run;
use crate::{Error, ErrorKind, Requirement, Token, TokenKind, spell};

impl Run<'_> {
    pub(crate) fn directive(&mut self, outline: &Outline, index: usize) -> Result<(), Error> {
        let directive = &outline.directives[index];
        let (operands, line) = (outline.operands(index), outline.span(index));
        self.charge_unit(1, line)?;
        match directive.name {
            "define" => {
                let parse = || Macro::parse(operands, line).map(Arc::new);
                let definition = directive.definition.get_or_init(parse).clone()?;
                if !definition.name.system {
                    self.output.macros.push(definition.name.text);
                    if let [value] = &definition.tokens[..] {
                        self.output.constants.push((definition.name.text, value.text));
                    }
                }
                self.macros.set(definition.name.text, Some(Meaning::Defined(definition)));
            }
            "undef" => {
                let name = macro_name(operands, line)?.text;
                self.parameters.undefine(name);
                self.macros.set(name, None);
            }
            "if" | "ifdef" | "ifndef" => self.choose_group(outline, index)?,
            "elif" | "elifdef" | "elifndef" | "else" => self.skip_other_groups(outline, index),
            "include" | "include_next" | "import" => {
                self.include(directive.name, operands, line)?
            }
            "pragma" => self.pragma(operands)?,
            "error" => return Err(ErrorKind::ErrorDirective(spell(operands)).at(line)),
            "warning" => self.warn(line, format!("#warning {}", spell(operands))),
            "line" => self.set_line(operands, line)?,
            "" | "endif" | "ident" | "sccs" => {}
            name if name.starts_with(|first: char| first.is_ascii_digit()) => {
                self.set_line(&outline.tokens[directive.tokens.clone()][1..], line)?;
            }
            name => return Err(Error::invalid(line, format!("unknown directive #{name}"))),
        }
        Ok(())
    }

    fn resume_after(&mut self, directive: usize) {
        if let Some(frame) = self.frames.last_mut() {
            frame.resume_after(directive);
        }
    }

    fn choose_group(&mut self, outline: &Outline, mut index: usize) -> Result<(), Error> {
        while !self.enters_group(outline, index)? {
            index = outline.directives[index].group_end;
            self.charge_unit(1, outline.span(index))?;
        }
        self.resume_after(index);
        Ok(())
    }

    fn skip_other_groups(&mut self, outline: &Outline, mut index: usize) {
        while outline.directives[index].name != "endif" {
            index = outline.directives[index].group_end;
        }
        self.resume_after(index);
    }

    /// Whether reading goes on after this directive, given that no group before it was entered.
    fn enters_group(&mut self, outline: &Outline, index: usize) -> Result<bool, Error> {
        let directive = &outline.directives[index];
        let (operands, line) = (outline.operands(index), outline.span(index));
        let condition = match directive.name {
            "else" | "endif" => return Ok(true),
            "if" | "elif" => self.condition(operands, line)?,
            name => {
                let defined = self.macros.get(macro_name(operands, line)?.text).is_some();
                return Ok(defined != name.ends_with("ndef"));
            }
        };
        let following = &outline.directives[directive.group_end];
        let error_otherwise = following.error.filter(|_| following.name == "else");
        Ok(match (condition, directive.error, error_otherwise) {
            (Formula::Constant(holds), ..) => holds,
            (condition, Some(span), _) => {
                self.output.requirements.push(Requirement { condition: !condition, span });
                false
            }
            (condition, None, Some(span)) => {
                self.output.requirements.push(Requirement { condition, span });
                true
            }
            (condition, None, None) => self.variant.decide(&condition),
        })
    }

    fn set_line(&mut self, operands: &[Token], line: Span) -> Result<(), Error> {
        let expanded = self.expand(operands, Mode::DIRECTIVE, line)?;
        let operands = self.pinned(&expanded)?;
        let number = operands.first().and_then(|number| number.text.as_str().parse::<u32>().ok());
        let number = number.ok_or_else(|| Error::invalid(line, "#line needs a line number"))?;
        if let Some(frame) = self.frames.last_mut() {
            frame.line_shift = i64::from(number) - i64::from(frame.file.source.line(line.end)) - 1;
            let name = operands.get(1).filter(|name| name.kind == TokenKind::String);
            frame.presumed_name = name.copied().or(frame.presumed_name);
        }
        Ok(())
    }
}
