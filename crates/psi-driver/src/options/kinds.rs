//! `--checks`: which kinds of check are decided.

use std::str::FromStr;

use psi_ir::CheckKind;
use psi_report::{KINDS, kind_name};

/// What `psi check` decides unasked. A job that passes must keep passing, so this never grows.
pub(super) const DEFAULT: [CheckKind; 6] = {
    use CheckKind::*;
    [Assertion, Index, Division, Overflow, Shift, Conversion]
};

/// A kind of check, by its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Kind(pub(crate) CheckKind);

impl FromStr for Kind {
    type Err = String;

    fn from_str(text: &str) -> Result<Kind, String> {
        let text = text.trim();
        KINDS.into_iter().find(|&kind| kind_name(kind) == text).map(Kind).ok_or_else(|| {
            let names = KINDS.map(kind_name);
            let hint = crate::suggest::did_you_mean(text, names);
            let hint = hint.unwrap_or_else(|| format!("the kinds are {}", names.join(", ")));
            format!("`{text}` is not a kind of check; {hint}")
        })
    }
}

/// One item of `--checks`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    /// `all`.
    All,
    /// `KIND`: the kinds that are named so replace the default.
    Only(CheckKind),
    /// `+KIND`.
    Also(CheckKind),
}

impl FromStr for Choice {
    type Err = String;

    fn from_str(text: &str) -> Result<Choice, String> {
        match text.trim().strip_prefix('+') {
            _ if text.trim() == "all" => Ok(Choice::All),
            Some(name) => name.parse().map(|Kind(kind)| Choice::Also(kind)),
            None => text.parse().map(|Kind(kind)| Choice::Only(kind)),
        }
    }
}

/// The kinds that `choices` amount to, in the order of reports.
pub(super) fn chosen(choices: &[Choice], every_kind_by_default: bool) -> Vec<CheckKind> {
    let keeps_default = !choices.iter().any(|it| matches!(it, Choice::Only(_)));
    let is_chosen = |&kind: &CheckKind| {
        [Choice::All, Choice::Only(kind), Choice::Also(kind)].iter().any(|it| choices.contains(it))
            || (keeps_default && (every_kind_by_default || DEFAULT.contains(&kind)))
    };
    KINDS.into_iter().filter(is_chosen).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn kinds(text: &str, every_kind_by_default: bool) -> Vec<CheckKind> {
        let choices: Vec<Choice> =
            text.split_terminator(',').map(|it| it.parse().unwrap()).collect();
        chosen(&choices, every_kind_by_default)
    }

    #[test]
    fn a_plus_adds_and_a_plain_name_replaces() {
        use CheckKind::{Index, Null};
        assert_eq!(kinds("", false), DEFAULT);
        assert_eq!(kinds("", true), KINDS);
        assert_eq!(kinds("all", false), KINDS);
        assert_eq!(kinds("+null", false), [&DEFAULT[..], &[Null]].concat());
        assert_eq!(kinds("+null", true), KINDS);
        assert_eq!(kinds("+null,index", true), [Index, Null]);
    }
}
