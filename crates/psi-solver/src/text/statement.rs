//! Reads statements, in two passes, since a name may be used before its line.

use rustc_hash::FxHashMap;

use super::error::{Fault, Limit, Span, quoted};
use super::expression::{Mode, Names, Parser, Symbol};
use super::lexer::{Kind, Token, tokens};
use crate::{Condition, Parameter, System};

/// What is left to read of a statement once its names are declared.
enum Statement<'a> {
    Assumption(&'a [Token]),
    Equation(Symbol, &'a [Token]),
}

struct Declarations<'a> {
    text: &'a str,
    system: System,
    names: Names<'a>,
}

pub(super) fn parse_system(text: &str) -> Result<System, Fault> {
    let tokens = tokens(text)?;
    let mut declarations =
        Declarations { text, system: System::new(), names: FxHashMap::default() };
    let mut statements = Vec::new();
    for statement in tokens.split_inclusive(|token| token.kind == Kind::End) {
        statements.extend(declarations.read(statement)?);
    }
    let Declarations { mut system, names, .. } = declarations;
    for statement in statements {
        match statement {
            Statement::Assumption(rest) => {
                let condition =
                    Parser::new(text, rest, &names, &mut system, Mode::Condition).condition()?;
                system.assume(condition);
            }
            Statement::Equation(Symbol::Interval(interval), rest) => {
                let unknowns = [interval.negated_lower, interval.upper];
                unknowns.into_iter().for_each(|unknown| system.reposition(unknown));
                let ends =
                    Parser::new(text, rest, &names, &mut system, Mode::Interval).interval()?;
                unknowns
                    .into_iter()
                    .zip(ends)
                    .for_each(|(unknown, end)| system.define(unknown, end));
            }
            Statement::Equation(Symbol::Unknown(unknown), rest) => {
                system.reposition(unknown);
                let right =
                    Parser::new(text, rest, &names, &mut system, Mode::Integer).integer()?;
                system.define(unknown, right);
            }
            Statement::Equation(Symbol::Parameter(_), _) => {
                unreachable!("a parameter has no equation")
            }
        }
    }
    Ok(system)
}

pub(super) fn parse_condition(text: &str, parameters: &[String]) -> Result<Condition, Fault> {
    let nowhere = Span { start: 0, end: 0 };
    let symbols = (0..).map(|index| (Symbol::Parameter(Parameter::new(index)), nowhere));
    let names = parameters.iter().map(String::as_str).zip(symbols).collect();
    let mut tokens = tokens(text)?;
    let end = tokens.pop().ok_or_else(|| nowhere.fault("expected a condition"))?;
    tokens.retain(|token| token.kind != Kind::End);
    tokens.push(end);
    Parser::new(text, &tokens, &names, &mut System::new(), Mode::Condition).condition()
}

impl<'a> Declarations<'a> {
    /// Declares the names that a statement introduces. Its tokens end with [`Kind::End`].
    fn read<'t>(&mut self, tokens: &'t [Token]) -> Result<Option<Statement<'t>>, Fault> {
        let (first, second) = (tokens[0], tokens[1]);
        match (first.span.of(self.text), second.kind) {
            (_, Kind::Defines) => {
                let symbol =
                    self.declare(first, |system, name| Symbol::Unknown(system.unknown(name)))?;
                Ok(Some(Statement::Equation(symbol, &tokens[2..])))
            }
            ("param", _) => self.parameters(&tokens[1..]).map(|()| None),
            ("assume", _) => Ok(Some(Statement::Assumption(&tokens[1..]))),
            ("interval", _) => {
                let symbol =
                    self.declare(second, |system, name| Symbol::Interval(system.interval(name)))?;
                match tokens[2].kind {
                    Kind::Defines => Ok(Some(Statement::Equation(symbol, &tokens[3..]))),
                    _ => Err(tokens[2].span.fault("expected `=` after the name of the interval")),
                }
            }
            (name, _) if first.kind == Kind::Name => Err(second.span.fault(format!(
                "expected `=` after {}; the other statements are `param`, `assume` and `interval`",
                quoted(name)
            ))),
            _ => Err(first.span.fault(
                "expected an equation, `param`, `assume` or `interval`; \
                 a statement goes on to the next line only while a bracket is open",
            )),
        }
    }

    fn parameters(&mut self, tokens: &[Token]) -> Result<(), Fault> {
        for pair in tokens.chunks(2) {
            if self.system.parameter_names().len() == Limit::Parameters.value() {
                return Err(pair[0].span.past(Limit::Parameters));
            }
            self.declare(pair[0], |system, name| Symbol::Parameter(system.parameter(name)))?;
            if !matches!(pair[1].kind, Kind::Comma | Kind::End) {
                return Err(pair[1]
                    .span
                    .fault("expected `,` between parameters; `assume` gives them ranges"));
            }
        }
        Ok(())
    }

    fn declare(
        &mut self,
        token: Token,
        make: fn(&mut System, &str) -> Symbol,
    ) -> Result<Symbol, Fault> {
        let name = token.span.of(self.text);
        if matches!(name, "inf" | "true" | "false" | "empty") {
            return Err(token
                .span
                .fault(format!("`{name}` is a reserved word; choose another name")));
        }
        if token.kind != Kind::Name {
            return Err(token.span.fault("expected a name"));
        }
        let symbol = make(&mut self.system, name);
        let Some((earlier, span)) = self.names.insert(name, (symbol, token.span)) else {
            return Ok(symbol);
        };
        let name = quoted(name);
        let (line, _) = span.place(self.text);
        Err(token.span.fault(match earlier {
            Symbol::Parameter(_) => {
                format!("{name} is already declared as a parameter on line {line}")
            }
            _ => format!("{name} is defined twice: its first equation is on line {line}"),
        }))
    }
}
