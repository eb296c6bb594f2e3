//! Terms and conditions as a person would write them in C.
//!
//! The text of `a / b` and `a << b` has a value only where C gives it one. What [`crate::Scope`]
//! simplifies tests for that first, so that it can be evaluated from left to right.

use std::fmt;

use dashu_int::ops::Abs;

use crate::{Factor, Formula, Int, Monomial, Operator, Term};

/// How the leaves of an expression are spelt.
pub(crate) trait Dialect {
    fn parameter(&self, name: &str) -> String;
    fn number(&self, magnitude: &Int) -> String;
    fn constant(&self, holds: bool) -> String;
}

/// The syntax that [`Formula::parse`] reads.
struct Plain;

impl Dialect for Plain {
    fn parameter(&self, name: &str) -> String {
        name.to_owned()
    }

    fn number(&self, magnitude: &Int) -> String {
        magnitude.to_string()
    }

    fn constant(&self, holds: bool) -> String {
        holds.to_string()
    }
}

/// How tightly an expression binds. Shifts and masks share the loosest level, and so are always
/// bracketed: few readers know their precedence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Bits,
    Sum,
    Product,
    Atom,
}

struct Expression {
    text: String,
    level: Level,
}

impl Expression {
    fn operand(self, level: Level) -> String {
        if self.level < level { format!("({})", self.text) } else { self.text }
    }
}

/// A comparison with its terms moved to the side where they are positive.
pub(crate) struct Comparison {
    pub(crate) left: Term,
    pub(crate) relation: &'static str,
    pub(crate) right: Term,
}

impl Comparison {
    /// `None` for what is not a comparison.
    pub(crate) fn of(formula: &Formula) -> Option<Comparison> {
        match formula {
            Formula::NonNegative(term) => Some(Comparison::inequality(term)),
            Formula::Zero(term) => Some(Comparison::equation(term, "==")),
            Formula::NonZero(term) => Some(Comparison::equation(term, "!=")),
            _ => None,
        }
    }

    fn inequality(term: &Term) -> Comparison {
        let (plus, minus) = by_sign(term);
        let constant = Term::number(term.constant().clone());
        let (left, relation, right) = match term.constant() {
            _ if minus == Term::ZERO => (plus, ">=", -&constant),
            c if plus == Term::ZERO || *c >= Int::ZERO => (minus, "<=", &plus + &constant),
            c if *c == Int::NEG_ONE => (minus, "<", plus),
            _ => (&minus - &constant, "<=", plus),
        };
        Comparison { left, relation, right }
    }

    fn equation(term: &Term, relation: &'static str) -> Comparison {
        let starts_negative = term.parts().first().is_some_and(|(_, c)| *c < Int::ZERO);
        let term = if starts_negative { -term } else { term.clone() };
        let (plus, minus) = by_sign(&term);
        let constant = Term::number(term.constant().clone());
        if minus != Term::ZERO && *term.constant() > Int::ZERO {
            Comparison { left: &plus + &constant, relation, right: minus }
        } else {
            Comparison { left: plus, relation, right: &minus - &constant }
        }
    }

    /// Turns `N >= 1` round where `N <= 8` follows, so that the two read as a range.
    fn before(self, next: Option<&Formula>) -> Comparison {
        let closes = |next: Comparison| next.relation == "<=" && next.left == self.left;
        if self.relation == ">=" && next.and_then(Comparison::of).is_some_and(closes) {
            return Comparison { left: self.right, relation: "<=", right: self.left };
        }
        self
    }

    pub(crate) fn text(&self, dialect: &dyn Dialect) -> String {
        let side = |side| term(side, dialect).operand(Level::Sum);
        format!("{} {} {}", side(&self.left), self.relation, side(&self.right))
    }
}

/// The parts with a positive coefficient, and the negation of the others.
fn by_sign(term: &Term) -> (Term, Term) {
    let select = |positive: bool| {
        let parts = term.parts().iter().filter(|(_, c)| (*c > Int::ZERO) == positive);
        Term::sum(parts.map(|(m, c)| (m.clone(), c.abs())), Int::ZERO)
    };
    (select(true), select(false))
}

/// The summands in the order in which they are written: what is added comes first.
pub(crate) fn summands(term: &Term) -> Vec<(Option<&Monomial>, &Int)> {
    let mut summands: Vec<_> = term.parts().iter().map(|(m, c)| (Some(m), c)).collect();
    summands.sort_by_key(|(_, coefficient)| **coefficient < Int::ZERO);
    let only_subtracts = summands.first().is_none_or(|(_, c)| **c < Int::ZERO);
    match term.constant() {
        c if only_subtracts && *c > Int::ZERO => summands.insert(0, (None, c)),
        c if summands.is_empty() || !c.is_zero() => summands.push((None, c)),
        _ => {}
    }
    summands
}

fn term(term: &Term, dialect: &dyn Dialect) -> Expression {
    let summands = summands(term);
    let mut text = String::new();
    let mut level = Level::Sum;
    for (position, &(monomial, coefficient)) in summands.iter().enumerate() {
        let magnitude = product(&coefficient.abs(), monomial.map_or(&[], |m| m), dialect);
        match (position, *coefficient < Int::ZERO) {
            (0, false) if summands.len() == 1 => return magnitude,
            (0, false) => {}
            (0, true) => text += "-",
            (_, false) => text += " + ",
            (_, true) => text += " - ",
        }
        if summands.len() == 1 {
            level = Level::Product;
        }
        let operand = magnitude.operand(Level::Product);
        // To a C compiler, two signs in a row are a decrement.
        text +=
            &if text == "-" && operand.starts_with('-') { format!("({operand})") } else { operand };
    }
    Expression { text, level }
}

fn product(magnitude: &Int, factors: &[Factor], dialect: &dyn Dialect) -> Expression {
    let number = (!magnitude.is_one() || factors.is_empty())
        .then(|| Expression { text: dialect.number(magnitude), level: Level::Atom });
    let mut operands: Vec<_> =
        number.into_iter().chain(factors.iter().map(|f| factor(f, dialect))).collect();
    if operands.len() == 1 {
        return operands.remove(0);
    }
    let operands: Vec<_> = operands.into_iter().map(|e| e.operand(Level::Atom)).collect();
    Expression { text: operands.join(" * "), level: Level::Product }
}

fn factor(factor: &Factor, dialect: &dyn Dialect) -> Expression {
    let (operator, a, b) = match factor {
        Factor::Operation(operator, a, b) => (operator, term(a, dialect), term(b, dialect)),
        Factor::Parameter(name) => {
            return Expression { text: dialect.parameter(name), level: Level::Atom };
        }
        Factor::Truth(condition) => {
            let text = formula(condition, dialect, &|comparison| comparison.text(dialect));
            return Expression { text, level: Level::Bits };
        }
    };
    let (symbol, level, left) = match operator {
        Operator::Quotient => ("/", Level::Product, Level::Product),
        Operator::Remainder => ("%", Level::Product, Level::Product),
        Operator::ShiftLeft => ("<<", Level::Bits, Level::Atom),
        Operator::ShiftRight => (">>", Level::Bits, Level::Atom),
        Operator::And => ("&", Level::Bits, Level::Atom),
        Operator::Or => ("|", Level::Bits, Level::Atom),
        Operator::Xor => ("^", Level::Bits, Level::Atom),
    };
    Expression { text: format!("{} {symbol} {}", a.operand(left), b.operand(Level::Atom)), level }
}

/// The Boolean structure, with each comparison written by `compare`.
pub(crate) fn formula(
    whole: &Formula,
    dialect: &dyn Dialect,
    compare: &dyn Fn(&Comparison) -> String,
) -> String {
    let (parts, conjunction) = match whole {
        Formula::Constant(holds) => return dialect.constant(*holds),
        Formula::All(parts) => (&parts[..], true),
        Formula::Any(parts) => (&parts[..], false),
        _ => (std::slice::from_ref(whole), true),
    };
    let operand = |(position, part): (usize, &Formula)| match Comparison::of(part) {
        Some(comparison) => {
            compare(&comparison.before(parts.get(position + 1).filter(|_| conjunction)))
        }
        None => format!("({})", formula(part, dialect, compare)),
    };
    let operands: Vec<_> = parts.iter().enumerate().map(operand).collect();
    operands.join(if conjunction { " && " } else { " || " })
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&term(self, &Plain).text)
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&formula(self, &Plain, &|comparison| comparison.text(&Plain)))
    }
}
