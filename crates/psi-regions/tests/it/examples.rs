//! Conditions whose answers are known.

use psi_regions::internal::{Domain, Emptiness, Limits, Num, Operator, Trees};
use psi_regions::{Affine, Condition, Extended, Int};

use crate::{NAMES, parameters};

fn simplified(condition: &Condition, scope: &Condition) -> String {
    condition.simplify(scope).display(&NAMES).to_string()
}

/// The paper's example of a region tree. Of the eight combinations of its three inequalities, two
/// are empty, because the second implies the third.
#[test]
fn the_three_inequalities_of_the_paper_give_six_regions() {
    let [p1, p2] = parameters();
    let inequalities = [
        Condition::le(&p2 - &p1 * 2, -2),
        Condition::le(-&p1 - &p2, -6),
        Condition::le(-&p1 - &p2, -2),
    ];
    let mut trees = Trees::new(&Condition::TRUE, Emptiness::Exact, Limits::NONE).unwrap();
    let zero = trees.affine(&Affine::ZERO);
    let mut label = zero;
    for (bit, inequality) in inequalities.iter().enumerate() {
        let holds = trees.indicator(inequality).unwrap();
        let weight = trees.affine(&Affine::from(1 << bit));
        let digit = trees.binary(Operator::Add, &holds, &weight).unwrap();
        let digit = trees.binary(Operator::Max, &digit, &zero).unwrap();
        label = trees.binary(Operator::Add, &label, &digit).unwrap();
    }
    assert_eq!(trees.regions(label), 6);
    let pieces = trees.pieces([label]);
    let mut labels: Vec<_> =
        pieces.iter().map(|(_, [value])| value.display(&NAMES).to_string()).collect();
    labels.sort();
    assert_eq!(labels, ["0", "1", "4", "5", "6", "7"]);
    let (when, _) =
        pieces.iter().find(|(_, [value])| *value == Extended::Finite(5.into())).unwrap();
    assert_eq!(when.display(&NAMES).to_string(), "b + 2 <= 2*a && 2 <= a + b && a + b <= 5");
    let doubled = trees.scale(&Num::new(2), &label).unwrap();
    assert_eq!(trees.evaluate(doubled, &[3.into(), 1.into()]), Extended::Finite(10.into()));
}

#[test]
fn simplified_conditions_read_well() {
    let [a, b] = parameters();
    let (le, lt, everywhere) = (Condition::le, Condition::lt, &Condition::TRUE);
    let number = |value: i32| Affine::from(value);
    let quadrant = le(number(0), a.clone()).and(le(number(0), b.clone()));
    let halves = [le(a.clone(), b.clone()), lt(b.clone(), a.clone())];
    let cut_quadrant = Condition::any(halves.clone().map(|half| half.and(quadrant.clone())));
    assert_eq!(simplified(&cut_quadrant, everywhere), "0 <= a && 0 <= b");
    assert_eq!(simplified(&cut_quadrant, &le(number(1), b.clone())), "0 <= a");
    assert_eq!(simplified(&Condition::any(halves.clone()), everywhere), "true");
    assert_eq!(simplified(&halves[1], everywhere), "b < a");
    assert_eq!(simplified(&halves[1], &Condition::FALSE), "false");
    assert_eq!(simplified(&Condition::equal(&a * 2, &b * 2 - 6), everywhere), "a + 3 == b");
    assert_eq!(simplified(&Condition::equal(&a * 2, 7), everywhere), "false");
    assert_eq!(simplified(&!quadrant, everywhere), "a <= -1 || b <= -1");
    let powers = Condition::any([1, 2, 4, 8].map(|power| Condition::equal(&a, power)));
    assert_eq!(simplified(&Condition::not_equal(&a, 3), &powers), "true");
}

#[test]
fn optima_may_be_huge_or_missing() {
    let [n, q] = parameters();
    let top = Int::ONE << 200;
    let quotient = Condition::le(&q * 8, &n).and(Condition::le(&n, &q * 8 + 7));
    let scope = quotient.and(Condition::lt(&n, &top));
    assert_eq!(Condition::TRUE.maximum(&q, &scope), Extended::Finite((&top >> 3) - 1));
    assert_eq!(Condition::TRUE.minimum(&q, &scope), Extended::MinusInfinity);
    assert_eq!(Condition::TRUE.maximum(&(&n - &q * 8), &scope), Extended::Finite(7.into()));
    assert!(Condition::le(3, &q).is_equivalent(&Condition::le(24, &n), &scope));
}

#[test]
fn an_optimum_lies_past_thousands_of_holes() {
    let [n] = parameters();
    let holes = (1..=3000).map(|k| Condition::not_equal(&n, 2 * k));
    let scope = Condition::all(holes.chain([Condition::le(0, &n), Condition::le(&n, 6000)]));
    assert_eq!(Condition::TRUE.maximum(&n, &scope), Extended::Finite(5999.into()));
}

#[test]
fn deep_and_shared_conditions_are_handled() {
    let [a, b] = parameters();
    let mut deep = Condition::le(0, &a);
    for level in 0..50_000 {
        deep = deep.and(Condition::le(&b, 1)).or(Condition::le(&a, -(level % 3) - 5));
    }
    assert!(deep.evaluate(&[1.into(), 0.into()]));
    assert_eq!(simplified(&deep, &Condition::le(0, &a)), "b <= 1");
    let mut shared = Condition::le(0, &a);
    for _ in 0..200 {
        shared = shared.clone().and(Condition::le(&b, 1)).or(shared.and(Condition::le(2, &b)));
    }
    assert!(shared.is_equivalent(&Condition::le(0, &a), &Condition::TRUE));
    assert_eq!(simplified(&shared, &Condition::TRUE), "0 <= a");
}

/// A sheared copy of a small triangle has as many integer points as the triangle itself.
#[test]
fn huge_coefficients_do_not_slow_the_integer_test() {
    let [mut x, mut y, mut z] = parameters();
    for step in 0..40 {
        (x, y, z) = (y, z.clone(), x + z * (2 + step % 5));
    }
    for (corner, inhabited) in [(10, false), (11, true)] {
        let sides = [
            Condition::le(1, &x * 10 + &y),
            Condition::le(1, &y * 10 + &x + &z),
            Condition::le(&x * 11 + &y * 9, corner),
            Condition::le(0, &z * 7 + &x - 1).and(Condition::le(&z * 7 + &y, 5)),
        ];
        let scope = Condition::all(sides);
        let witness = Condition::TRUE.witness(&scope);
        assert_eq!(witness.map(|at| scope.evaluate(&at)), inhabited.then_some(true));
    }
}

#[test]
fn neighbouring_large_coefficients_take_few_steps() {
    let [a, b] = parameters();
    let sum = &a * i32::MAX + &b * (i32::MAX - 1);
    for step in 1..100 {
        assert!(Condition::equal(&sum, step).is_satisfiable(&Condition::TRUE));
    }
}

#[test]
fn an_exponentially_long_disjunctive_form_is_given_up() {
    let positive = |index| Condition::gt(psi_regions::Parameter::new(index), 0);
    let clauses =
        |count: usize| Condition::all((0..count).map(|i| positive(2 * i).or(positive(2 * i + 1))));
    assert_eq!(clauses(30).try_simplify(&Condition::TRUE, 1000), None);
    assert_eq!(clauses(3).try_simplify(&Condition::TRUE, 1000).unwrap().conjunctions().len(), 8);
}
