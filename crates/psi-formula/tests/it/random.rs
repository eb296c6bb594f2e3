//! Random terms, conditions and scopes that are small enough to enumerate.

use fastrand::Rng;
use psi_formula::{Formula, Int, Operator, Range, Ranges, Scope, Setting, Term};

pub(crate) const NAMES: [&str; 3] = ["A", "B", "C"];

pub(crate) fn term(rng: &mut Rng, names: &[&str], depth: u32) -> Term {
    use Operator::*;
    if depth == 0 {
        return match rng.u8(0..3) {
            0 => Term::number(rng.i32(-8..=8)),
            _ => Term::parameter(*rng.choice(names).unwrap()),
        };
    }
    let (left, right) = (rng.u32(0..depth), rng.u32(0..depth));
    let (a, b) = (term(rng, names, left), term(rng, names, right));
    let operators = [Quotient, Remainder, ShiftLeft, ShiftRight, And, Or, Xor];
    match rng.u8(0..12) {
        0..=2 => &a + &b,
        3..=4 => &a - &b,
        5 => &a * &b,
        6 => &Term::truth(Formula::at_most(&a, &b)) * &term(rng, names, 0),
        7..=8 => a.apply(rng.choice(operators).unwrap(), &Term::number(rng.i32(1..=8))),
        _ => a.apply(rng.choice(operators).unwrap(), &b),
    }
}

pub(crate) fn formula(rng: &mut Rng, names: &[&str], depth: u32) -> Formula {
    if depth > 0 && rng.u8(0..4) > 0 {
        let operands: Vec<_> = (0..rng.u8(2..4)).map(|_| formula(rng, names, depth - 1)).collect();
        return if rng.bool() { Formula::all(operands) } else { Formula::any(operands) };
    }
    let (left, right) = (rng.u32(0..3), rng.u32(0..2));
    let (a, b) = (term(rng, names, left), term(rng, names, right));
    match rng.u8(0..6) {
        0 => Formula::equal(&a, &b),
        1 => !Formula::equal(&a, &b),
        _ => Formula::at_most(&a, &b),
    }
}

/// A scope, with the names of its parameters and all its settings.
pub(crate) fn scope(rng: &mut Rng) -> (Scope, &'static [&'static str], Vec<Setting>) {
    let names = &NAMES[..rng.usize(1..=3)];
    let (mut ranges, mut settings) = (Ranges::new(), vec![Setting::new()]);
    for name in names {
        let low = rng.i32(-6..=3);
        let high = low + rng.i32(0..=[60, 12, 6][names.len() - 1]);
        ranges.insert((*name).into(), Range::new(low, high));
        let extended = settings.iter().flat_map(|setting| {
            let with = |value| [((*name).into(), Int::from(value))];
            (low..=high).map(move |value| setting.clone().into_iter().chain(with(value)).collect())
        });
        settings = extended.collect();
    }
    let condition = if rng.bool() { Formula::TRUE } else { formula(rng, names, 1) };
    settings.retain(|setting| condition.evaluate(setting).unwrap());
    (Scope::new(ranges, condition), names, settings)
}
