//! Sets of integer vectors of the form `origin + k1 * g1 + k2 * g2 + ...`, for integers `k`.
//!
//! They are the solutions of systems of affine equalities and congruences (Granger's linear
//! congruences). A coordinate that no vector mentions is zero. Every operation that could overflow
//! gives `None` instead.

use crate::ssa::{AtomId, Terms, coefficient, content, gcd};

#[derive(Clone, Default, Debug, PartialEq, Eq)]
pub(super) struct Lattice {
    origin: Terms,
    generators: Vec<Terms>,
}

/// `x * a + y * b`.
fn sum(x: i128, a: &[(AtomId, i128)], y: i128, b: &[(AtomId, i128)]) -> Option<Terms> {
    psi_formula::tick(1);
    let (mut sum, mut a, mut b) = (Terms::new(), a.iter().peekable(), b.iter().peekable());
    while let Some(atom) = a.peek().into_iter().chain(b.peek()).map(|it| it.0).min() {
        let [own, other] =
            [&mut a, &mut b].map(|it| it.next_if(|it| it.0 == atom).map_or(0, |it| it.1));
        let value = modest(x.checked_mul(own)?.checked_add(y.checked_mul(other)?)?)?;
        sum.extend((value != 0).then_some((atom, value)));
    }
    Some(sum)
}

/// Keeps numbers where negating and subtracting them is safe.
fn modest(value: i128) -> Option<i128> {
    (value.unsigned_abs() < 1 << 120).then_some(value)
}

fn dot(form: &[(AtomId, i128)], vector: &[(AtomId, i128)]) -> Option<i128> {
    let mut products =
        form.iter().map(|&(atom, factor)| factor.checked_mul(coefficient(vector, atom)));
    modest(products.try_fold(0i128, |sum, product| sum.checked_add(product?))?)
}

/// The quotient that leaves the remainder nearest to zero.
fn nearest_quotient(a: i128, b: i128) -> i128 {
    (a + b.abs() / 2).div_euclid(b)
}

fn set(vector: &mut Terms, atom: AtomId, value: i128) {
    vector.retain(|it| it.0 != atom);
    if value != 0 {
        vector.insert(vector.partition_point(|it| it.0 < atom), (atom, value));
    }
}

/// `terms + constant`, plus any multiple of `modulus`.
#[derive(Clone, Default, Debug)]
pub(super) struct Affine {
    pub(super) terms: Terms,
    pub(super) constant: i128,
    pub(super) modulus: i128,
}

impl Affine {
    pub(super) fn any() -> Affine {
        Affine { modulus: 1, ..Affine::default() }
    }
}

impl Lattice {
    /// The values of a form, as a modulus and a residue.
    pub(super) fn values(&self, form: &Affine) -> Option<(i128, i128)> {
        let mut steps = self.generators.iter().map(|it| dot(&form.terms, it));
        let modulus = steps.try_fold(form.modulus, |modulus, step| Some(gcd(modulus, step?)))?;
        Some((modulus, modest(dot(&form.terms, &self.origin)?.checked_add(form.constant)?)?))
    }

    /// Assigns all the coordinates at once.
    pub(super) fn assign(&mut self, values: &[(AtomId, Affine)]) -> Option<()> {
        psi_formula::tick(self.generators.len() * values.len() / 4);
        let vectors = self.generators.iter_mut().map(|it| (it, 0)).chain([(&mut self.origin, 1)]);
        for (vector, weight) in vectors {
            let new = |(_, form): &(AtomId, Affine)| {
                modest(dot(&form.terms, vector)?.checked_add(weight * form.constant)?)
            };
            let new: smallvec::SmallVec<[i128; 8]> =
                values.iter().map(new).collect::<Option<_>>()?;
            values.iter().zip(new).for_each(|((atom, _), value)| set(vector, *atom, value));
        }
        let free = values.iter().filter(|(_, form)| form.modulus != 0);
        self.generators
            .extend(free.map(|(atom, form)| Terms::from_slice(&[(*atom, form.modulus)])));
        Some(())
    }

    /// Sets the other coordinates to zero.
    pub(super) fn project(&mut self, is_kept: impl Fn(AtomId) -> bool) {
        for vector in self.generators.iter_mut().chain([&mut self.origin]) {
            vector.retain(|it| is_kept(it.0));
        }
        self.generators.retain(|it| !it.is_empty());
    }

    /// Keeps the vectors at which `form` can be zero. Says whether there are any.
    pub(super) fn meet(&mut self, form: &Affine) -> Option<bool> {
        // Euclid's algorithm leaves one generator that changes the form. The first stands for the modulus.
        let (mut moving, mut step) = (Terms::new(), form.modulus);
        for generator in &mut self.generators {
            let mut own = dot(&form.terms, generator)?;
            while own != 0 {
                let times = nearest_quotient(step, own);
                let rest = sum(1, &moving, -times, generator)?;
                moving = std::mem::replace(generator, rest);
                (step, own) = (own, step - times * own);
            }
        }
        self.generators.retain(|it| !it.is_empty());
        let offset = modest(dot(&form.terms, &self.origin)?.checked_add(form.constant)?)?;
        if step == 0 || offset % step != 0 {
            return Some(offset == 0);
        }
        self.origin = sum(1, &self.origin, -offset / step, &moving)?;
        Some(true)
    }

    /// Becomes the least lattice that covers `other` too. Says whether it grew.
    pub(super) fn join(&mut self, other: &Lattice) -> Option<bool> {
        for generator in std::mem::take(&mut self.generators) {
            self.insert(generator)?;
        }
        let mut grew = self.insert(sum(1, &other.origin, -1, &self.origin)?)?;
        for generator in &other.generators {
            grew |= self.insert(generator.clone())?;
        }
        self.origin = self.reduced(self.origin.clone(), 0)?;
        Some(grew)
    }

    /// Adds a generator to those in echelon form: sorted by their first atoms, which differ.
    /// Says whether they did not generate it already.
    fn insert(&mut self, mut vector: Terms) -> Option<bool> {
        let mut grew = false;
        while let Some(&(atom, own)) = vector.first() {
            let found = self.generators.binary_search_by_key(&atom, |it| it[0].0);
            let (Ok(position) | Err(position)) = found;
            if found.is_err() {
                let vector = self.reduced(vector, 1)?;
                self.generators.insert(position, vector);
                return Some(true);
            }
            let pivot = &self.generators[position];
            vector = sum(1, &vector, -nearest_quotient(own, pivot[0].1), pivot)?;
            if vector.first().is_some_and(|it| it.0 == atom) {
                let smaller = self.reduced(vector, 1)?;
                vector = std::mem::replace(&mut self.generators[position], smaller);
                grew = true;
            }
        }
        Some(grew)
    }

    /// `vector` with its entries from `position` on made small by generators in echelon form.
    fn reduced(&self, mut vector: Terms, mut position: usize) -> Option<Terms> {
        while let Some(&(atom, own)) = vector.get(position) {
            if let Ok(found) = self.generators.binary_search_by_key(&atom, |it| it[0].0)
                && let pivot = &self.generators[found]
                && own.abs() > pivot[0].1.abs() / 2
            {
                vector = sum(1, &vector, -nearest_quotient(own, pivot[0].1), pivot)?;
            }
            position = vector.partition_point(|it| it.0 <= atom);
        }
        Some(vector)
    }

    /// A basis of the forms over `atoms` that have one value.
    pub(super) fn equalities(&self, atoms: impl Iterator<Item = AtomId>) -> Option<Vec<Terms>> {
        let mut forms: Vec<Terms> = atoms.map(|atom| Terms::from_slice(&[(atom, 1)])).collect();
        for generator in &self.generators {
            let steps: Vec<i128> =
                forms.iter().map(|form| dot(form, generator)).collect::<Option<_>>()?;
            // The shortest form is added to the others, which keeps them all short.
            let moving = (0..forms.len()).filter(|&it| steps[it] != 0);
            let Some(pivot) = moving.min_by_key(|&it| (forms[it].len(), steps[it].abs())) else {
                continue;
            };
            for other in (0..forms.len()).filter(|&it| it != pivot && steps[it] != 0) {
                let form = sum(steps[pivot], &forms[other], -steps[other], &forms[pivot])?;
                let divisor = content(&form);
                forms[other] = form.into_iter().map(|(atom, it)| (atom, it / divisor)).collect();
            }
            forms.remove(pivot);
        }
        Some(forms)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use psi_ir::Id;

    use super::*;

    fn vector(random: &mut Rng) -> Terms {
        (0..4).map(|it| (AtomId::at(it), random.i128(-6..=6))).filter(|it| it.1 != 0).collect()
    }

    fn lattice(random: &mut Rng) -> Lattice {
        let generators = (0..random.usize(..4)).map(|_| vector(random)).collect();
        Lattice { generators, origin: vector(random) }
    }

    fn member(of: &Lattice, random: &mut Rng) -> Terms {
        let add = |vector: Terms, generator: &Terms| {
            sum(1, &vector, random.i128(-3..=3), generator).unwrap()
        };
        of.generators.iter().fold(of.origin.clone(), add)
    }

    fn covers(wide: &Lattice, narrow: &Lattice) -> bool {
        !wide.clone().join(narrow).unwrap()
    }

    fn contains(lattice: &Lattice, origin: Terms) -> bool {
        covers(lattice, &Lattice { origin, generators: Vec::new() })
    }

    fn joined(a: &Lattice, b: &Lattice) -> Lattice {
        let mut joined = a.clone();
        joined.join(b).unwrap();
        joined
    }

    #[test]
    fn the_join_is_the_least_upper_bound() {
        let mut random = Rng::with_seed(1);
        for _ in 0..2000 {
            let [a, b, c] = [(); 3].map(|()| lattice(&mut random));
            let both = joined(&a, &b);
            assert!(covers(&a, &a) && covers(&both, &a) && covers(&both, &b));
            assert!(covers(&both, &joined(&b, &a)));
            assert!(covers(&joined(&a, &joined(&b, &c)), &joined(&both, &c)));
            assert!(contains(&both, member(&b, &mut random)));
        }
    }

    #[test]
    fn a_meet_keeps_exactly_the_solutions() {
        let mut random = Rng::with_seed(2);
        for _ in 0..5000 {
            let before = lattice(&mut random);
            let form = Affine {
                terms: vector(&mut random),
                constant: random.i128(-4..=4),
                modulus: random.i128(0..5),
            };
            let mut after = before.clone();
            let is_inhabited = after.meet(&form).unwrap();
            let point = member(&before, &mut random);
            let value = dot(&form.terms, &point).unwrap() + form.constant;
            let solves = value.checked_rem(form.modulus).unwrap_or(value) == 0;
            assert_eq!(is_inhabited && contains(&after, point), solves);
            assert!(!is_inhabited || covers(&before, &after));
        }
    }

    #[test]
    fn equalities_are_as_many_as_the_missing_dimensions() {
        let mut random = Rng::with_seed(3);
        for _ in 0..2000 {
            let own = lattice(&mut random);
            let forms = own.equalities((0..4).map(AtomId::at)).unwrap();
            assert_eq!(forms.len() + joined(&own, &own).generators.len(), 4);
            let point = member(&own, &mut random);
            assert!(forms.iter().all(|form| dot(form, &point) == dot(form, &own.origin)));
        }
    }
}
