//! Arithmetic on forms. What is not linear becomes an atom, or a term where only parameters occur.

use psi_formula::{Int, Operator, Term};
use psi_ir::{Id, IntType};

use super::evaluate::is_modest;
use super::{AtomId, Definition, Form, Graph, Interval, JoinKind, Known, PointId, Test, gcd};

/// A value with more atoms than this becomes an atom itself.
const ATOMS_PER_VALUE: usize = 6;

impl Graph {
    /// Keeps a value short and its coefficients small.
    pub(crate) fn shorten(&mut self, form: Form, at: &mut PointId) -> Form {
        if form.terms().len() <= ATOMS_PER_VALUE && form.is_small() {
            return form;
        }
        self.compute(Definition::Linear(form), at)
    }

    /// A value without the wrap-arounds that later tests have ruled out.
    pub(crate) fn settled(&self, form: &Form, at: PointId) -> Form {
        let unwrapped = |atom: AtomId| match &self.atoms[atom].definition {
            Definition::Wrap(operand, ty)
                if self.range(operand, at).within(Interval::of_type(*ty)) =>
            {
                Some(operand)
            }
            _ => None,
        };
        if !form.atoms().any(|atom| unwrapped(atom).is_some()) {
            return form.clone();
        }
        form.substitute(unwrapped).unwrap_or_else(|| form.clone())
    }

    /// The atom for a pure definition: the one that an earlier computation made, if that dominates.
    pub(super) fn compute(&mut self, definition: Definition, at: &mut PointId) -> Form {
        if let Some(&atom) = self.computed.get(&definition)
            && self.dominates(self.atoms[atom].point, *at)
        {
            *at = self.recompute(*at, atom);
            return Form::atom(atom);
        }
        let known = self.evaluate(&definition, *at);
        if let Some(value) = known.range.value() {
            return Form::number(value);
        }
        let atom = self.define(definition.clone(), self.hoisted(&definition, &known, *at), known);
        self.atoms[atom].congruence = self.result_congruence(&definition);
        if let Definition::Wrap(operand, _)
        | Definition::Operation(_, operand, _)
        | Definition::Real(_, operand, _) = &definition
        {
            for source in operand.atoms() {
                let latest = self.dependents.entry(source).or_default();
                latest.insert(0, atom);
                latest.truncate(3);
            }
        }
        self.computed.insert(definition, atom);
        Form::atom(atom)
    }

    /// Where to define a value: before the loops in which it stays the same, so that their
    /// invariants can mention it, as in `i <= length / 4`. That must lose nothing `known` of it.
    fn hoisted(&self, definition: &Definition, known: &Known, mut at: PointId) -> PointId {
        let is_total = match definition {
            Definition::Operation(_, _, right) => right.as_factor().is_some_and(|it| it > 0),
            other => matches!(other, Definition::Wrap(..) | Definition::Product(..)),
        };
        while let head = self.points[at].last_head
            && is_total
            && self.join_kind(head) == Some(JoinKind::Loop)
            && let before = self.points[head].parent
            && definition.operand_atoms().all(|it| {
                self.precedes(it, head) && self.version(it, before) == self.version(it, at)
            })
            && self.evaluate(definition, before) == *known
        {
            at = before;
        }
        at
    }

    pub(crate) fn truth(&mut self, test: &Test, at: &mut PointId) -> Form {
        let test = self.normalise(test, *at, false);
        match self.decide(&test, *at) {
            Some(holds) => Form::number(u8::from(holds)),
            None => self.compute(Definition::Truth(test), at),
        }
    }

    /// `form` reduced into the range of `ty`.
    pub(crate) fn wrap(&mut self, form: &Form, ty: IntType, at: &mut PointId) -> Form {
        if let Some(number) = form.as_term().filter(|term| term.as_number().is_some()) {
            return Form::term(wrapped_term(number, ty));
        }
        let range = self.tight_range(form, *at);
        let fits = Interval::of_type(ty);
        if range.within(fits) {
            return form.clone();
        }
        if range.is_finite() && ty.bits <= 64 {
            let turns = |value: i128| Some(value.checked_sub(fits.low)? >> ty.bits);
            if let Some(turn) = turns(range.low).filter(|&turn| Some(turn) == turns(range.high)) {
                return form.plus(Int::from(-turn) << usize::from(ty.bits));
            }
        }
        // Wrapping into a type makes an earlier wrap into one at least as wide needless.
        let inner = form.substitute(|atom| match &self.atoms[atom].definition {
            Definition::Wrap(operand, earlier) if earlier.bits >= ty.bits => Some(operand),
            _ => None,
        });
        match inner.filter(|inner| inner != form && self.range(inner, *at).within(fits)) {
            Some(inner) => inner,
            None => self.compute(Definition::Wrap(form.clone(), ty), at),
        }
    }

    /// `form` where it fits `ty`, and else either that or its wrapped value.
    pub(crate) fn overflow(&mut self, form: &Form, ty: IntType, at: &mut PointId) -> Form {
        let (range, fits) = (self.tight_range(form, *at), Interval::of_type(ty));
        if range.within(fits) {
            return form.clone();
        }
        let atom =
            self.define(Definition::Wrap(form.clone(), ty), *at, Known::range(range.hull(fits)));
        self.atoms[atom].congruence = self.congruence(form).wrapped(ty);
        self.overflows.insert(atom);
        Form::atom(atom)
    }

    /// Whether a wrapped value may also be its operand, though that does not fit.
    pub(crate) fn may_not_wrap(&self, atom: AtomId) -> bool {
        self.overflows.contains(&atom)
    }

    /// The value as a term, if it depends on parameters alone.
    fn parametric(&self, form: &Form) -> Option<Term> {
        let term = form.terms().iter().try_fold(
            form.constant().clone(),
            |sum, &(atom, coefficient)| {
                let Definition::Wrap(operand, ty) = &self.atoms[atom].definition else {
                    return None;
                };
                (!self.may_not_wrap(atom)).then_some(())?;
                Some(&sum + &wrapped_term(operand.as_term()?, *ty).scaled(&coefficient.into()))
            },
        )?;
        is_modest(&term, 4).then_some(term)
    }

    /// A number in place of a value that is known to be one.
    fn folded(&self, form: &Form, at: PointId) -> Form {
        self.range(form, at)
            .value()
            .filter(|_| !form.terms().is_empty())
            .map_or_else(|| form.clone(), Form::number)
    }

    pub(crate) fn product(&mut self, a: &Form, b: &Form, at: &mut PointId) -> Form {
        let (a, b) = (self.folded(a, *at), self.folded(b, *at));
        let result = match (a.as_factor(), b.as_factor()) {
            (_, Some(factor)) => a.scaled(factor),
            (Some(factor), _) => b.scaled(factor),
            _ => match (self.parametric(&a), self.parametric(&b)) {
                (Some(a), Some(b)) => Form::term(&a * &b),
                (None, Some(term)) => self.stride_product(&a, &term, at),
                (Some(term), None) => self.stride_product(&b, &term, at),
                (None, None) => {
                    let ((x, a), (y, b)) = (without_content(&a), without_content(&b));
                    let (a, b) = if a.terms() <= b.terms() { (a, b) } else { (b, a) };
                    self.compute(Definition::Product(a, b), at).scaled(x * y)
                }
            },
        };
        self.shorten(result, at)
    }

    /// `(4 * i + 1) * (8 * N)` is `32 * (i * N) + 8 * N`, so that offsets into one array share
    /// their atoms.
    fn stride_product(&mut self, form: &Form, term: &Term, at: &mut PointId) -> Form {
        let (scale, stride) = without_content(&Form::term(term.clone()));
        let (factor, atoms) = form.primitive();
        if form.terms().is_empty() {
            return self.compute(Definition::Product(form.clone(), Form::term(term.clone())), at);
        }
        let product = self.compute(Definition::Product(Form::linear(&atoms), stride), at);
        &product.scaled(scale * factor) + &Form::term(form.constant() * term)
    }

    /// `a operator b`. A divisor of zero and a shift amount out of range give values of no meaning.
    pub(crate) fn operation(
        &mut self,
        operator: Operator,
        a: &Form,
        b: &Form,
        at: &mut PointId,
    ) -> Form {
        let (a, b) = (self.folded(a, *at), self.folded(b, *at));
        if matches!(operator, Operator::And | Operator::Or | Operator::Xor)
            && a.terms().is_empty()
            && !b.terms().is_empty()
        {
            return self.operation(operator, &b, &a, at);
        }
        if let Some(simple) = self.simplify(operator, &a, &b, *at) {
            return self.shorten(simple, at);
        }
        if let (Some(a), Some(b)) = (self.parametric(&a), self.parametric(&b)) {
            return Form::term(a.apply(operator, &b));
        }
        if operator == Operator::ShiftLeft && a.as_factor() != Some(1) {
            let power = self.operation(operator, &Form::number(1), &b, at);
            return self.product(&a, &power, at);
        }
        // A shift and a division of the same value then share their atom.
        if let (Operator::ShiftRight, Some(amount @ 1..=6)) = (operator, b.as_factor())
            && self.range(&a, *at).low >= 0
        {
            return self.operation(Operator::Quotient, &a, &Form::number(1 << amount), at);
        }
        let linear = self.linear_remainder(operator, &a, &b, at);
        let known = self.atoms.len();
        let result = self.compute(Definition::Operation(operator, a, b), at);
        self.remainders
            .extend(result.as_atom().filter(|atom| atom.position() >= known).zip(linear));
        result
    }

    /// The result as a linear form, where the operands' ranges and alignments make it one.
    fn simplify(&self, operator: Operator, a: &Form, b: &Form, at: PointId) -> Option<Form> {
        let (x, y) = (self.range(a, at), self.range(b, at));
        let below = |form: &Form, limit: &Form| {
            self.range(form, at).low >= 0 && self.holds(&Test::at_most(&form.plus(1), limit), at)
        };
        let fits_under = |high: &Form, low: Interval| {
            let alignment = self.congruence(high);
            let bit = 1 << gcd(alignment.modulus, alignment.residue).trailing_zeros().min(100);
            low.within(Interval::new(0, bit - 1))
        };
        match (operator, b.as_factor()) {
            (Operator::ShiftLeft, Some(amount @ 0..=64)) => Some(a.scaled(1 << amount)),
            (Operator::ShiftRight, Some(amount @ 0..=64)) => a.exact_quotient(1 << amount),
            (Operator::Quotient, Some(divisor)) => a.exact_quotient(divisor),
            (Operator::Remainder, Some(divisor)) if self.congruence(a).is_multiple_of(divisor) => {
                Some(Form::number(0))
            }
            (Operator::Remainder, _) => below(a, b).then(|| a.clone()),
            (Operator::And, Some(-1)) => Some(a.clone()),
            (Operator::And, Some(mask)) if mask >= 0 && (mask + 1).count_ones() == 1 => {
                let bits = self.congruence(a);
                let constant =
                    (bits.modulus % (mask + 1) == 0).then(|| Form::number(bits.residue & mask));
                constant.or_else(|| below(a, &b.plus(1)).then(|| a.clone()))
            }
            (Operator::And, Some(mask @ 1..))
                if self.congruence(a).modulus % (2 << mask.ilog2()) == 0 =>
            {
                Some(Form::number(self.congruence(a).residue & mask))
            }
            (Operator::Or | Operator::Xor, _) if fits_under(a, y) || fits_under(b, x) => {
                Some(a + b)
            }
            (Operator::And | Operator::Or, _) if a == b => Some(a.clone()),
            _ => None,
        }
    }
}

fn wrapped_term(term: &Term, ty: IntType) -> Term {
    let bits = Term::number(ty.bits);
    let turns = (term - &Term::number(ty.range().low)).apply(Operator::ShiftRight, &bits);
    term - &turns.apply(Operator::ShiftLeft, &bits)
}

/// A form as a small positive number times the rest.
fn without_content(form: &Form) -> (i128, Form) {
    let numbers =
        form.constant().parts().iter().map(|(_, c)| c).chain([form.constant().constant()]);
    let divisor = numbers.fold(super::content(form.terms()), |divisor, c| {
        gcd(divisor, i64::try_from(c).map_or(1, i128::from))
    });
    form.exact_quotient(divisor)
        .filter(|_| divisor < 1 << 32)
        .map_or_else(|| (1, form.clone()), |rest| (divisor, rest))
}
