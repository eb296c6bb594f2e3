//! The structure of a file's directives, found once so that skipping a group is one jump.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use psi_ir::Span;

use crate::definition::Macro;
use crate::lexer::Lexed;
use crate::{Error, Token};

/// A lexed file. An include guard needs no special case: it costs one test and one jump.
pub(crate) struct Outline {
    pub(crate) tokens: Vec<Token>,
    pub(crate) directives: Vec<Directive>,
    comments: Vec<(usize, Span)>,
}

pub(crate) struct Directive {
    /// The word after `#`; empty if there is none.
    pub(crate) name: &'static str,
    pub(crate) tokens: Range<usize>,
    /// For one that opens a group, the index of the directive that ends the group.
    pub(crate) group_end: usize,
    /// For one that opens a group, the `#error` that every way through the group reaches.
    pub(crate) error: Option<Span>,
    /// For `#define`, the macro, parsed when it is first reached.
    pub(crate) definition: OnceLock<Result<Arc<Macro>, Error>>,
}

impl Outline {
    pub(crate) fn new(lexed: Lexed) -> Result<Outline, Error> {
        let Lexed { tokens, directives, comments } = lexed;
        let directive = |range: Range<usize>| Directive {
            name: tokens[range.clone()].get(1).map_or("", |name| name.text.as_str()),
            tokens: range,
            group_end: 0,
            error: None,
            definition: OnceLock::new(),
        };
        let directives = directives.into_iter().map(directive).collect();
        let mut outline = Outline { tokens, directives, comments };
        outline.link_groups()?;
        Ok(outline)
    }

    fn link_groups(&mut self) -> Result<(), Error> {
        let mut open: Vec<usize> = Vec::new();
        for index in 0..self.directives.len() {
            let name = self.directives[index].name;
            let span = self.span(index);
            match (name, open.last()) {
                ("if" | "ifdef" | "ifndef", _) => open.push(index),
                ("elif" | "elifdef" | "elifndef" | "else" | "endif", _) => {
                    let stray = || Error::invalid(span, format!("#{name} without #if"));
                    let group = &mut self.directives[open.pop().ok_or_else(stray)?];
                    group.group_end = index;
                    match (group.name, name) {
                        (_, "endif") => {}
                        ("else", _) => {
                            return Err(Error::invalid(span, format!("#{name} after #else")));
                        }
                        _ => open.push(index),
                    }
                }
                ("error", Some(&group)) => drop(self.directives[group].error.get_or_insert(span)),
                _ => {}
            }
        }
        match open.pop() {
            Some(group) => Err(Error::invalid(self.span(group), "this group has no #endif")),
            None => Ok(()),
        }
    }

    /// The whole line of a directive.
    pub(crate) fn span(&self, directive: usize) -> Span {
        let range = &self.directives[directive].tokens;
        Span { end: self.tokens[range.end - 1].span.end, ..self.tokens[range.start].span }
    }

    /// The tokens after a directive's name.
    pub(crate) fn operands(&self, directive: usize) -> &[Token] {
        self.tokens[self.directives[directive].tokens.clone()].get(2..).unwrap_or_default()
    }

    /// The comments with `psi:` between the previous directive and the end of this one.
    pub(crate) fn comments_before(&self, directive: usize) -> impl Iterator<Item = Span> {
        let first = self.comments.partition_point(|&(before, _)| before < directive);
        let comments = self.comments[first..].iter();
        comments.take_while(move |(before, _)| *before == directive).map(|&(_, span)| span)
    }
}
