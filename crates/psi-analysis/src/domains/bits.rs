//! Known bits: for each value, those that are the same in every run.
//!
//! After `x = raw & 0x87` and `if (x & 0x80) return;`, only the three low bits of `x` can be set.

use psi_formula::Operator;
use psi_ir::IntType;

use super::{Domain, Scope, Values};
use crate::ssa::{AtomId, Definition, Form, Interval, PointId, Test};

/// How many definitions deep a test is followed.
const DEPTH: u32 = 4;

/// The integers, in two's complement, that have the bits of `value` outside `unknown`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Bits {
    /// Zero where unknown.
    value: i128,
    unknown: i128,
}

impl Bits {
    const ANY: Bits = Bits { value: 0, unknown: -1 };

    fn new(value: i128, unknown: i128) -> Bits {
        Bits { value: value & !unknown, unknown }
    }

    fn exactly(value: i128) -> Bits {
        Bits::new(value, 0)
    }

    /// The high bits that both ends share.
    fn of(range: Interval) -> Bits {
        let differing = ((range.low ^ range.high) as u128).leading_zeros();
        match range.is_finite() {
            true => Bits::new(range.low, u128::MAX.checked_shr(differing).unwrap_or(0) as i128),
            false => Bits::ANY,
        }
    }

    fn range(self) -> Interval {
        if self.unknown < 0 {
            Interval::ALL
        } else {
            Interval::new(self.value, self.value | self.unknown)
        }
    }

    fn join(self, other: Bits) -> Bits {
        Bits::new(self.value, self.unknown | other.unknown | (self.value ^ other.value))
    }

    fn meet(self, other: Bits) -> Option<Bits> {
        let agree = (self.value ^ other.value) & !(self.unknown | other.unknown) == 0;
        agree.then(|| Bits::new(self.value | other.value, self.unknown & other.unknown))
    }

    /// A bit is unknown where the least and the greatest sum carry differently into it.
    fn plus(self, other: Bits) -> Bits {
        let least = self.value.wrapping_add(other.value);
        let greatest = least.wrapping_add(self.unknown).wrapping_add(other.unknown);
        Bits::new(least, (least ^ greatest) | self.unknown | other.unknown)
    }

    fn times(self, factor: i128) -> Bits {
        if factor < 0 && factor != i128::MIN {
            return Bits::new(!self.value, self.unknown).plus(Bits::exactly(1)).times(-factor);
        }
        let (mut sum, mut left) = (Bits::exactly(0), factor as u128);
        while left != 0 {
            let place = left.trailing_zeros();
            sum = sum.plus(Bits::new(self.value << place, self.unknown << place));
            left &= left - 1;
        }
        sum
    }

    fn wrapped(self, ty: IntType) -> Bits {
        let spare = 128 - u32::from(ty.bits.clamp(1, 128));
        let extend = |it: i128| {
            if ty.signed { it << spare >> spare } else { (it as u128 & u128::MAX >> spare) as i128 }
        };
        Bits::new(extend(self.value), extend(self.unknown))
    }

    fn apply(self, operator: Operator, other: Bits) -> Bits {
        let (may, other_may) = (self.value | self.unknown, other.value | other.unknown);
        let between = |must: i128, may: i128| Bits::new(must, may & !must);
        let exact = (other.unknown == 0).then_some(other.value);
        let power = exact.filter(|it| *it > 0 && it.count_ones() == 1 && may >= 0);
        match (operator, exact, power) {
            (Operator::And, ..) => between(self.value & other.value, may & other_may),
            (Operator::Or, ..) => between(self.value | other.value, may | other_may),
            (Operator::Xor, ..) => {
                Bits::new(self.value ^ other.value, self.unknown | other.unknown)
            }
            (Operator::ShiftRight, Some(by @ 0..128), _) => {
                Bits::new(self.value >> by, self.unknown >> by)
            }
            (Operator::Quotient, _, Some(power)) => {
                self.apply(Operator::ShiftRight, Bits::exactly(power.ilog2().into()))
            }
            (Operator::Remainder, _, Some(power)) => {
                self.apply(Operator::And, Bits::exactly(power - 1))
            }
            _ => Bits::ANY,
        }
    }
}

/// The bits of each atom of the scope, by its position. Only values that stay within 128 bits have any.
#[derive(Clone, PartialEq)]
pub(crate) struct KnownBits(Vec<Bits>);

impl KnownBits {
    fn of_atom(&self, scope: &Scope<'_>, atom: AtomId, at: PointId) -> Option<Bits> {
        let own = scope.atoms.binary_search(&atom).map_or(Bits::ANY, |position| self.0[position]);
        own.meet(Bits::of(scope.graph.known(atom, at).range))
    }

    /// A form without any value gets any bits: a check before it has failed.
    fn of(&self, scope: &Scope<'_>, form: &Form, at: PointId) -> Bits {
        let range = scope.graph.range(form, at);
        let constant = Bits::of(scope.graph.term_range(form.constant()));
        let sum = form.terms().iter().fold(constant, |sum, &(atom, factor)| {
            sum.plus(self.of_atom(scope, atom, at).unwrap_or(Bits::ANY).times(factor))
        });
        sum.meet(Bits::of(range)).filter(|_| range.is_finite()).unwrap_or(Bits::ANY)
    }

    fn evaluate(&self, scope: &Scope<'_>, atom: AtomId, at: PointId) -> Bits {
        let of = |form: &Form| self.of(scope, form, at);
        match &scope.graph.atoms[atom].definition {
            Definition::Linear(form) => of(form),
            Definition::Wrap(form, ty) if scope.graph.may_not_wrap(atom) => {
                of(form).join(of(form).wrapped(*ty))
            }
            Definition::Wrap(form, ty) if ty.bits < 128 => of(form).wrapped(*ty),
            Definition::Operation(operator, a, b) => of(a).apply(*operator, of(b)),
            Definition::Hull(forms) => forms.iter().map(of).reduce(Bits::join).unwrap_or(Bits::ANY),
            _ => Bits::ANY,
        }
    }

    /// Records bits of `atom`, and what they say of its operands. `None` if it cannot have them.
    fn learn(
        &mut self,
        scope: &Scope<'_>,
        atom: AtomId,
        bits: Bits,
        at: PointId,
        depth: u32,
    ) -> Option<()> {
        let bits = self.of_atom(scope, atom, at)?.meet(bits)?;
        let Ok(position) = scope.atoms.binary_search(&atom) else { return Some(()) };
        self.0[position] = bits;
        let (operand, implied) = match &scope.graph.atoms[atom].definition {
            Definition::Wrap(operand, ty) if ty.bits < 127 => {
                (operand, Bits::new(bits.value, bits.unknown | -1 << ty.bits))
            }
            Definition::Operation(operator, a, b) => {
                let other = self.of(scope, b, at);
                let shifted =
                    |by: u32| Bits::new(bits.value << by, bits.unknown << by | !(-1 << by));
                let divisor = scope
                    .graph
                    .floor_divisor(*operator, a, b, at)
                    .filter(|it| it.count_ones() == 1);
                (
                    a,
                    match operator {
                        Operator::And => Bits::new(bits.value, bits.unknown | !other.value),
                        Operator::Or => {
                            Bits::new(bits.value, bits.unknown | other.value | other.unknown)
                        }
                        Operator::Xor => bits.apply(Operator::Xor, other),
                        _ => divisor.map_or(Bits::ANY, |it| shifted(it.ilog2())),
                    },
                )
            }
            _ => return Some(()),
        };
        match operand.as_atom().filter(|_| depth > 0 && scope.graph.range(operand, at).is_finite())
        {
            Some(operand) => self.learn(scope, operand, implied, at, depth - 1),
            None => Some(()),
        }
    }

    fn narrow(&mut self, scope: &Scope<'_>, test: &Test, at: PointId) -> Option<()> {
        let form = test.form();
        let passing = self.values(scope, form, at)?.passing(test)?;
        if let (&[(atom, sign @ (1 | -1))], Some(_)) = (form.terms(), form.constant().as_number()) {
            let range = passing.range.plus(scope.graph.term_range(form.constant()).scaled(-1));
            self.learn(scope, atom, Bits::of(range.scaled(sign)), at, DEPTH)?;
        }
        if matches!(test, Test::Zero(_)) {
            self.of(scope, form, at).meet(Bits::exactly(0))?;
        }
        Some(())
    }

    /// The bits of `atom` that its operands have at `at`, where a test may have added some.
    fn fresh(&self, scope: &Scope<'_>, atom: AtomId, at: PointId) -> Option<Bits> {
        self.of_atom(scope, atom, at)?.meet(self.evaluate(scope, atom, at))
    }
}

impl Domain for KnownBits {
    fn start(scope: &Scope<'_>) -> KnownBits {
        KnownBits(vec![Bits::ANY; scope.atoms.len()])
    }

    fn define(&mut self, scope: &Scope<'_>, atom: AtomId) {
        if let Ok(position) = scope.atoms.binary_search(&atom) {
            self.0[position] = self.evaluate(scope, atom, scope.graph.atoms[atom].point);
        }
    }

    fn assume(&mut self, scope: &Scope<'_>, test: &Test, at: PointId) -> bool {
        self.narrow(scope, test, at).is_some()
    }

    fn follow(&self, scope: &Scope<'_>, join: PointId, edge: usize) -> KnownBits {
        let from = scope.graph.predecessors(join)[edge];
        let bits = |(&atom, &own): (&AtomId, &Bits)| match scope.graph.arguments(atom).get(edge) {
            Some(argument) if scope.graph.atoms[atom].point == join => {
                self.of(scope, argument, from)
            }
            _ if scope.outlives(atom, join) => own,
            _ => Bits::ANY,
        };
        psi_formula::tick(self.0.len() / 8);
        KnownBits(scope.atoms.iter().zip(&self.0).map(bits).collect())
    }

    fn join(&mut self, other: &KnownBits) -> bool {
        let joined: Vec<Bits> = self.0.iter().zip(&other.0).map(|(a, b)| a.join(*b)).collect();
        std::mem::replace(&mut self.0, joined) != self.0
    }

    fn values(&self, scope: &Scope<'_>, form: &Form, at: PointId) -> Option<Values> {
        let graph = scope.graph;
        let mut range = graph.term_range(form.constant());
        for &(atom, factor) in form.terms() {
            let own = graph.known(atom, at).range;
            let own =
                if own.is_finite() { own.meet(self.fresh(scope, atom, at)?.range())? } else { own };
            range = range.plus(own.scaled(factor));
        }
        let bits = self.of(scope, form, at);
        let range = range.meet(graph.range(form, at))?;
        Values::new(range, 1 << bits.unknown.trailing_zeros().min(64), bits.value)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use psi_formula::Int;

    use super::*;

    fn sample(random: &mut Rng) -> (i128, Bits) {
        let mut word = || i128::from(random.i64(..) >> random.u32(..64));
        let value = word();
        (value, Bits::new(value, word() & word()))
    }

    fn contains(bits: Bits, value: i128) -> bool {
        bits.meet(Bits::exactly(value)).is_some() && bits.range().contains(value)
    }

    #[test]
    fn every_operation_covers_its_concrete_results() {
        use Operator::*;
        let mut random = Rng::with_seed(1);
        for _ in 0..20_000 {
            let ((a, x), (b, y)) = (sample(&mut random), sample(&mut random));
            let (small, ty) =
                (random.i128(0..40), IntType { bits: random.u8(1..=64), signed: random.bool() });
            assert!(contains(x.plus(y), a + b) && contains(x.times(b), a * b));
            assert!(contains(Bits::of(Interval::new(a.min(b), a.max(b))), (a + b) / 2));
            let range = Interval::of_type(ty);
            assert!(contains(x.wrapped(ty), (a - range.low).rem_euclid(1 << ty.bits) + range.low));
            for operator in [And, Or, Xor, ShiftRight, Quotient, Remainder] {
                for (b, y) in [(b, y), (small, Bits::exactly(small))] {
                    let result =
                        i128::try_from(operator.apply(&Int::from(a), &Int::from(b))).unwrap();
                    assert!(contains(x.apply(operator, y), result), "{a} {operator:?} {b}");
                }
            }
        }
    }

    #[test]
    fn join_and_meet_obey_the_laws_of_a_lattice() {
        let mut random = Rng::with_seed(2);
        for _ in 0..20_000 {
            let [a, b, c] = [(); 3].map(|()| sample(&mut random).1);
            assert_eq!(a.join(b), b.join(a));
            assert_eq!(a.join(b).join(c), a.join(b.join(c)));
            assert_eq!(a.meet(a.join(b)), Some(a));
            assert!(a.meet(b).is_none_or(|both| a.join(both) == a));
        }
    }
}
