//! Marks the invocations of assertion, critical-section and input macros.

use crate::expand::{Invocation, Mode};
use crate::run::Run;
use crate::token::{quote, skip_group};
use crate::{Error, Token, TokenKind};

const ASSERT: &str = "__psi_assert";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Watch {
    Assertion,
    Enter,
    Exit,
    Input,
}

impl Run<'_> {
    /// Makes the marker and the full expansion of `invocation` pending.
    pub(crate) fn mark(&mut self, watch: Watch, invocation: &Invocation) -> Result<(), Error> {
        let mut place = invocation.name;
        // In `#define ASSERT assert`, the arguments belong to the name in the body.
        let mut call = Vec::new();
        if watch != Watch::Input
            && invocation.definition.signature.is_none()
            && let Some((arguments, span)) = self.arguments(place, 1)?
        {
            place.span = span;
            call = [place.phrase("("), arguments.concat(), place.phrase(")")].concat();
        }
        let mut tokens = match watch {
            Watch::Assertion => self.mark_assertion(invocation, &call, place)?,
            Watch::Enter | Watch::Exit => {
                let marker =
                    if watch == Watch::Enter { "__psi_enter ( )" } else { "__psi_exit ( )" };
                let expansion = self.expand_alone(invocation, &call, self.mode)?;
                self.prefix(place.phrase(marker), expansion)?
            }
            Watch::Input => {
                let opening =
                    place.phrase(&format!("__psi_input ( {} , (", quote(place.text.as_str())));
                [opening, self.expand_alone(invocation, &[], self.mode)?, place.phrase(") )")]
                    .concat()
            }
        };
        self.charge(tokens.len(), place.span)?;
        tokens.iter_mut().for_each(|token| token.painted = true);
        self.unread(&tokens);
        Ok(())
    }

    /// The full expansion of `invocation`, with nothing but `after` behind it.
    pub(crate) fn expand_alone(
        &mut self,
        invocation: &Invocation,
        after: &[Token],
        mode: Mode,
    ) -> Result<Vec<Token>, Error> {
        self.isolated(after, mode, invocation.name.span, |run| {
            run.enter(invocation)?;
            run.drain()
        })
    }

    fn mark_assertion(
        &mut self,
        invocation: &Invocation,
        call: &[Token],
        place: Token,
    ) -> Result<Vec<Token>, Error> {
        let written = match (invocation.arguments.first(), call) {
            (Some(first), _) => first.as_slice(),
            (None, [_, inside @ .., _]) => inside,
            (None, _) => &[],
        };
        let counter = self.counter;
        let pins = self.output.pins.len();
        let argument = self.expand(first_argument(written), self.mode, place.span)?;
        self.counter = counter;
        // If the argument itself spells out a parameter, more than a message depends on that.
        let has_string = argument.iter().any(|token| token.kind == TokenKind::String);
        let message = pins == self.output.pins.len() && (pins == 0 || !has_string);
        let expansion = self.expand_alone(invocation, call, Mode { message, ..self.mode })?;
        let Some(first) = argument.first() else { return Ok(expansion) };
        // The spelling makes one check of the markers of assertion macros that wrap each other.
        let place = Token { spelling: first.spelling, system: first.system, ..place };
        let closing = format!(") , {} )", u8::from(evaluates(&expansion, &argument)));
        let marker = [place.phrase(&format!("{ASSERT} ( (")), argument, place.phrase(&closing)];
        self.prefix(marker.concat(), expansion)
    }

    /// Puts an expression before an expansion, in the way that keeps the syntax around it valid.
    fn prefix(&mut self, marker: Vec<Token>, expansion: Vec<Token>) -> Result<Vec<Token>, Error> {
        let (before, between, after) = match shape(&expansion) {
            Shape::CompileTime => return Ok(expansion),
            Shape::Empty => match self.peek()?.map(|next| next.text.as_str()) {
                None | Some(";" | "," | ")" | ":") => ("", "", ""),
                Some(_) => ("", ";", ""),
            },
            Shape::Expression => ("(", ",", ")"),
            Shape::Statement => ("if (", ", 0 ) { } else", ""),
            Shape::Declaration => ("", ";", ""),
            Shape::ExpressionStatements => ("", ",", ""),
            Shape::Semicolon => ("", "", ""),
        };
        let place = marker[0];
        Ok([place.phrase(before), marker, place.phrase(between), expansion, place.phrase(after)]
            .concat())
    }
}

/// The tokens before the first comma outside brackets.
fn first_argument(tokens: &[Token]) -> &[Token] {
    let mut rest = tokens;
    while rest.first().is_some_and(|token| !token.is(",")) {
        rest = skip_group(rest);
    }
    &tokens[..tokens.len() - rest.len()]
}

/// Whether `argument` occurs in `expansion` as an operand that is evaluated.
fn evaluates(mut expansion: &[Token], argument: &[Token]) -> bool {
    let same = |(a, b): (&Token, &Token)| a.spelling == b.spelling && a.text == b.text;
    while let [first, rest @ ..] = expansion {
        if expansion.len() >= argument.len() && expansion.iter().zip(argument).all(same) {
            return true;
        }
        expansion = match first.text.as_str() {
            ASSERT | "sizeof" | "typeof" | "__typeof" | "__typeof__" => skip_group(rest),
            _ => rest,
        };
    }
    false
}

/// What an expansion starts with, as far as tokens tell.
enum Shape {
    Empty,
    Semicolon,
    Expression,
    /// An expression, and more after its `;`.
    ExpressionStatements,
    /// A statement that starts with a keyword or a brace.
    Statement,
    /// A declaration or a closing brace, which only a whole statement can come before.
    Declaration,
    /// A declaration that runs no code, and may be outside any function.
    CompileTime,
}

fn shape(mut tokens: &[Token]) -> Shape {
    while let [first, rest @ ..] = tokens {
        tokens = match first.text.as_str() {
            "_Pragma" => skip_group(rest),
            "__extension__" => rest,
            _ => break,
        };
    }
    let is_name = |token: &Token| token.kind == TokenKind::Identifier;
    let [first, rest @ ..] = tokens else { return Shape::Empty };
    match (first.text.as_str(), rest) {
        (";", _) => Shape::Semicolon,
        (
            "{" | "<%" | "if" | "do" | "while" | "for" | "switch" | "asm" | "__asm" | "__asm__",
            _,
        )
        | ("return" | "goto" | "break" | "continue", _) => Shape::Statement,
        ("_Static_assert" | "static_assert", _) => Shape::CompileTime,
        ("typedef" | "extern" | "enum", _) if !has_several_statements(tokens) => Shape::CompileTime,
        ("}" | "%>" | "__attribute__" | "typeof" | "__typeof" | "__typeof__", _) => {
            Shape::Declaration
        }
        (word, [second, ..]) if is_name(first) && is_name(second) && word != "sizeof" => {
            Shape::Declaration
        }
        (_, [star, _, equals, ..]) if is_name(first) && star.is("*") && equals.is("=") => {
            Shape::Declaration
        }
        _ if after_statement(tokens).is_some() => Shape::ExpressionStatements,
        _ => Shape::Expression,
    }
}

/// What follows the first `;` outside brackets.
fn after_statement(mut tokens: &[Token]) -> Option<&[Token]> {
    while !tokens.first()?.is(";") {
        tokens = skip_group(tokens);
    }
    Some(&tokens[1..])
}

fn has_several_statements(tokens: &[Token]) -> bool {
    after_statement(tokens).is_some_and(|rest| !rest.is_empty())
}
