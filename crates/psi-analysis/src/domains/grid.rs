//! Affine equalities and congruences among any number of values.
//!
//! A wrap-around adds a multiple of `2^n`, so `x + y == n` survives unsigned arithmetic as a
//! congruence. Where a form's range leaves one value of its class, that is an equality again.

use std::rc::Rc;

use psi_formula::{Operator, Term};

use super::lattice::{Affine, Lattice};
use super::{Domain, Scope, Values};
use crate::ssa::{AtomId, Definition, Form, PointId, Terms, Test, gcd};

/// `None` once a number has grown too big: then nothing is known.
#[derive(Clone, PartialEq)]
pub(crate) struct Grid(Option<Rc<Lattice>>);

/// A form over the scope. Its other atoms count by their own congruences.
fn affine(scope: &Scope<'_>, form: &Form) -> Affine {
    let convert = || {
        let constant = i128::try_from(form.constant().constant()).ok()?;
        let mut affine = Affine { constant, ..Affine::default() };
        for &(atom, factor) in form.terms() {
            if scope.tracks(atom) {
                affine.terms.push((atom, factor));
            } else {
                let class = scope.graph.atoms[atom].congruence.scaled(factor);
                affine.modulus = gcd(affine.modulus, class.modulus);
                affine.constant = affine.constant.checked_add(class.residue)?;
            }
        }
        for (name, factor) in scope.named(form.constant()) {
            let factor = i128::from(i64::try_from(factor).ok()?);
            match name {
                Some(name) => affine.terms.push((name, factor)),
                None => affine.modulus = gcd(affine.modulus, factor),
            }
        }
        Some(affine)
    };
    convert().unwrap_or_else(Affine::any)
}

impl Grid {
    fn change(&mut self, change: impl FnOnce(&mut Lattice) -> Option<bool>) -> bool {
        let outcome = self.0.as_mut().map(Rc::make_mut).and_then(change);
        self.0.take_if(|_| outcome.is_none());
        outcome.unwrap_or(true)
    }

    fn assign(&mut self, atom: AtomId, value: Affine) {
        self.change(|lattice| lattice.assign(&[(atom, value)]).map(|()| true));
    }

    fn exact(&self, scope: &Scope<'_>, form: &Form, at: PointId) -> Option<i128> {
        self.values(scope, form, at)?.range.value()
    }

    /// Makes an equality of a form that has one value. Says whether it has any.
    fn reduce(&mut self, scope: &Scope<'_>, form: &Form, values: Option<Values>) -> bool {
        match values.map(|it| (it.range.value(), it.modulus)) {
            Some((Some(value), 1..)) => {
                self.change(|it| it.meet(&affine(scope, &form.plus(-value))))
            }
            _ => values.is_some(),
        }
    }

    /// The value of a definition that is congruent to a linear form.
    fn linear(&self, scope: &Scope<'_>, atom: AtomId) -> Option<Affine> {
        let own = &scope.graph.atoms[atom];
        let modulo = |form: &Form, modulus: i128| {
            let value = affine(scope, form);
            Affine { modulus: gcd(value.modulus, modulus), ..value }
        };
        let factor = |form: &Form| {
            self.exact(scope, form, own.point).filter(|it| it.unsigned_abs() < 1 << 64)
        };
        Some(match &own.definition {
            Definition::Linear(form) => affine(scope, form),
            Definition::Wrap(form, _) if !scope.wraps => affine(scope, form),
            Definition::Wrap(form, ty) => modulo(form, 1 << ty.bits.min(64)),
            Definition::Product(a, b) => {
                let (form, factor) =
                    factor(b).map(|it| (a, it)).or_else(|| Some((b, factor(a)?)))?;
                affine(scope, &form.is_small().then(|| form.scaled(factor))?)
            }
            Definition::Operation(Operator::Remainder, a, b) => {
                modulo(a, factor(b).filter(|it| *it != 0)?)
            }
            // These leave the low bits alone.
            Definition::Operation(Operator::And, a, b) if factor(b)? & 1 == 1 => {
                modulo(a, 1 << factor(b)?.trailing_ones().min(64))
            }
            Definition::Operation(Operator::Or | Operator::Xor, a, b) if factor(b)? & 1 == 0 => {
                modulo(a, 1 << factor(b)?.trailing_zeros().min(64))
            }
            Definition::Operation(Operator::Xor, a, b) => modulo(&(a + b), 2),
            _ => return None,
        })
    }

    /// The forms with a phi of `join` that are zero there, if this is the state at that point.
    pub(crate) fn equalities(&self, scope: &Scope<'_>, join: PointId) -> Vec<Form> {
        let graph = scope.graph;
        let is_phi = |atom: AtomId| scope.arguments(join, 0).any(|(phi, _)| phi == atom);
        let before =
            scope.atoms.iter().copied().filter(|&it| {
                graph.precedes(it, join) && graph.dominates(graph.atoms[it].point, join)
            });
        let atoms = scope.monomials().chain(before).chain(scope.arguments(join, 0).map(|it| it.0));
        let Some(lattice) = &self.0 else { return Vec::new() };
        let as_form = |terms: Terms| {
            let (_, value) =
                lattice.values(&Affine { terms: terms.clone(), ..Affine::default() })?;
            let parts = terms
                .iter()
                .filter_map(|&(name, it)| Some(scope.monomial(name)?.scaled(&it.into())));
            let constant = parts.fold(Term::number(-value), |sum, part| &sum + &part);
            let own = terms.into_iter().filter(|it| scope.monomial(it.0).is_none());
            Some(Form::new(own.collect(), constant)).filter(Form::is_small)
        };
        let forms = lattice.equalities(atoms).unwrap_or_default().into_iter();
        forms.filter(|form| form.iter().any(|it| is_phi(it.0))).filter_map(as_form).collect()
    }
}

impl Domain for Grid {
    fn start(scope: &Scope<'_>) -> Grid {
        let mut grid = Grid(Some(Rc::default()));
        scope.monomials().for_each(|name| grid.assign(name, Affine::any()));
        grid
    }

    fn define(&mut self, scope: &Scope<'_>, atom: AtomId) {
        let (own, form) = (&scope.graph.atoms[atom], Form::atom(atom));
        if let Definition::Hull(forms) = &own.definition
            && let Some((first, others)) = forms.split_first()
        {
            let before = self.clone();
            self.assign(atom, affine(scope, first));
            for other in others {
                let mut case = before.clone();
                case.assign(atom, affine(scope, other));
                self.join(&case);
            }
            return;
        }
        let class = Affine {
            terms: Terms::new(),
            constant: own.congruence.residue,
            modulus: own.congruence.modulus,
        };
        self.assign(atom, self.linear(scope, atom).unwrap_or(class));
        self.reduce(scope, &form, self.values(scope, &form, own.point));
    }

    fn assume(&mut self, scope: &Scope<'_>, test: &Test, at: PointId) -> bool {
        let passing = self.values(scope, test.form(), at).and_then(|it| it.passing(test));
        self.reduce(scope, test.form(), passing)
            && test
                .form()
                .atoms()
                .map(Form::atom)
                .all(|it| self.reduce(scope, &it, self.values(scope, &it, at)))
    }

    fn follow(&self, scope: &Scope<'_>, join: PointId, edge: usize) -> Grid {
        let from = scope.graph.predecessors(join)[edge];
        let value = |form: &Form| {
            self.exact(scope, form, from)
                .map_or_else(|| affine(scope, form), |it| affine(scope, &Form::number(it)))
        };
        let values: Vec<_> =
            scope.arguments(join, edge).map(|(phi, form)| (phi, value(form))).collect();
        let mut grid = self.clone();
        grid.change(|lattice| {
            lattice.assign(&values)?;
            lattice
                .project(|atom| scope.outlives(atom, join) || values.iter().any(|it| it.0 == atom));
            Some(true)
        });
        grid
    }

    fn join(&mut self, other: &Grid) -> bool {
        self.0.is_some() && self.change(|lattice| lattice.join(other.0.as_ref()?))
    }

    fn values(&self, scope: &Scope<'_>, form: &Form, at: PointId) -> Option<Values> {
        let class = self.0.as_ref().and_then(|lattice| lattice.values(&affine(scope, form)));
        let (modulus, residue) = class.unwrap_or((1, 0));
        Values::new(scope.graph.tight_range(form, at), modulus, residue)
    }
}
