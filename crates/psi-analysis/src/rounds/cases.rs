//! Analyses part of the scope again, where a parameter's range is what keeps an operator from being
//! bounded.
//!
//! A product or quotient is monotone only once the signs of its parameters are known, and a shift
//! is linear only once its amount is.

use std::collections::BTreeSet;

use psi_formula::{Factor, Formula, Int, Name, Operator, Range, Scope, Setting, Term};
use psi_ir::{CheckId, Table};

use super::Progress;
use crate::Options;
use crate::build::{Built, Inputs};
use crate::ssa::{AtomId, Definition, Graph};

/// The values at which a shift amount is tried.
const AMOUNTS: std::ops::RangeInclusive<u8> = 0..=32;
/// With more parameters than this, a case in one of them gains too little for what it costs.
const PARAMETERS: usize = 3;
/// Amounts are tried one by one only in a graph of at most this many points.
const POINTS: usize = 1_500;

/// The parameters of the operators outside the equations' grammar that open checks depend on.
#[derive(Default)]
struct Operands {
    all: BTreeSet<Name>,
    amounts: BTreeSet<Name>,
    has_bit_operation: bool,
}

impl Progress<'_> {
    /// Adds to the conditions of the open checks what holds in parts of the scope.
    pub(super) fn try_cases(&mut self, built: &Built) {
        let options = self.inputs.options;
        if options.ranges.is_empty() {
            return;
        }
        let mut operands = Operands::new(&built.graph, &self.feeding_open_checks(built));
        if operands.has_bit_operation {
            self.open_obligations(built)
                .for_each(|open| operands.add_amounts(open.failure.form().constant()));
        }
        if options.ranges.len() > PARAMETERS {
            self.left_cases = !operands.amounts.is_empty();
            return;
        }
        let mut positive = options.clone();
        let mut signs = Vec::new();
        for (name, range) in
            positive.ranges.iter_mut().filter(|(name, _)| operands.all.contains(*name))
        {
            if range.low < Int::ZERO && range.high > Int::ZERO {
                range.low = Int::ONE;
                signs.push(Formula::less(&Term::ZERO, &Term::parameter(name.clone())));
            }
        }
        let signs = Formula::all(signs);
        if signs != Formula::TRUE {
            self.try_case(positive.clone(), &signs);
        }
        let Some(name) = operands.amounts.first().filter(|_| built.graph.points.len() <= POINTS)
        else {
            return;
        };
        for amount in AMOUNTS
            .map(Int::from)
            .filter(|amount| options.ranges[name].covers(&Range::single(amount.clone())))
        {
            let setting = Setting::from([(name.clone(), amount.clone())]);
            let mut held = options.clone();
            held.ranges.remove(name);
            held.scope = held.scope.substitute(&setting);
            held.fixed.extend(setting);
            self.try_case(
                held,
                &Formula::equal(&Term::parameter(name.clone()), &Term::number(amount)),
            );
        }
    }

    /// Runs every round with `options`, which describe the settings where `case` holds.
    fn try_case(&mut self, mut options: Options, case: &Formula) {
        let whole = self.inputs.options;
        let scope =
            Scope::new(whole.ranges.clone(), Formula::all([whole.scope.clone(), case.clone()]));
        let is_open = |&check: &CheckId| {
            !self.proved[check] && !self.ignored[check] && !scope.always(&self.safe_when[check])
        };
        let (open, closed): (Vec<CheckId>, _) = self.proved.ids().partition(is_open);
        if open.is_empty() || self.timed_out {
            return;
        }
        (options.ignored, options.details) = (closed, false);
        let inputs = Inputs { options: &options, ..*self.inputs };
        let mut part = Progress::new(&inputs);
        part.proved = self.proved.clone();
        part.run_stages(|_, _, _| ());
        for check in open {
            let safe = part.condition(check);
            if !scope.implies(&safe, &self.safe_when[check]) {
                let added = Formula::all([case.clone(), safe]);
                self.safe_when[check] = Formula::any([self.safe_when[check].clone(), added]);
            }
        }
        self.timed_out = part.timed_out;
        self.relaxed.extend(part.relaxed);
    }
}

impl Operands {
    fn new(graph: &Graph, wanted: &Table<AtomId, bool>) -> Operands {
        let mut operands = Operands::default();
        for (_, atom) in graph.atoms.iter().filter(|&(id, _)| wanted[id]) {
            let (operator, a, b) = match &atom.definition {
                Definition::Product(a, b) => (None, a, b),
                Definition::Operation(operator, a, b) => (Some(*operator), a, b),
                Definition::Wrap(a, _) => (None, a, a),
                Definition::Phi(arguments)
                    if let [_, next] = arguments.as_slice()
                        && !next.terms().is_empty() =>
                {
                    (None, next, next)
                }
                _ => continue,
            };
            for term in [a.constant(), b.constant()] {
                term.collect_parameters(&mut operands.all);
                operands.add_amounts(term);
            }
            operands.has_bit_operation |= matches!(operator, Some(Operator::Or | Operator::Xor));
            if matches!(operator, Some(Operator::ShiftLeft | Operator::ShiftRight)) {
                b.constant().collect_parameters(&mut operands.amounts);
            }
        }
        operands
    }

    fn add_amounts(&mut self, term: &Term) {
        for factor in term.parts().iter().flat_map(|(monomial, _)| monomial.iter()) {
            if let Factor::Operation(Operator::ShiftLeft, _, amount) = factor {
                amount.collect_parameters(&mut self.amounts);
            }
        }
    }
}
