//! Finds macro invocations, and rescans their expansions.

use std::sync::Arc;

use psi_ir::Span;

use crate::definition::{Macro, Signature};
use crate::macros::{Meaning, Role};
use crate::run::Run;
use crate::{Error, Limit, Symbol, Token, TokenKind};

/// What the tokens that are being expanded are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Mode {
    /// Whether parameters stay symbolic, and uses of macros are recorded.
    pub(crate) symbolic: bool,
    /// Whether they are part of a directive, where no macro is watched.
    pub(crate) directive: bool,
    /// Whether they are the expansion of an assertion, whose strings are only messages.
    pub(crate) message: bool,
}

impl Mode {
    pub(crate) const CODE: Mode = Mode { symbolic: true, directive: false, message: false };
    pub(crate) const DIRECTIVE: Mode = Mode { directive: true, ..Mode::CODE };
    pub(crate) const OWN_VALUE: Mode = Mode { symbolic: false, ..Mode::DIRECTIVE };
}

/// The tokens that come before the rest of the file.
#[derive(Default)]
pub(crate) struct Expansion {
    /// The next token is the last.
    pending: Vec<Token>,
    /// The macros being rescanned, each with the length of `pending` below its tokens.
    active: Vec<(Symbol, usize)>,
    /// While tokens are expanded apart from what follows them, the lengths of `pending` and of
    /// `active` that must stay.
    floor: Option<(usize, usize)>,
    /// The number of floors.
    depth: usize,
    /// Whether a macro that left no token had space before it.
    carried_space: bool,
    /// The tokens handled for the present outermost invocation, and for the whole unit.
    invocation_work: usize,
    unit_work: usize,
}

type Arguments = Vec<Vec<Token>>;

/// The use of a macro.
pub(crate) struct Invocation {
    pub(crate) definition: Arc<Macro>,
    /// The macro's name, with the span of the whole invocation.
    pub(crate) name: Token,
    pub(crate) arguments: Arguments,
}

impl Run<'_> {
    pub(crate) fn charge_unit(&mut self, tokens: usize, span: Span) -> Result<(), Error> {
        self.expansion.unit_work += tokens;
        Limit::Work.check(self.expansion.unit_work, span)
    }

    pub(crate) fn charge(&mut self, tokens: usize, span: Span) -> Result<(), Error> {
        self.expansion.invocation_work += tokens;
        Limit::ExpansionSize.check(self.expansion.invocation_work, span)?;
        self.charge_unit(tokens, span)
    }

    /// Makes `tokens` the next ones to be read.
    pub(crate) fn unread(&mut self, tokens: &[Token]) {
        self.expansion.pending.extend(tokens.iter().rev());
    }

    /// A macro stays active until a token after its expansion is read, not just its last one.
    /// That is what ends the recursion in `#define a b` and `#define b a`.
    fn leave_finished_macros(&mut self) {
        let Expansion { pending, active, floor, .. } = &mut self.expansion;
        while active.len() > floor.map_or(0, |(_, kept)| kept)
            && let Some((name, _)) = active.pop_if(|(_, below)| *below >= pending.len())
        {
            self.macros.set_active(name, false);
        }
    }

    fn next_token(&mut self, peeking: bool) -> Result<Option<Token>, Error> {
        self.leave_finished_macros();
        match self.expansion.floor {
            Some((floor, _)) if self.expansion.pending.len() <= floor => Ok(None),
            None if self.expansion.pending.is_empty() => self.next_in_file(peeking),
            _ => Ok(self.expansion.pending.pop()),
        }
    }

    /// The next token, not expanded.
    pub(crate) fn next_raw(&mut self) -> Result<Option<Token>, Error> {
        self.next_token(false)
    }

    /// The next token, if no directive or end of file comes first. It stays unread.
    pub(crate) fn peek(&mut self) -> Result<Option<Token>, Error> {
        let token = self.next_token(true)?;
        self.expansion.pending.extend(token);
        Ok(token)
    }

    /// The next token that is not a macro to expand.
    pub(crate) fn next_expanded(&mut self) -> Result<Option<Token>, Error> {
        loop {
            if self.expansion.pending.is_empty() && self.expansion.floor.is_none() {
                self.expansion.invocation_work = 0;
            }
            let Some(mut token) = self.next_raw()? else { return Ok(None) };
            token.spaced |= std::mem::take(&mut self.expansion.carried_space);
            if token.kind != TokenKind::Identifier || token.painted {
                return Ok(Some(token));
            }
            if let Some(token) = self.replace(token)? {
                return Ok(Some(token));
            }
        }
    }

    /// Gives the token that an identifier stands for, or makes its expansion pending.
    fn replace(&mut self, name: Token) -> Result<Option<Token>, Error> {
        let Some(entry) = self.macros.get(name.text) else { return Ok(Some(name)) };
        if entry.active {
            return Ok(Some(Token { painted: true, ..name }));
        }
        let role = entry.role.filter(|_| self.mode.symbolic);
        let definition = match &entry.meaning {
            Meaning::Defined(definition) => definition.clone(),
            &Meaning::Builtin(builtin) => return self.builtin(builtin, name).map(Some),
        };
        self.record_use(&definition);
        if role == Some(Role::Parameter) {
            return self.use_parameter(&definition, name).map(Some);
        }
        let Some(invocation) = self.invocation(definition, name)? else { return Ok(Some(name)) };
        match role {
            Some(Role::Watched(watch)) if !self.mode.directive => self.mark(watch, &invocation)?,
            _ => self.enter(&invocation)?,
        }
        Ok(None)
    }

    /// Makes the expansion of `invocation` pending.
    pub(crate) fn enter(&mut self, invocation: &Invocation) -> Result<(), Error> {
        let name = invocation.name;
        let mut tokens = self.substitute(invocation)?;
        match tokens.first_mut() {
            Some(first) => first.spaced = name.spaced,
            None => self.expansion.carried_space = name.spaced,
        }
        self.expansion.active.push((name.text, self.expansion.pending.len()));
        self.macros.set_active(name.text, true);
        self.unread(&tokens);
        Limit::MacroNesting.check(self.expansion.active.len(), name.span)
    }

    /// Reads the arguments, if the macro takes any. Without them its name is no invocation.
    fn invocation(
        &mut self,
        definition: Arc<Macro>,
        name: Token,
    ) -> Result<Option<Invocation>, Error> {
        let Some(Signature { count, variadic }) = definition.signature else {
            return Ok(Some(Invocation { definition, name, arguments: Vec::new() }));
        };
        let most = if variadic { count } else { usize::MAX };
        let Some((mut arguments, span)) = self.arguments(name, most)? else { return Ok(None) };
        if count == 0 && arguments.len() == 1 && arguments[0].is_empty() {
            arguments.clear();
        }
        // The variable arguments may be left out altogether.
        if arguments.len() != count && !(variadic && arguments.len() + 1 == count) {
            let name = name.text;
            let given = arguments.len();
            let takes =
                if variadic { format!("at least {}", count - 1) } else { count.to_string() };
            let message =
                format!("the macro `{name}` takes {takes} arguments, but is given {given}");
            return Err(Error::invalid(span, message));
        }
        Ok(Some(Invocation { definition, name: Token { span, ..name }, arguments }))
    }

    /// If `(` follows `name`, the arguments as written, split into at most `most`, and the span up
    /// to their `)`.
    pub(crate) fn arguments(
        &mut self,
        name: Token,
        most: usize,
    ) -> Result<Option<(Arguments, Span)>, Error> {
        if !self.peek()?.is_some_and(|open| open.is("(")) {
            return Ok(None);
        }
        self.next_raw()?;
        let mut arguments = Vec::new();
        let mut argument = Vec::new();
        let mut depth = 0;
        while let Some(mut token) = self.next_raw()? {
            self.charge(1, name.span)?;
            match token.text.as_str() {
                ")" if depth == 0 => {
                    arguments.push(argument);
                    let follows =
                        token.span.file == name.span.file && token.span.end > name.span.end;
                    let end = if follows { token.span.end } else { name.span.end };
                    return Ok(Some((arguments, Span { end, ..name.span })));
                }
                "," if depth == 0 && arguments.len() + 1 < most => {
                    arguments.push(std::mem::take(&mut argument));
                    continue;
                }
                "(" => depth += 1,
                ")" => depth -= 1,
                _ if token.kind == TokenKind::Identifier && !self.expansion.active.is_empty() => {
                    token.painted |= self.macros.get(token.text).is_some_and(|entry| entry.active);
                }
                _ => {}
            }
            argument.push(token);
        }
        Err(Error::invalid(name.span, format!("the arguments of `{}` lack a `)`", name.text)))
    }

    /// Expands `tokens` as if nothing followed them.
    pub(crate) fn expand(
        &mut self,
        tokens: &[Token],
        mode: Mode,
        span: Span,
    ) -> Result<Vec<Token>, Error> {
        self.isolated(tokens, mode, span, Run::drain)
    }

    /// Expands all that is pending above the floor.
    pub(crate) fn drain(&mut self) -> Result<Vec<Token>, Error> {
        std::iter::from_fn(|| self.next_expanded().transpose()).collect()
    }

    /// Lets `read` see `tokens` alone. Every recursion of the preprocessor passes through here.
    pub(crate) fn isolated<T>(
        &mut self,
        tokens: &[Token],
        mode: Mode,
        span: Span,
        read: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        Limit::MacroNesting.check(self.expansion.depth, span)?;
        self.charge_unit(tokens.len(), span)?;
        let expansion = &mut self.expansion;
        let kept = expansion.pending.len();
        let floor = expansion.floor.replace((kept, expansion.active.len()));
        let carried_space = std::mem::take(&mut expansion.carried_space);
        let mode = std::mem::replace(&mut self.mode, mode);
        expansion.depth += 1;
        self.unread(tokens);
        let result = with_stack(|| read(self));
        self.expansion.pending.truncate(kept);
        self.leave_finished_macros();
        self.expansion.depth -= 1;
        (self.expansion.floor, self.expansion.carried_space, self.mode) =
            (floor, carried_space, mode);
        result
    }

    /// Starts a new count of work, for an expansion that is no part of the program.
    pub(crate) fn start_invocation(&mut self) {
        self.expansion.invocation_work = 0;
    }
}

/// Runs one level of a recursion whose depth the input decides.
pub(crate) fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
