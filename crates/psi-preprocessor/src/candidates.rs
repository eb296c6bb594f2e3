//! Finds the macros that could be parameters.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::condition::{constant, precedence};
use crate::definition::Macro;
use crate::expand::{Invocation, Mode};
use crate::run::Run;
use crate::token::skip_group;
use crate::{Candidate, Spelling, Symbol, Token, TokenKind, Uses, literal, spell};

/// The uses of the project's object-like macros.
#[derive(Default)]
pub(crate) struct Usage {
    used: Vec<(Arc<Macro>, Uses)>,
    /// From the first token of a body to its entry in `used`.
    by_body: FxHashMap<Spelling, usize>,
    /// While a candidate's value is expanded: every macro on the way.
    met: Option<Vec<Symbol>>,
}

impl Usage {
    /// Notes that the spelling of `token` matters, in case it starts a macro's value.
    pub(crate) fn record_pasted(&mut self, token: &Token) {
        if let Some(&index) = self.by_body.get(&token.spelling) {
            self.used[index].1.pasted = true;
        }
    }
}

impl Run<'_> {
    pub(crate) fn record_use(&mut self, definition: &Arc<Macro>) {
        if let Some(met) = &mut self.usage.met {
            met.push(definition.name.text);
        }
        let Some(first) = definition.tokens.first() else { return };
        if first.system || definition.signature.is_some() || !self.mode.symbolic {
            return;
        }
        let Usage { used, by_body, .. } = &mut self.usage;
        let index = *by_body.entry(first.spelling).or_insert_with(|| {
            used.push((definition.clone(), Uses::default()));
            used.len() - 1
        });
        let uses = &mut used[index].1;
        *if self.mode.directive { &mut uses.in_condition } else { &mut uses.in_code } = true;
    }

    pub(crate) fn finish_candidates(&mut self) {
        let used = std::mem::take(&mut self.usage.used);
        self.usage.by_body.clear();
        let found: Vec<_> = used
            .iter()
            .filter_map(|(definition, uses)| self.candidate(definition, *uses))
            .collect();
        let names: FxHashSet<_> = found.iter().map(|(candidate, _)| candidate.name).collect();
        for (mut candidate, met) in found {
            candidate.derived |= met.iter().any(|name| names.contains(name));
            self.output.candidates.push(candidate);
        }
    }

    /// Also gives the macros that its value is made with.
    fn candidate(
        &mut self,
        definition: &Arc<Macro>,
        uses: Uses,
    ) -> Option<(Candidate, Vec<Symbol>)> {
        let name = definition.name;
        let invocation = Invocation { definition: definition.clone(), name, arguments: Vec::new() };
        self.start_invocation();
        self.usage.met = Some(Vec::new());
        let value = self.expand_alone(&invocation, &[], Mode::OWN_VALUE);
        let met = self.usage.met.take()?;
        // A body that cannot be expanded alone is no integer.
        let value = value.ok().filter(|value| looks_like_integer(value))?;
        let candidate = Candidate {
            name: name.text,
            span: name.span,
            text: spell(&definition.tokens),
            value: constant(&value, self.dialect).map(|(value, _)| value),
            derived: value.iter().any(|token| token.is("sizeof")),
            uses,
        };
        Some((candidate, met))
    }
}

/// Whether the tokens are integers, `sizeof`, operators, and casts to named types.
fn looks_like_integer(mut tokens: &[Token]) -> bool {
    let mut expects_operand = true;
    while let [first, rest @ ..] = tokens {
        tokens = rest;
        match (expects_operand, first.text.as_str()) {
            (true, "(") => {
                let (words, after) = rest
                    .split_at(rest.iter().take_while(|word| is_integer_type_word(word)).count());
                if !words.is_empty() && after.first().is_some_and(|close| close.is(")")) {
                    tokens = &after[1..];
                }
            }
            (true, "+" | "-" | "~" | "!") | (false, ")") => {}
            (true, "sizeof") => (tokens, expects_operand) = (skip_group(rest), false),
            (true, _) if first.kind == TokenKind::Character => expects_operand = false,
            (true, text) if literal::integer(text).is_some() => expects_operand = false,
            (false, text) if text == ":" || (text != "," && precedence(first).is_some()) => {
                expects_operand = true;
            }
            _ => return false,
        }
    }
    !expects_operand
}

fn is_integer_type_word(word: &Token) -> bool {
    word.kind == TokenKind::Identifier && !matches!(word.text.as_str(), "float" | "double" | "void")
}
