//! Removes the comparisons on which the truth of a condition does not depend.

use crate::{Formula, Scope};

/// The number of comparisons, summed over all questions, that pruning one condition may ask about.
const BUDGET: usize = 200_000;

/// An equivalent condition inside the scope, in which no comparison can be replaced by a constant.
pub(crate) fn prune(scope: &Scope, formula: &Formula) -> Formula {
    Pruner { scope, budget: BUDGET }.formula(formula, &Formula::TRUE)
}

struct Pruner<'a> {
    scope: &'a Scope,
    budget: usize,
}

impl Pruner<'_> {
    /// `context` says where the value of `formula` matters to the whole.
    fn formula(&mut self, formula: &Formula, context: &Formula) -> Formula {
        match formula {
            Formula::Constant(_) => formula.clone(),
            Formula::All(_) => self.junction(formula, context, true),
            Formula::Any(_) => self.junction(formula, context, false),
            _ if !self.allows(context, !formula.clone()) => Formula::TRUE,
            _ if !self.allows(context, formula.clone()) => Formula::FALSE,
            _ => formula.clone(),
        }
    }

    fn allows(&mut self, context: &Formula, formula: Formula) -> bool {
        let question = Formula::all([formula, context.clone()]);
        self.budget = self.budget.saturating_sub(question.cost());
        self.budget == 0 || self.scope.allows(&question)
    }

    /// An operand matters where the others leave the result open. The costliest is tried first, so
    /// that of two which imply each other the simpler one stays.
    fn junction(&mut self, formula: &Formula, context: &Formula, conjunction: bool) -> Formula {
        let mut operands = formula.operands().to_vec();
        operands.sort_by_cached_key(|operand| std::cmp::Reverse(operand.cost()));
        // A pruned operand may let those before it be pruned again; one that is dropped does not.
        let (mut position, mut unchanged) = (0, 0);
        while unchanged < operands.len() && self.budget > 0 {
            position %= operands.len();
            let operand = operands.remove(position);
            let open = operands.iter().map(|o| if conjunction { o.clone() } else { !o.clone() });
            let pruned = self.formula(&operand, &Formula::all(open.chain([context.clone()])));
            match pruned {
                Formula::Constant(holds) if holds != conjunction => return pruned,
                Formula::Constant(_) => continue,
                _ if pruned.cost() < operand.cost() => unchanged = 1,
                _ => unchanged += 1,
            }
            operands.insert(position, pruned);
            position += 1;
        }
        Formula::combine(operands, conjunction)
    }
}
