//! The text form of a system.

mod error;
mod expression;
mod lexer;
mod print;
mod statement;
mod terms;

pub use error::{Limit, ParseError};

use crate::{Condition, System};

impl System {
    /// Reads the text of an equation file.
    pub fn parse(text: &str) -> Result<Self, ParseError> {
        statement::parse_system(text).map_err(|fault| fault.locate(text))
    }

    /// Reads a condition on this system's parameters, as written after `assume`.
    pub fn parse_condition(&self, text: &str) -> Result<Condition, ParseError> {
        statement::parse_condition(text, self.parameter_names()).map_err(|fault| fault.locate(text))
    }
}

impl std::str::FromStr for System {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::parse(text)
    }
}
