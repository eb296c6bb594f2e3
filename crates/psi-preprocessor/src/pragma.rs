//! `#pragma` and `_Pragma`.

use crate::expand::Mode;
use crate::lexer::{Origin, lex};
use crate::run::Run;
use crate::{Error, Pragma, Symbol, Token, TokenKind, literal, spell};

/// The state of `#pragma pack`.
#[derive(Default)]
pub(crate) struct Packing {
    value: Option<u32>,
    /// The pushed values, with their labels.
    saved: Vec<(Option<Symbol>, Option<u32>)>,
}

impl Packing {
    /// Acts on the tokens in the brackets. Compilers ignore a malformed pragma, with a warning.
    fn apply(&mut self, operands: &[Token]) -> Option<()> {
        let value = match operands.last().filter(|last| last.kind == TokenKind::Number) {
            Some(number) => match literal::integer(number.text.as_str())?.0 {
                0 => Some(None),
                value @ (1 | 2 | 4 | 8 | 16) => Some(Some(value as u32)),
                _ => return None,
            },
            None => None,
        };
        let label = operands.get(2).filter(|t| t.kind == TokenKind::Identifier).map(|t| t.text);
        match operands.first().map(|first| first.text.as_str()) {
            None => self.value = None,
            Some("push") => self.saved.push((label, self.value)),
            Some("pop") => {
                let labelled =
                    self.saved.iter().rposition(|(own, _)| label.is_some() && *own == label);
                self.saved.truncate(labelled.map_or(usize::MAX, |index| index + 1));
                self.value = self.saved.pop()?.1;
            }
            Some(_) => self.value = value?,
        }
        self.value = value.unwrap_or(self.value);
        Some(())
    }
}

impl Run<'_> {
    /// Acts on the tokens after the word `pragma`.
    pub(crate) fn pragma(&mut self, tokens: &[Token]) -> Result<(), Error> {
        match tokens {
            [] => {}
            [word] if word.is("once") => self.once.extend(self.frames.last().map(|f| f.file.id())),
            [word, _, name, _] if word.is("push_macro") => self.macros.push(unquoted(name)),
            [word, _, name, _] if word.is("pop_macro") => self.macros.pop(unquoted(name)),
            [word, open, operands @ .., _] if word.is("pack") && open.is("(") => {
                self.pack(word, operands)?;
            }
            _ => {
                self.charge_unit(100 + 10 * tokens.len(), tokens[0].span)?;
                self.vendor_pragma(tokens)?;
                self.output.pragmas.push(Pragma { tokens: tokens.to_vec() });
            }
        }
        Ok(())
    }

    fn pack(&mut self, word: &Token, operands: &[Token]) -> Result<(), Error> {
        let mut operands = operands.to_vec();
        if self.dialect.clang {
            operands = self.expand(&operands, Mode::DIRECTIVE, word.span)?;
        }
        let operands = self.pinned(&operands)?;
        match self.packing.apply(&operands) {
            Some(()) => self.output.packing.push((self.output.tokens.len(), self.packing.value)),
            None => self.warn(word.span, format!("#pragma pack({}) is ignored", spell(&operands))),
        }
        Ok(())
    }

    pub(crate) fn pragma_operator(&mut self, word: Token) -> Result<(), Error> {
        let literal = match [self.next_expanded()?, self.next_expanded()?, self.next_expanded()?] {
            [Some(open), Some(literal), Some(close)]
                if open.is("(") && literal.kind == TokenKind::String && close.is(")") =>
            {
                literal.text.as_str()
            }
            _ => {
                return Err(Error::invalid(
                    word.span,
                    "`_Pragma` needs a string literal in brackets",
                ));
            }
        };
        self.charge_unit(literal.len(), word.span)?;
        let inside = literal[..literal.len() - 1].split_once('"').map_or("", |(_, inside)| inside);
        let parts: Vec<_> = inside.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect();
        let origin = Origin { file: word.span.file, system: word.system, encode: None };
        let lexed =
            lex(&parts.join("\\"), origin, false).map_err(|error| error.kind.at(word.span))?;
        let placed = |token: Token| Token { span: word.span, spelling: word.spelling, ..token };
        self.pragma(&lexed.tokens.into_iter().map(placed).collect::<Vec<_>>())
    }
}

fn unquoted(name: &Token) -> Symbol {
    Symbol::new(name.text.as_str().trim_matches('"'))
}
