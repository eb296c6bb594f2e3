//! The tokens of one unit, with their keywords recognised.

use std::sync::LazyLock;

use psi_ir::Span;
use psi_preprocessor::{Output, Sources, Symbol, Token, TokenKind, spell};
use rustc_hash::FxHashMap;

use crate::{Error, ErrorKind};

/// The position of a token.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct At(u32);

impl At {
    pub(crate) fn next(self) -> At {
        At(self.0 + 1)
    }

    /// Whether so few tokens lead to `last` that reading them twice costs nothing.
    pub(crate) fn is_near(self, last: At) -> bool {
        last.0 <= self.0 + 16
    }

    pub(crate) fn previous(self) -> At {
        At(self.0.saturating_sub(1))
    }
}

/// The word that follows the last token of a unit, and of a parameter's value.
pub(crate) const END: &str = "end of input";

/// Keywords that GNU C also spells `__word` and `__word__`.
const ALSO_UNDERSCORED: &str = "asm const inline restrict signed typeof typeof_unqual volatile";

const PLAIN: &str = "auto break case char continue default do double else enum extern float for \
    goto if int long register return short sizeof static struct switch typedef union unsigned void \
    while _Alignas _Alignof _Atomic _Bool _Complex _Generic _Noreturn _Static_assert \
    _Thread_local __auto_type __extension__ __int128 __int24 __label__ __attribute__ __alignof__ \
    __real__ __imag__";

/// The keywords of types that are not modelled. Each is read as the word [`UNMODELLED`].
const REFUSED: &str = "_BitInt _Accum _Fract _Sat __memx __seg_fs __seg_gs";
pub(crate) const UNMODELLED: &str = "unmodelled type";
const SYNONYMS: &[(&str, &str)] = &[
    ("__attribute", "__attribute__"),
    ("__alignof", "__alignof__"),
    ("__complex__", "_Complex"),
    ("__thread", "_Thread_local"),
    ("__real", "__real__"),
    ("__imag", "__imag__"),
    // Qualifiers that change neither a layout nor a value.
    ("_Nullable", "restrict"),
    ("_Nonnull", "restrict"),
    ("_Null_unspecified", "restrict"),
    ("__flash", "restrict"),
    ("__flash1", "restrict"),
    ("__flash2", "restrict"),
    ("__flash3", "restrict"),
    ("__flash4", "restrict"),
    ("__flash5", "restrict"),
];

/// C23's keywords, which older programs may use as names, and what follows them as keywords.
const CONTEXTUAL: [(&str, &str, Follower); 5] = [
    ("static_assert", "_Static_assert", Follower::Bracket),
    ("alignof", "_Alignof", Follower::Bracket),
    ("alignas", "_Alignas", Follower::Bracket),
    ("thread_local", "_Thread_local", Follower::Word),
    ("constexpr", "constexpr", Follower::Word),
];

#[derive(Clone, Copy)]
enum Follower {
    Anything,
    Bracket,
    Word,
}

static KEYWORDS: LazyLock<FxHashMap<Symbol, (&str, Follower)>> = LazyLock::new(|| {
    let plain = PLAIN.split_whitespace().map(|word| (word.to_owned(), word));
    let underscored = ALSO_UNDERSCORED.split_whitespace().flat_map(|word| {
        [word.to_owned(), format!("__{word}"), format!("__{word}__")].map(|text| (text, word))
    });
    let synonyms = SYNONYMS.iter().map(|&(text, word)| (text.to_owned(), word));
    let refused = REFUSED.split_whitespace().map(|text| (text.to_owned(), UNMODELLED));
    (plain.chain(underscored).chain(synonyms).chain(refused))
        .map(|(text, word)| (Symbol::new(&text), (word, Follower::Anything)))
        .chain(CONTEXTUAL.map(|(text, word, follower)| (Symbol::new(text), (word, follower))))
        .collect()
});

/// The tokens of a unit, then the value of each of its parameters.
pub(crate) struct Tokens {
    tokens: Vec<Token>,
    /// The usual spelling of each keyword and punctuator; empty for any other token.
    words: Vec<&'static str>,
    /// What `#pragma pack` allows at each closing brace.
    packing: FxHashMap<At, u32>,
    values: FxHashMap<Symbol, At>,
}

impl Tokens {
    /// The tokens of `output`, in which the `expanded` parameters are replaced by their values.
    /// `None` if there are none.
    pub(crate) fn new(output: &Output, expanded: impl Fn(Symbol) -> bool) -> Option<Tokens> {
        let end = output.tokens.last()?.with(TokenKind::Other, END);
        let values: FxHashMap<Symbol, &[Token]> =
            output.parameters.iter().map(|p| (Symbol::new(&p.name), &p.value[..])).collect();
        let mut tokens = Vec::with_capacity(output.tokens.len() + 1);
        let mut packing = FxHashMap::default();
        for (index, token) in output.tokens.iter().enumerate() {
            if token.kind == TokenKind::Parameter && expanded(token.text) {
                let start = tokens.len();
                tokens.extend_from_slice(values.get(&token.text).copied().unwrap_or_default());
                tokens[start..].iter_mut().for_each(|part| part.span = token.span);
                continue;
            }
            if token.is("}") {
                packing.extend(output.packing_at(index).map(|n| (At(tokens.len() as u32), n)));
            }
            tokens.push(*token);
        }
        tokens.push(end);
        let mut starts = FxHashMap::default();
        for (name, value) in values {
            starts.insert(name, At(tokens.len() as u32));
            tokens.extend(value.iter().chain([&end]));
        }
        let words = (0..tokens.len()).map(|i| word(&tokens[i], tokens.get(i + 1))).collect();
        Some(Tokens { tokens, words, packing, values: starts })
    }

    /// The keyword or punctuator at `at`; empty for any other token.
    pub(crate) fn word(&self, at: At) -> &'static str {
        self.words.get(at.0 as usize).copied().unwrap_or(END)
    }

    /// The identifier at `at`, unless it is a keyword.
    pub(crate) fn identifier(&self, at: At) -> Option<Symbol> {
        (self.word(at).is_empty() && self[at].kind == TokenKind::Identifier).then(|| self[at].text)
    }

    pub(crate) fn packing(&self, closing_brace: At) -> Option<u32> {
        self.packing.get(&closing_brace).copied()
    }

    /// Where the value of a parameter starts.
    pub(crate) fn value_of(&self, parameter: Symbol) -> Option<At> {
        self.values.get(&parameter).copied()
    }

    /// Whether the value of a parameter has an identifier in it.
    pub(crate) fn value_has_names(&self, parameter: Symbol) -> bool {
        let places = std::iter::successors(self.value_of(parameter), |at| Some(at.next()));
        places.take_while(|at| self.word(*at) != END).any(|at| self.identifier(at).is_some())
    }

    pub(crate) fn invalid(&self, at: At, message: impl Into<String>) -> Error {
        Error { kind: ErrorKind::Invalid, span: self[at].span, message: message.into() }
    }

    pub(crate) fn unsupported(&self, at: At, construct: &str) -> Error {
        let message = format!("{construct} is not modelled");
        Error { kind: ErrorKind::Unsupported, span: self[at].span, message }
    }

    /// The tokens from `first` to `last`, shortened to fit a message. They are given as the source
    /// has them if `operator` stands there too, and as expanded if it comes from a macro's body.
    pub(crate) fn text(&self, first: At, last: At, operator: At, sources: &Sources) -> String {
        const LONGEST: usize = 80;
        let Token { span, spelling, .. } = self[operator];
        let (from, to): (Span, Span) = (self[first].span, self[last].span);
        let in_place = (span.file, span.start) == (spelling.file, spelling.offset);
        let source = sources.get(from.file);
        let written = source.text.get(from.start as usize..to.end as usize);
        let text = match written.filter(|_| in_place && from.file == to.file) {
            Some(text) => {
                let text = &text[..text.floor_char_boundary(4 * LONGEST)];
                text.split_whitespace().filter(|word| *word != "\\").collect::<Vec<_>>().join(" ")
            }
            None => {
                let last = (last.0 as usize).min(first.0 as usize + LONGEST);
                spell(self.tokens.get(first.0 as usize..=last).unwrap_or_default())
            }
        };
        match text.char_indices().nth(LONGEST) {
            Some((cut, _)) => format!("{}...", &text[..cut]),
            None => text,
        }
    }
}

fn word(token: &Token, next: Option<&Token>) -> &'static str {
    match token.kind {
        TokenKind::Punctuator => token.text.as_str(),
        TokenKind::Other if token.is(END) => END,
        TokenKind::Identifier => match (KEYWORDS.get(&token.text), next) {
            (Some((word, Follower::Anything)), _) => word,
            (Some((word, Follower::Bracket)), Some(next)) if next.is("(") => word,
            (Some((word, Follower::Word)), Some(next)) if next.kind == TokenKind::Identifier => {
                word
            }
            _ => "",
        },
        _ => "",
    }
}

impl std::ops::Index<At> for Tokens {
    type Output = Token;

    fn index(&self, at: At) -> &Token {
        &self.tokens[(at.0 as usize).min(self.tokens.len() - 1)]
    }
}
