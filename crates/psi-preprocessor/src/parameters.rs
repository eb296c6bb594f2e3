//! The macros that stay symbolic.

use psi_formula::{Int, Name};
use psi_ir::Span;
use rustc_hash::FxHashMap;

use crate::condition::{ADDITIVE, CONDITIONAL, UNARY, constant, precedence};
use crate::definition::Macro;
use crate::expand::Mode;
use crate::run::Run;
use crate::token::skip_group;
use crate::{Error, ErrorKind, Parameter, Pin, Sources, Symbol, Token, TokenKind, literal, spell};

/// Stands between a parameter's name and a pasted suffix such as `UL`, in the text of its token.
const SUFFIX_MARK: &str = "##";

/// The parameters that have been used.
#[derive(Default)]
pub(crate) struct Parameters(FxHashMap<Symbol, Used>);

struct Used {
    parameter: Parameter,
    /// The generation of the macros in which the value was last seen to be the same.
    generation: usize,
    /// The value in an `#if`, and whether it is unsigned there.
    constant: Option<(Int, bool)>,
    /// The precedence of the loosest operator that no bracket encloses.
    loosest: Option<u8>,
    /// Whether an `#undef` has ended this definition.
    undefined: bool,
}

fn refusal(name: &str, reason: String, span: Span) -> Error {
    ErrorKind::Parameter { name: name.into(), reason }.at(span)
}

impl Parameter {
    /// One parameter cannot stand for two values: the program as it is would be no setting of it.
    pub(crate) fn agree(&self, other: &Parameter, sources: &Sources) -> Result<(), Error> {
        let essence = |value: &[Token]| {
            let bare = || value.iter().filter(|token| token.nesting() == 0).count() == 1;
            let kept: Vec<_> = value.iter().map(|token| token.text).collect();
            if bare() { vec![kept[kept.len() / 2]] } else { kept }
        };
        if essence(&self.value) == essence(&other.value) {
            return Ok(());
        }
        let here = spell(&other.value);
        let there = spell(&self.value);
        let place = sources.describe(self.span);
        let reason = format!("it is `{here}` here, but `{there}` at {place}");
        Err(refusal(&self.name, reason, other.span))
    }
}

impl Token {
    /// A parameter with a pasted suffix as a sum of the same type and value, `(N + 0UL)`.
    pub(crate) fn without_suffix(self) -> Vec<Token> {
        let Some((name, suffix)) = self.text.as_str().split_once(SUFFIX_MARK) else {
            return vec![self];
        };
        let mut tokens = self.phrase(&format!("( {name} + 0{suffix} )"));
        tokens[1].kind = TokenKind::Parameter;
        tokens
    }
}

impl Parameters {
    pub(crate) fn undefine(&mut self, name: Symbol) {
        self.0.entry(name).and_modify(|used| used.undefined = true);
    }

    /// Whether a parameter is unsigned in an `#if`.
    pub(crate) fn is_unsigned(&self, token: &Token) -> Result<bool, Error> {
        let used = self.0.get(&token.text);
        used.and_then(|used| Some(used.constant.as_ref()?.1)).ok_or_else(|| {
            let value = used.map(|used| spell(&used.parameter.value)).unwrap_or_default();
            let reason =
                format!("this #if tests it, and cannot read its value `{value}` as an integer");
            refusal(token.text.as_str(), reason, token.span)
        })
    }

    /// Refuses a use such as `N * 3` of `#define N 1 + 2`, which does not mean `(N) * 3`.
    pub(crate) fn check_brackets(&self, tokens: &[Token]) -> Result<(), Error> {
        if self.0.values().all(|used| used.loosest.is_none()) {
            return Ok(());
        }
        for (index, token) in tokens.iter().enumerate() {
            if token.kind == TokenKind::Parameter
                && let Some(Used { loosest: Some(loosest), parameter, .. }) =
                    self.0.get(&token.text)
                && splits(&tokens[..index], tokens.get(index + 1), *loosest)
            {
                let value = spell(&parameter.value);
                let reason = format!(
                    "here an operator takes only part of its value `{value}`; define it as `({value})`"
                );
                return Err(refusal(&parameter.name, reason, token.span));
            }
        }
        Ok(())
    }
}

/// Whether the neighbours of an expression bind more tightly than its `loosest` operator.
fn splits(before: &[Token], after: Option<&Token>, loosest: u8) -> bool {
    let left = match before {
        [.., last] if matches!(last.text.as_str(), "!" | "~" | ")" | "sizeof") => Some(UNARY),
        [.., last] if last.is("+") && loosest == ADDITIVE => None,
        [.., last] if last.is("?") => None,
        [rest @ .., last] if rest.last().is_some_and(ends_operand) => precedence(last),
        [.., last] => precedence(last).map(|_| UNARY),
        [] => None,
    };
    let binds_right = |level| level > loosest || (level == loosest && level == CONDITIONAL);
    left.is_some_and(|level| level >= loosest)
        || after.and_then(precedence).is_some_and(binds_right)
}

fn ends_operand(token: &Token) -> bool {
    match token.kind {
        TokenKind::Punctuator => token.nesting() < 0 || token.is("++") || token.is("--"),
        _ => !token.is("return") && !token.is("case"),
    }
}

fn loosest_operator(mut value: &[Token]) -> Option<u8> {
    let (mut loosest, mut after_operand) = (None, false);
    while let [first, ..] = value {
        if after_operand {
            loosest = loosest.into_iter().chain(precedence(first)).min();
        }
        after_operand = first.nesting() > 0 || ends_operand(first);
        value = skip_group(value);
    }
    loosest
}

impl Run<'_> {
    /// The token for a use of a parameter, whose definition is recorded.
    pub(crate) fn use_parameter(
        &mut self,
        definition: &Macro,
        name: Token,
    ) -> Result<Token, Error> {
        let generation = self.macros.generation;
        if self.parameters.0.get(&name.text).is_none_or(|used| used.generation != generation) {
            let parameter = self.own_value(definition)?;
            let used = self.parameters.0.entry(name.text).or_insert_with(|| Used {
                parameter: parameter.clone(),
                generation,
                constant: constant(&parameter.value, self.dialect),
                loosest: loosest_operator(&parameter.value),
                undefined: false,
            });
            used.generation = generation;
            used.parameter.agree(&parameter, &self.store.sources)?;
            if used.undefined && used.parameter.span != parameter.span {
                let first = self.store.sources.describe(used.parameter.span);
                let reason = format!("after an #undef, this replaces its definition at {first}");
                return Err(refusal(&parameter.name, reason, parameter.span));
            }
        }
        Ok(Token { kind: TokenKind::Parameter, ..name })
    }

    fn own_value(&mut self, definition: &Macro) -> Result<Parameter, Error> {
        let name = definition.name.text.as_str();
        let span = definition.name.span;
        if definition.signature.is_some() {
            return Err(refusal(name, "it takes arguments, so it is not an integer".into(), span));
        }
        let value = self.expand(&[definition.name], Mode::OWN_VALUE, span)?;
        match value.as_slice() {
            [] => Err(refusal(name, "it is defined as nothing, not as an integer".into(), span)),
            [first, ..] if first.kind == TokenKind::String => {
                Err(refusal(name, "it is a string, not an integer".into(), span))
            }
            _ => Ok(Parameter { name: name.into(), span, value }),
        }
    }

    pub(crate) fn finish_parameters(&mut self, names: &[Name]) -> Result<(), Error> {
        self.parameters.check_brackets(&self.output.tokens)?;
        for name in names.iter().map(|name| Symbol::new(name)) {
            let parameter = match (self.parameters.0.remove(&name), self.macros.definition(name)) {
                (Some(used), _) => used.parameter,
                (None, Some(definition)) => self.own_value(&definition.clone())?,
                (None, None) => continue,
            };
            self.output.parameters.push(parameter);
        }
        Ok(())
    }

    /// `N ## UL`, as `UINT32_C` makes it, changes only the type, so it needs no number.
    pub(crate) fn with_suffix(&self, left: Token, suffix: Token) -> Option<Token> {
        let used =
            self.parameters.0.get(&left.text).filter(|_| left.kind == TokenKind::Parameter)?;
        let [value] = used.parameter.value.as_slice() else { return None };
        let is_bare = value.kind == TokenKind::Number
            && literal::split_suffix(value.text.as_str()).1.is_empty();
        (is_bare && literal::is_suffix(suffix.text.as_str()))
            .then(|| left.with(left.kind, &format!("{}{SUFFIX_MARK}{}", left.text, suffix.text)))
    }

    /// `tokens`, whose spelling matters, with a number for each parameter.
    pub(crate) fn pinned(&mut self, tokens: &[Token]) -> Result<Vec<Token>, Error> {
        let mut concrete = Vec::with_capacity(tokens.len());
        for token in tokens {
            if token.kind == TokenKind::Parameter {
                let value = self.pin(token);
                self.charge(value.len(), token.span)?;
                concrete.extend(value);
            } else {
                self.usage.record_pasted(token);
                concrete.push(*token);
            }
        }
        Ok(concrete)
    }

    fn pin(&mut self, token: &Token) -> Vec<Token> {
        let text = token.text.as_str();
        let (name, suffix) = text.split_once(SUFFIX_MARK).unwrap_or((text, ""));
        let Used { parameter, constant, .. } = &self.parameters.0[&Symbol::new(name)];
        let own = constant.as_ref().map(|(value, _)| value);
        let pins = &mut self.output.pins;
        let index = pins.iter().position(|pin| *pin.name == *name).unwrap_or_else(|| {
            let value = self.variant.pin(&parameter.name, own);
            pins.push(Pin { name: parameter.name.clone(), value, span: token.span });
            pins.len() - 1
        });
        let mut value = match &pins[index].value {
            Some(number) if Some(number) != own => {
                let (_, own_suffix) = match parameter.value.as_slice() {
                    [only] if only.kind == TokenKind::Number => {
                        literal::split_suffix(only.text.as_str())
                    }
                    _ => ("", ""),
                };
                let words = token.phrase(&format!("{number}{own_suffix}").replace('-', "- "));
                words.into_iter().map(|word| Token { spaced: false, ..word }).collect()
            }
            _ => parameter.value.clone(),
        };
        value.iter_mut().for_each(|part| part.span = token.span);
        value[0].spaced = token.spaced;
        if let Some(last) = value.last_mut().filter(|_| !suffix.is_empty()) {
            *last = last.with(last.kind, &format!("{}{suffix}", last.text));
        }
        value
    }
}
