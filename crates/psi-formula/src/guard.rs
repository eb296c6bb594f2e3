//! Puts tests before the divisions and shifts that C, unlike a [`Term`], leaves undefined.

use crate::cases::Cases;
use crate::rewrite::rewrite;
use crate::{Factor, Formula, Scope, Term};

impl Scope {
    /// An equivalent condition that has a value in C wherever `context` holds in the scope.
    pub(crate) fn guarded(&self, formula: &Formula, context: &Formula) -> Formula {
        if formula.is_linear() {
            return formula.clone();
        }
        crate::tick(formula.cost() + context.cost());
        let Some(term) = formula.term() else {
            let mut context = context.clone();
            let is_conjunction = matches!(formula, Formula::All(_));
            return formula.map_operands(|operand| {
                let guarded = self.guarded(operand, &context);
                let passed = if is_conjunction { operand.clone() } else { !operand.clone() };
                context = Formula::all([context.clone(), passed]);
                guarded
            });
        };
        let Some((factor, defined, cases)) = self.undefined_in(term, context) else {
            return formula.clone();
        };
        let otherwise = Formula::any(cases.into_iter().map(|(when, value)| {
            Formula::all([when, formula.map_terms(&mut |term| term.replace(&factor, &value))])
        }));
        let inside = self.guarded(formula, &Formula::all([context.clone(), defined.clone()]));
        let otherwise = rewrite(&otherwise, self.ranges());
        let undefined = Formula::all([context.clone(), !defined.clone()]);
        let test = self.guarded(&rewrite(&defined, self.ranges()), context);
        if self.implies(&undefined, &otherwise) {
            Formula::any([!test, inside])
        } else if self.implies(&undefined, &!otherwise.clone()) {
            Formula::all([test, inside])
        } else {
            Formula::any([Formula::all([test, inside]), self.guarded(&otherwise, context)])
        }
    }

    /// An innermost factor of `term` that may be undefined where `context` holds: the factor, the
    /// condition that it is defined, and its other cases.
    pub(crate) fn undefined_in(
        &self,
        term: &Term,
        context: &Formula,
    ) -> Option<(Factor, Formula, Cases)> {
        term.find_factor(&mut |factor| {
            let (defined, cases) = factor.undefined_cases()?;
            let is_stated =
                defined.conjuncts().iter().all(|test| context.conjuncts().contains(test));
            let is_open = !is_stated && !self.implies(context, &defined);
            is_open.then(|| (factor.clone(), defined, cases))
        })
    }
}
