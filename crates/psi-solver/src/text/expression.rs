//! The grammar of integer expressions, interval expressions and conditions, by precedence climbing.

use psi_regions::internal::deeper;
use rustc_hash::FxHashMap;

use super::error::{Fault, Limit, Span, quoted};
use super::lexer::{Kind, Token};
use super::terms::{Builder, Term, Value};
use crate::{Affine, Condition, Expr, Extended, Int, Interval, Parameter, System, Unknown};

#[derive(Clone, Copy)]
pub(super) enum Symbol {
    Parameter(Parameter),
    Unknown(Unknown),
    Interval(Interval),
}

/// Each declared name, with the place of its declaration.
pub(super) type Names<'a> = FxHashMap<&'a str, (Symbol, Span)>;

/// What the statement being read must give.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Integer,
    Interval,
    Condition,
}

/// The binary operators, from the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Comparison,
    Max,
    Guard,
    Min,
    Sum,
    Product,
}

pub(super) struct Parser<'a> {
    text: &'a str,
    /// Ends with [`Kind::End`], which is never consumed.
    tokens: &'a [Token],
    names: &'a Names<'a>,
    builder: Builder<'a>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(
        text: &'a str,
        tokens: &'a [Token],
        names: &'a Names,
        system: &'a mut System,
        mode: Mode,
    ) -> Self {
        Self { text, tokens, names, builder: Builder { system, mode } }
    }

    pub(super) fn integer(mut self) -> Result<Expr, Fault> {
        let term = self.whole()?;
        self.builder.integer(term)
    }

    pub(super) fn interval(mut self) -> Result<[Expr; 2], Fault> {
        let term = self.whole()?;
        self.builder.interval(term)
    }

    pub(super) fn condition(mut self) -> Result<Condition, Fault> {
        self.whole()?.condition()
    }

    fn whole(&mut self) -> Result<Term, Fault> {
        let term = self.expression(None)?;
        self.expect(Kind::End, "an operator or the end of the line")?;
        Ok(term)
    }

    fn advance(&mut self) -> Token {
        let token = self.tokens[0];
        self.tokens = &self.tokens[usize::from(token.kind != Kind::End)..];
        token
    }

    fn expect(&mut self, kind: Kind, wanted: &str) -> Result<Span, Fault> {
        let token = self.advance();
        if token.kind == kind { Ok(token.span) } else { Err(self.unexpected(token, wanted)) }
    }

    fn unexpected(&self, token: Token, wanted: &str) -> Fault {
        let found = match token.kind {
            Kind::End => "the end of the line".to_owned(),
            Kind::Defines if self.builder.mode == Mode::Condition => {
                "`=`; equality is `==`".to_owned()
            }
            _ => quoted(token.span.of(self.text)),
        };
        token.span.fault(format!("expected {wanted}, found {found}"))
    }

    fn level(&self) -> Option<Level> {
        let logical = self.builder.mode == Mode::Condition;
        Some(match self.tokens[0].kind {
            Kind::Or => Level::Or,
            Kind::And => Level::And,
            Kind::Vee if logical => Level::Or,
            Kind::Wedge if logical => Level::And,
            Kind::Equal
            | Kind::NotEqual
            | Kind::Less
            | Kind::AtMost
            | Kind::Greater
            | Kind::AtLeast => Level::Comparison,
            Kind::Vee => Level::Max,
            Kind::Semicolon => Level::Guard,
            Kind::Wedge => Level::Min,
            Kind::Plus | Kind::Minus => Level::Sum,
            Kind::Times => Level::Product,
            _ => return None,
        })
    }

    /// Reads the operators that bind tighter than `outer`. A run of one level is read in a loop, so
    /// only brackets make the recursion deep.
    fn expression(&mut self, outer: Option<Level>) -> Result<Term, Fault> {
        let mut left = deeper(|| self.signed())?;
        while let Some(level) = self.level().filter(|&level| Some(level) > outer) {
            let start = left.span;
            let mut terms = vec![left];
            let first = self.tokens[0].kind;
            while self.level() == Some(level) {
                let operator = self.advance();
                let term = self.expression(Some(level))?;
                let negate = operator.kind == Kind::Minus;
                terms.push(if negate { self.builder.negate(operator.span, term)? } else { term });
            }
            let span = start.to(terms[terms.len() - 1].span);
            let value = match level {
                Level::Or => Value::Condition(Condition::any(Term::conditions(terms)?)),
                Level::And => Value::Condition(Condition::all(Term::conditions(terms)?)),
                Level::Comparison => Value::Condition(compare(first, terms, span)?),
                Level::Max => self.builder.join(terms)?,
                Level::Guard => self.builder.guard(terms)?,
                Level::Min => self.builder.meet(terms)?,
                Level::Sum => self.builder.sum(terms)?,
                Level::Product => self.builder.product(terms, span)?,
            };
            left = Term { value, span };
        }
        Ok(left)
    }

    fn signed(&mut self) -> Result<Term, Fault> {
        let is_sign = |token: &&Token| matches!(token.kind, Kind::Minus | Kind::Plus | Kind::Not);
        let (signs, rest) = self.tokens.split_at(self.tokens.iter().take_while(is_sign).count());
        if let Some(excess) = signs.get(Limit::Nesting.value()) {
            return Err(excess.span.past(Limit::Nesting));
        }
        self.tokens = rest;
        signs.iter().rev().try_fold(self.atom()?, |term, sign| match sign.kind {
            Kind::Minus => self.builder.negate(sign.span, term),
            Kind::Not => Ok(Term {
                span: sign.span.to(term.span),
                value: Value::Condition(!term.condition()?),
            }),
            _ => Ok(term),
        })
    }

    fn atom(&mut self) -> Result<Term, Fault> {
        let token @ Token { span, kind } = self.advance();
        let value = match kind {
            Kind::Number => Value::Constant(Extended::Finite(number(span.of(self.text), span)?)),
            Kind::Infinity => Value::Constant(Extended::Infinity),
            Kind::Name if self.tokens[0].kind == Kind::Open => return self.call(span),
            Kind::Name => self.name(span)?,
            Kind::Open => {
                let value = self.expression(None)?.value;
                return Ok(Term {
                    value,
                    span: span.to(self.expect(Kind::Close, "an operator or `)`")?),
                });
            }
            Kind::OpenSquare => {
                let lower = self.expression(None)?;
                self.expect(Kind::Comma, "`,` between the ends of the interval")?;
                let upper = self.expression(None)?;
                let span = span.to(self.expect(Kind::CloseSquare, "`]`")?);
                return Ok(Term { value: self.builder.between(lower, upper)?, span });
            }
            _ => return Err(self.unexpected(token, "an expression")),
        };
        Ok(Term { value, span })
    }

    fn name(&mut self, span: Span) -> Result<Value, Fault> {
        let name = span.of(self.text);
        let system = &self.builder.system;
        Ok(match (self.names.get(name), name) {
            (Some(&(Symbol::Parameter(parameter), _)), _) => {
                Value::Constant(Extended::Finite(parameter.into()))
            }
            (Some(&(Symbol::Unknown(unknown), _)), _) => {
                Value::Integer { expr: system.value_of(unknown), varies: true }
            }
            (Some(&(Symbol::Interval(interval), _)), _) => Value::Interval(
                [interval.negated_lower, interval.upper].map(|end| system.value_of(end)),
            ),
            (None, "true" | "false") => Value::Condition((name == "true").into()),
            (None, "empty") => Value::Interval([system.minus_infinity(); 2]),
            (None, _) if self.builder.mode == Mode::Condition => {
                return Err(span.fault(format!(
                    "unknown parameter {}: no `param` line declares it",
                    quoted(name)
                )));
            }
            (None, _) => {
                let advice = "give it an equation, or declare it with `param`";
                return Err(span.fault(format!("{} is not defined: {advice}", quoted(name))));
            }
        })
    }

    fn call(&mut self, name: Span) -> Result<Term, Fault> {
        let function = name.of(self.text);
        let mode = self.builder.mode;
        let (known, listed) = match mode {
            Mode::Integer => {
                (&["max", "min", "guard"][..], "integer equations have `max`, `min` and `guard`")
            }
            Mode::Interval => (
                &["join", "meet", "guard"][..],
                "interval equations have `join`, `meet` and `guard`",
            ),
            Mode::Condition => (&[][..], "an assumption compares sums of parameters"),
        };
        if !known.contains(&function) {
            return Err(
                name.fault(format!("{} is not a function here: {listed}", quoted(function)))
            );
        }
        let mut arguments = Vec::new();
        while arguments.is_empty() || self.tokens[0].kind == Kind::Comma {
            self.advance();
            arguments.push(self.expression(None)?);
        }
        let span = name.to(self.expect(Kind::Close, "an operator, `,` or `)`")?);
        let value = match (function, arguments.len()) {
            ("guard", 2) => self.builder.guard(arguments)?,
            ("guard", _) => return Err(span.fault("`guard` takes two arguments")),
            (_, 1) => return Err(span.fault(format!("`{function}` takes two or more arguments"))),
            ("max" | "join", _) => self.builder.join(arguments)?,
            _ => self.builder.meet(arguments)?,
        };
        Ok(Term { value, span })
    }
}

fn number(digits: &str, span: Span) -> Result<Affine, Fault> {
    let (body, radix) = digits.strip_prefix("0x").map_or((digits, 10), |body| (body, 16));
    if body.len() > Limit::Digits.value() {
        return Err(span.past(Limit::Digits));
    }
    let advice =
        || format!("{} is not an integer; a multiple is written like `2*x`", quoted(digits));
    Int::from_str_radix(body, radix).map(Affine::from).map_err(|_| span.fault(advice()))
}

fn compare(operator: Kind, terms: Vec<Term>, span: Span) -> Result<Condition, Fault> {
    let Ok([left, right]) = <[Term; 2]>::try_from(terms) else {
        return Err(span.fault("comparisons do not chain: join them with `&&`"));
    };
    let (left, right) = (left.affine()?, right.affine()?);
    Ok(match operator {
        Kind::Equal => Condition::equal(left, right),
        Kind::NotEqual => Condition::not_equal(left, right),
        Kind::Less => Condition::lt(left, right),
        Kind::AtMost => Condition::le(left, right),
        Kind::Greater => Condition::gt(left, right),
        _ => Condition::ge(left, right),
    })
}
