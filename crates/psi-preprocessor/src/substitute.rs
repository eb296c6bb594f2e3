//! Puts arguments into the body of a macro, and applies `#` and `##`.

use crate::definition::{Content, Piece};
use crate::expand::Invocation;
use crate::run::Run;
use crate::token::escape;
use crate::{Error, Token, TokenKind, scan};

struct Substitution<'a> {
    invocation: &'a Invocation,
    /// Each argument is expanded at most once, and only if it is needed.
    expanded: Vec<Option<Vec<Token>>>,
}

impl Substitution<'_> {
    /// The index of the variable arguments.
    fn variable(&self) -> Option<usize> {
        self.invocation.definition.signature.filter(|s| s.variadic).map(|s| s.count - 1)
    }

    fn written(&self, index: usize) -> &[Token] {
        self.invocation.arguments.get(index).map_or(&[], Vec::as_slice)
    }
}

impl Run<'_> {
    pub(crate) fn substitute(&mut self, invocation: &Invocation) -> Result<Vec<Token>, Error> {
        let expanded = vec![None; invocation.definition.signature.map_or(0, |s| s.count)];
        self.fill(&invocation.definition.body, &mut Substitution { invocation, expanded })
    }

    fn fill(&mut self, pieces: &[Piece], with: &mut Substitution) -> Result<Vec<Token>, Error> {
        let span = with.invocation.name.span;
        let mut tokens: Vec<Token> = Vec::with_capacity(pieces.len());
        // Where the operand to the left of a `##` starts, and whether space came before it.
        let (mut left, mut spaced) = (0, false);
        for (index, piece) in pieces.iter().enumerate() {
            let start = tokens.len();
            if !piece.pasted {
                spaced = piece.token.spaced || (spaced && left == start);
                left = start;
            }
            let is_operand = piece.pasted || pieces.get(index + 1).is_some_and(|next| next.pasted);
            self.append(piece, is_operand || piece.stringised, with, &mut tokens)?;
            self.charge(1 + tokens.len() - start, span)?;
            if piece.stringised {
                let string =
                    self.stringise(&tokens.split_off(start), Token { span, ..piece.token })?;
                tokens.push(string);
            }
            if piece.pasted && left < start {
                if tokens[start - 1].is(",") && !piece.stringised && is_variable(piece, with) {
                    tokens.truncate(tokens.len() - usize::from(self.drops_comma(with)));
                } else if start < tokens.len() {
                    let joined = self.paste(
                        tokens[start - 1],
                        tokens[start],
                        Token { span, ..piece.token },
                    )?;
                    tokens.splice(start - 1..=start, joined);
                }
            }
            left = left.min(tokens.len());
            if let Some(first) = tokens.get_mut(left) {
                first.spaced = spaced;
            }
        }
        Ok(tokens)
    }

    fn append(
        &mut self,
        piece: &Piece,
        as_written: bool,
        with: &mut Substitution,
        tokens: &mut Vec<Token>,
    ) -> Result<(), Error> {
        match &piece.content {
            Content::Token => tokens.push(Token { span: with.invocation.name.span, ..piece.token }),
            &Content::Argument(index) if as_written => tokens.extend(with.written(index)),
            &Content::Argument(index) => tokens.extend(self.expanded_argument(index, with)?),
            Content::Optional(pieces) => {
                if let Some(index) = with.variable()
                    && !self.expanded_argument(index, with)?.is_empty()
                {
                    tokens.extend(self.fill(pieces, with)?);
                }
            }
        }
        Ok(())
    }

    fn expanded_argument<'s>(
        &mut self,
        index: usize,
        with: &'s mut Substitution,
    ) -> Result<&'s [Token], Error> {
        if with.expanded[index].is_none() {
            let span = with.invocation.name.span;
            with.expanded[index] = Some(self.expand(with.written(index), self.mode, span)?);
        }
        Ok(with.expanded[index].as_deref().unwrap_or_default())
    }

    /// GNU's `, ## __VA_ARGS__` loses its comma where the variable arguments are left out.
    fn drops_comma(&self, with: &Substitution) -> bool {
        match (with.variable(), with.invocation.arguments.as_slice()) {
            (Some(0), [only]) => only.is_empty() && !self.dialect.strict,
            (variable, arguments) => variable == Some(arguments.len()),
        }
    }

    fn stringise(&mut self, tokens: &[Token], place: Token) -> Result<Token, Error> {
        let tokens = if self.mode.message { tokens.to_vec() } else { self.pinned(tokens)? };
        let mut text = String::from('"');
        for (index, token) in tokens.iter().enumerate() {
            self.charge(token.text.as_str().len() / 4, place.span)?;
            if token.spaced && index > 0 {
                text.push(' ');
            }
            match token.kind {
                TokenKind::String | TokenKind::Character => text += &escape(token.text.as_str()),
                _ => text += token.text.as_str(),
            }
        }
        text.push('"');
        match scan::token(&text) {
            (TokenKind::String, length) if length == text.len() => {
                Ok(place.with(TokenKind::String, &text))
            }
            _ => Err(Error::invalid(place.span, "`#` does not give a valid string literal here")),
        }
    }

    /// One token, unless a parameter's value has several.
    fn paste(&mut self, left: Token, right: Token, place: Token) -> Result<Vec<Token>, Error> {
        if let Some(typed) = self.with_suffix(left, right) {
            return Ok(vec![typed]);
        }
        let (mut tokens, right) = (self.pinned(&[left])?, self.pinned(&[right])?);
        let (Some(last), [first, rest @ ..]) = (tokens.last_mut(), right.as_slice()) else {
            return Ok([tokens, right].concat());
        };
        let text = format!("{}{}", last.text, first.text);
        self.charge(text.len(), place.span)?;
        let (kind, length) = scan::token(&text);
        if length != text.len() {
            let message =
                format!("pasting `{}` and `{}` does not give a token", last.text, first.text);
            return Err(Error::invalid(place.span, message));
        }
        *last = Token { spaced: last.spaced, ..place.with(kind, &text) };
        tokens.extend(rest);
        Ok(tokens)
    }
}

fn is_variable(piece: &Piece, with: &Substitution) -> bool {
    matches!(piece.content, Content::Argument(index) if Some(index) == with.variable())
}
