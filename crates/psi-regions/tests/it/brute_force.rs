//! Every query against the enumeration of a box.

use fastrand::Rng;
use psi_regions::{Affine, Condition, Extended, Int, Parameter};

use crate::NAMES;

struct Sampler {
    rng: Rng,
    dimension: usize,
    reach: i32,
    steepness: i32,
}

impl Sampler {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let dimension = rng.usize(1..=3);
        let steepness = [1, 3, 13, 1000][rng.usize(..4)];
        Self { rng, dimension, reach: [20, 7, 3][dimension - 1], steepness }
    }

    fn form(&mut self) -> Affine {
        let mut number = |size: i32| Int::from(self.rng.i32(-size..=size));
        let constant = number(self.steepness * self.reach);
        Affine::new(
            constant,
            (0..self.dimension).map(|i| (Parameter::new(i), number(self.steepness))),
        )
    }

    fn condition(&mut self, depth: u32) -> Condition {
        match self.rng.u32(..if depth == 0 { 5 } else { 15 }) {
            0..=2 => Condition::nonnegative(self.form()),
            3 => Condition::equal(self.form(), 0),
            4 => self.band(),
            5 => !self.condition(depth - 1),
            6..=10 => self.condition(depth - 1).and(self.condition(depth - 1)),
            _ => self.condition(depth - 1).or(self.condition(depth - 1)),
        }
    }

    fn band(&mut self) -> Condition {
        let form = self.form();
        Condition::le(0, &form).and(Condition::le(form, self.rng.i32(0..=2 * self.steepness)))
    }

    fn bounds(&self) -> Condition {
        let parameters = (0..self.dimension).map(Parameter::new);
        Condition::all(
            parameters.flat_map(|p| [Condition::le(-self.reach, p), Condition::le(p, self.reach)]),
        )
    }

    fn scope(&mut self) -> Condition {
        if self.rng.bool() { self.bounds() } else { self.bounds().and(self.condition(2)) }
    }

    fn settings(&self, scope: &Condition) -> Vec<Vec<Int>> {
        let mut settings = vec![Vec::new()];
        for _ in 0..self.dimension {
            let longer = |start: Vec<Int>| {
                (-self.reach..=self.reach).map(move |v| [&start[..], &[v.into()]].concat())
            };
            settings = settings.into_iter().flat_map(longer).collect();
        }
        settings.retain(|setting| scope.evaluate(setting));
        settings
    }
}

#[test]
fn the_integer_test_decides_thin_polyhedra() {
    let mut empty = 0;
    for seed in 0..1500 {
        let mut sampler = Sampler::new(seed);
        let polyhedron = Condition::all((0..sampler.dimension).map(|_| sampler.band()));
        let scope = sampler.bounds().and(polyhedron);
        let witness = Condition::TRUE.witness(&scope);
        assert_eq!(witness.is_none(), sampler.settings(&scope).is_empty(), "seed {seed}");
        assert!(witness.as_ref().is_none_or(|witness| scope.evaluate(witness)), "seed {seed}");
        // Coefficients this large are left to elimination and basis reduction.
        let sheared = scope.substitute(|p| {
            (p.index()..sampler.dimension).fold(Affine::ZERO, |sum, later| {
                sum + Affine::from(Parameter::new(later))
                    * Int::from(10_000_000_019_u64).pow(later - p.index())
            })
        });
        let far = Condition::TRUE.witness(&sheared).map(|at| sheared.evaluate(&at));
        assert_eq!(far, witness.as_ref().map(|_| true), "seed {seed}");
        empty += usize::from(witness.is_none());
    }
    assert!((300..1200).contains(&empty), "{empty} of the polyhedra are empty");
}

#[test]
fn witnesses_and_optima_match_enumeration() {
    for seed in 0..600 {
        let mut sampler = Sampler::new(seed);
        let (condition, scope, form) = (sampler.condition(3), sampler.scope(), sampler.form());
        let both = condition.clone().and(scope.clone());
        let settings = sampler.settings(&both);
        let witness = condition.witness(&scope);
        assert_eq!(
            witness.map(|at| both.evaluate(&at)),
            settings.first().map(|_| true),
            "seed {seed}"
        );
        let values = || settings.iter().map(|setting| Extended::Finite(form.evaluate(setting)));
        let (least, greatest) = (values().min(), values().max());
        assert_eq!(
            condition.minimum(&form, &scope),
            least.unwrap_or(Extended::Infinity),
            "seed {seed}"
        );
        assert_eq!(
            condition.maximum(&form, &scope),
            greatest.unwrap_or(Extended::MinusInfinity),
            "seed {seed}"
        );
    }
}

#[test]
fn simplified_conditions_are_equivalent_and_irredundant() {
    for seed in 0..600 {
        let mut sampler = Sampler::new(seed);
        let (condition, scope) = (sampler.condition(3), sampler.scope());
        let settings = sampler.settings(&scope);
        let simple = condition.simplify(&scope);
        let context = format!("seed {seed}: {}", simple.display(&NAMES));
        assert!(
            settings.iter().all(|at| simple.evaluate(at) == condition.evaluate(at)),
            "{context}"
        );
        for conjunction in simple.conjunctions() {
            let holding =
                |at: &[Int]| simple.conjunctions().iter().filter(|c| c.evaluate(at)).count();
            assert!(
                settings.iter().any(|at| conjunction.evaluate(at) && holding(at) == 1),
                "{context}"
            );
            let all = conjunction.inequalities();
            for dropped in 0..all.len() {
                let rest_holds =
                    |at: &[Int]| (0..all.len()).all(|i| i == dropped || all[i].evaluate(at));
                assert!(
                    settings.iter().any(|at| rest_holds(at) && !simple.evaluate(at)),
                    "{context}"
                );
            }
        }
    }
}
