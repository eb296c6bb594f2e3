//! The values that a build gives to Kconfig's symbols, and the ranges that apply under them.

use std::collections::{BTreeMap, BTreeSet};

use nom_kconfig::Symbol;
use nom_kconfig::attribute::range::RangeBound;
use nom_kconfig::attribute::{AndExpression, Atom, Expression, OrExpression, Term};
use psi_formula::{Formula, Int, Name, Range};
use psi_preprocessor::{Output, Preprocessor, TokenKind, Variant};
use psi_report::{Declared, Problem};
use rayon::prelude::*;

use super::PREFIX;
use super::tree::{Entry, RangeLine, Tree};
use crate::input::Project;

/// What the preprocessor sees of the options. Names are without `CONFIG_`.
#[derive(Default)]
pub(super) struct Values {
    /// The text of those that the build defines as one word or number.
    defined: BTreeMap<String, String>,
    /// Those that the program expands to an integer.
    pub(super) used: BTreeSet<String>,
    /// Those that the code mentions, and that nothing defines.
    pub(super) missing: BTreeSet<String>,
}

/// Without parameters there is nothing to choose.
struct Present;

impl Variant for Present {
    fn decide(&mut self, _: &Formula) -> bool {
        false
    }

    fn pin(&mut self, _: &Name, _: Option<&Int>) -> Option<Int> {
        None
    }
}

pub(super) fn number(text: &str) -> Option<Int> {
    psi_formula::Term::parse(text).ok()?.as_number().cloned()
}

impl Values {
    /// `None` if a unit cannot be preprocessed. The analysis will say why.
    pub(super) fn of(project: &Project) -> Option<Values> {
        let preprocessor = Preprocessor::new(project.disk.clone());
        let run = |it: &crate::input::Compilation| {
            preprocessor.run(&it.unit, &Default::default(), &mut Present).ok()
        };
        let outputs: Vec<Output> = project.units.par_iter().map(run).collect::<Option<_>>()?;
        let option =
            |name: psi_preprocessor::Symbol| name.as_str().strip_prefix(PREFIX).map(String::from);
        let mut values = Values::default();
        for output in &outputs {
            let defined =
                output.constants.iter().filter_map(|it| Some((option(it.0)?, it.1.to_string())));
            values.defined.extend(defined);
            values.used.extend(output.candidates.iter().filter_map(|it| option(it.name)));
            let names = output.tokens.iter().filter(|token| token.kind == TokenKind::Identifier);
            values.missing.extend(names.filter_map(|token| option(token.text)));
        }
        Some(values)
    }

    /// The first range whose conditions hold, as in Kconfig. Not every build makes macros of the
    /// symbols that guard whole menus, so those are disregarded if no range is left otherwise.
    pub(super) fn declared(&self, entry: &Entry, tree: &Tree) -> Result<Option<Declared>, Problem> {
        let may_hold = |condition: &Expression| self.holds(condition) != Some(false);
        let own = || entry.ranges.iter().filter(|it| it.range.r#if.iter().all(may_hold));
        let line = own().find(|it| it.context.iter().all(may_hold)).or_else(|| own().next());
        let Some(RangeLine { range, place, .. }) = line else { return Ok(None) };
        let problem = |text| Problem::new(text).at(place.clone());
        match (self.bound(&range.lower_bound, tree), self.bound(&range.upper_bound, tree)) {
            (Some(low), Some(high)) if low <= high => {
                Ok(Some(Declared { range: Range::new(low, high), place: place.clone() }))
            }
            (Some(_), Some(_)) => Err(problem("this range is empty, and is left out")),
            _ => Err(problem("this range is left out, since the build gives its bounds no value")),
        }
    }

    fn bound(&self, bound: &RangeBound, tree: &Tree) -> Option<Int> {
        match bound {
            RangeBound::Number(value) => Some(Int::from(*value)),
            RangeBound::Hex(text) => number(text),
            RangeBound::Symbol(name) => {
                let default = || tree.entries.get(name)?.default.as_ref();
                number(self.defined.get(name).or_else(default).unwrap_or(name))
            }
            RangeBound::Variable(_) => None,
        }
    }

    /// `None` where that takes more than the truth of symbols to tell.
    fn holds(&self, expression: &Expression) -> Option<bool> {
        let conjunction = |it: &AndExpression| match it {
            AndExpression::Term(term) => self.term(term),
            AndExpression::Expression(terms) => {
                combine(terms.iter().map(|it| self.term(it)), false)
            }
        };
        match expression {
            OrExpression::Term(only) => conjunction(only),
            OrExpression::Expression(all) => combine(all.iter().map(conjunction), true),
        }
    }

    fn term(&self, term: &Term) -> Option<bool> {
        let (Term::Not(atom) | Term::Atom(atom)) = term;
        let holds = match atom {
            // Klipper defines a symbol that is off as 0, and the others leave it undefined.
            Atom::Symbol(Symbol::NonConstant(name)) => {
                self.defined.get(name).is_some_and(|it| it != "0")
            }
            Atom::Parenthesis(inner) => self.holds(inner)?,
            Atom::Symbol(Symbol::Constant(_)) | Atom::Compare(_) | Atom::Macro(_) => return None,
        };
        Some(holds != matches!(term, Term::Not(_)))
    }
}

/// `||` if `decisive` is true, and `&&` if it is false, where an operand may be unknown.
fn combine(operands: impl Iterator<Item = Option<bool>>, decisive: bool) -> Option<bool> {
    let operands: Vec<_> = operands.collect();
    match operands.contains(&Some(decisive)) {
        true => Some(decisive),
        false => (!operands.contains(&None)).then_some(!decisive),
    }
}
