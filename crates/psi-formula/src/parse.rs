//! Reads terms and conditions in C's syntax.

use std::ops::Range;

use dashu_int::ops::{BitTest, UnsignedAbs};
use psi_regions::internal::deeper;

use crate::token::{Kind, Token, tokenize};
use crate::{Formula, Int, Operator, Term};

/// The deepest nesting of brackets, unary operators and operations.
const MAX_NESTING: usize = 100;
/// The most factors in one term, once its products are multiplied out.
const MAX_FACTORS: usize = 2000;
/// The most bits in a number that a term computes.
const MAX_BITS: usize = 4096;

/// The binary operators, from loosest to tightest.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// Why a text is not a term or a condition.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    /// The bytes at fault; empty at the end of the text.
    pub span: Range<usize>,
    /// What is wrong, and what to write instead.
    pub message: String,
    /// Whether the text passes a stated limit, rather than being malformed.
    pub is_limit: bool,
}

impl ParseError {
    /// How the message starts if the text passes a stated limit.
    pub const OVER_LIMIT: &str = "over the limit of";

    pub(crate) fn new(span: Range<usize>, message: impl Into<String>) -> ParseError {
        ParseError { span, message: message.into(), is_limit: false }
    }

    pub(crate) fn limit(span: Range<usize>, limit: usize, what: &str) -> ParseError {
        ParseError { span, message: format!("{} {limit} {what}", Self::OVER_LIMIT), is_limit: true }
    }
}

impl Formula {
    /// Reads a condition. As in C, a term stands for `term != 0`.
    pub fn parse(text: &str) -> Result<Formula, ParseError> {
        Parser::read(text).map(Value::into_formula)
    }
}

impl Term {
    /// Reads a term. As in C, a condition stands for 0 or 1.
    pub fn parse(text: &str) -> Result<Term, ParseError> {
        Parser::read(text).map(Value::into_term)
    }
}

enum Value {
    Term(Term),
    Formula(Formula),
    /// A comparison outside brackets.
    Comparison(Formula),
}

impl Value {
    fn into_term(self) -> Term {
        match self {
            Value::Term(term) => term,
            Value::Formula(formula) | Value::Comparison(formula) => Term::truth(formula),
        }
    }

    fn into_formula(self) -> Formula {
        match self {
            Value::Term(term) => !Formula::zero(term),
            Value::Formula(formula) | Value::Comparison(formula) => formula,
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    /// The tokens still to read, the next one last.
    tokens: Vec<Token<'a>>,
    nesting: usize,
}

impl Parser<'_> {
    fn read(text: &str) -> Result<Value, ParseError> {
        let mut tokens = tokenize(text)?;
        tokens.reverse();
        let mut parser = Parser { text, tokens, nesting: 0 };
        let value = parser.binary(0)?;
        if parser.tokens.is_empty() { Ok(value) } else { Err(parser.expected("an operator")) }
    }

    fn expected(&self, what: &str) -> ParseError {
        match self.tokens.last() {
            Some(Token { span, .. }) => {
                let found = &self.text[span.clone()];
                ParseError::new(span.clone(), format!("expected {what}, found `{found}`"))
            }
            None => {
                let end = self.text.len();
                ParseError::new(end..end, format!("expected {what} at the end"))
            }
        }
    }

    fn accept(&mut self, symbols: &[&str]) -> Option<(&'static str, Range<usize>)> {
        let Kind::Symbol(symbol) = self.tokens.last()?.kind else { return None };
        self.tokens.pop_if(|_| symbols.contains(&symbol)).map(|token| (symbol, token.span))
    }

    fn binary(&mut self, level: usize) -> Result<Value, ParseError> {
        let Some(symbols) = LEVELS.get(level) else { return self.unary() };
        let mut left = self.binary(level + 1)?;
        while let Some((symbol, span)) = self.accept(symbols) {
            let right = self.binary(level + 1)?;
            if !matches!(symbol, "&&" | "||") {
                left = operation(left, symbol, right, span)?;
                continue;
            }
            let mut operands = vec![left.into_formula(), right.into_formula()];
            while self.accept(symbols).is_some() {
                operands.push(self.binary(level + 1)?.into_formula());
            }
            left = Value::Formula(Formula::combine(operands, symbol == "&&"));
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Value, ParseError> {
        let Some((symbol, span)) = self.accept(&["(", "!", "-", "+", "~"]) else {
            return self.leaf();
        };
        self.nesting += 1;
        if self.nesting > MAX_NESTING {
            return Err(ParseError::limit(span, MAX_NESTING, "levels of nesting"));
        }
        let inner = deeper(|| if symbol == "(" { self.binary(0) } else { self.unary() })?;
        self.nesting -= 1;
        Ok(match (symbol, inner) {
            ("(", _) if self.accept(&[")"]).is_none() => return Err(self.expected("`)`")),
            ("(", Value::Comparison(formula)) => Value::Formula(formula),
            ("!", inner) => Value::Formula(!inner.into_formula()),
            ("-", inner) => Value::Term(-&inner.into_term()),
            ("~", inner) => Value::Term(&-&inner.into_term() - &Term::ONE),
            (_, inner) => inner,
        })
    }

    fn leaf(&mut self) -> Result<Value, ParseError> {
        let value = match self.tokens.last().map(|token| &token.kind) {
            Some(Kind::Number(value)) => Value::Term(Term::number(value.clone())),
            Some(Kind::Name("true")) => Value::Formula(Formula::TRUE),
            Some(Kind::Name("false")) => Value::Formula(Formula::FALSE),
            Some(Kind::Name(name)) => Value::Term(Term::parameter(*name)),
            _ => return Err(self.expected("a number, a name or `(`")),
        };
        self.tokens.pop();
        Ok(value)
    }
}

/// Any binary operation but `&&` and `||`.
fn operation(a: Value, symbol: &str, b: Value, span: Range<usize>) -> Result<Value, ParseError> {
    // C gives `1 <= N <= 8` and `N & 3 == 0` a meaning, but never the one that their writer had in
    // mind.
    if matches!(a, Value::Comparison(_)) || matches!(b, Value::Comparison(_)) {
        let message = match symbol {
            "&" | "|" | "^" => {
                format!("`{symbol}` binds looser than a comparison; write `(a {symbol} b) == c`")
            }
            _ => "comparisons do not chain; write `a <= b && b <= c`".to_owned(),
        };
        return Err(ParseError::new(span, message));
    }
    let (a, b) = (a.into_term(), b.into_term());
    let too_large = |span| ParseError::limit(span, MAX_FACTORS, "factors in a term");
    let value = match symbol {
        "/" | "%" if b == Term::ZERO => return Err(ParseError::new(span, "division by zero")),
        "<<" | ">>" if b.as_number().is_some_and(|n| !crate::term::is_shift_amount(n)) => {
            return Err(ParseError::new(span, "a shift amount must be from 0 to 256"));
        }
        "*" if a.parts().len() * b.parts().len() > MAX_FACTORS => return Err(too_large(span)),
        "==" => return Ok(Value::Comparison(Formula::equal(&a, &b))),
        "!=" => return Ok(Value::Comparison(!Formula::equal(&a, &b))),
        "<" => return Ok(Value::Comparison(Formula::less(&a, &b))),
        ">" => return Ok(Value::Comparison(Formula::less(&b, &a))),
        "<=" => return Ok(Value::Comparison(Formula::at_most(&a, &b))),
        ">=" => return Ok(Value::Comparison(Formula::at_most(&b, &a))),
        "+" => &a + &b,
        "-" => &a - &b,
        "*" => &a * &b,
        "/" => a.apply(Operator::Quotient, &b),
        "%" => a.apply(Operator::Remainder, &b),
        "<<" => a.apply(Operator::ShiftLeft, &b),
        ">>" => a.apply(Operator::ShiftRight, &b),
        "&" => a.apply(Operator::And, &b),
        "|" => a.apply(Operator::Or, &b),
        _ => a.apply(Operator::Xor, &b),
    };
    let is_huge = |n: &Int| n.unsigned_abs().bit_len() > MAX_BITS;
    if value.size() > MAX_FACTORS {
        Err(too_large(span))
    } else if value.depth() > MAX_NESTING {
        Err(ParseError::limit(span, MAX_NESTING, "levels of nesting"))
    } else if is_huge(value.constant()) || value.parts().iter().any(|(_, c)| is_huge(c)) {
        Err(ParseError::limit(span, MAX_BITS, "bits in a number"))
    } else {
        Ok(Value::Term(value))
    }
}
