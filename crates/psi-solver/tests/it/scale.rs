//! Large systems, budgets and options. Work is counted in evaluations, never timed.

use std::time::Instant;

use psi_solver::{
    Condition, Expr, Extended, Int, Options, Representation, SolveError, System, Unknown,
};

use crate::programs::{SHAPES, copies, exponential, generate};
use crate::{case, solved};

#[test]
fn the_work_does_not_depend_on_the_size_of_the_constants() {
    for (shape, parameters) in SHAPES.into_iter().zip([2, 1, 0]) {
        let work = |unit| solved(&generate(shape, 1_000, parameters, unit, 7)).stats();
        assert_eq!(work(1 << 20), work(1 << 64), "{shape:?}");
        assert_eq!(work(1 << 20), work(u128::MAX), "{shape:?}");
    }
}

/// A loop of `length` stages around one head, whose value is that of the last stage plus one.
fn ring(length: i64, stage: impl Fn(&mut System, Expr, i64) -> Expr) -> (System, Unknown) {
    let mut system = System::new();
    let head = system.unknown("head");
    let last =
        (0..length).fold(system.value_of(head), |value, index| stage(&mut system, value, index));
    let [zero, one, limit] = [0, 1, 1_u128 << 64].map(|number| system.constant(number));
    let next = system.add(last, one);
    let next = system.min([next, limit]);
    let right = system.max([zero, next]);
    system.define(head, right);
    (system, head)
}

#[test]
fn long_cycles_take_linear_work() {
    let guards: fn(&mut System, Expr, i64) -> Expr = |system, value, _| system.guard(value, value);
    let clamps = |system: &mut System, value, index: i64| {
        let floor = system.constant(-index);
        system.max([value, floor])
    };
    let loops = |system: &mut System, value, index: i64| {
        let counter = system.unnamed_unknown();
        let [zero, one, limit, exit] = [0, 1, index + 9, -index - 9].map(|n| system.constant(n));
        let entry = system.guard(value, zero);
        let next = system.add(system.value_of(counter), one);
        let next = system.min([next, limit]);
        let right = system.max([entry, next]);
        system.define(counter, right);
        let done = system.add(system.value_of(counter), exit);
        system.guard(done, value)
    };
    for stage in [guards, clamps, loops] {
        let (system, head) = ring(30_000, stage);
        let solution = solved(&system);
        assert_eq!(solution.constant(head), Some(Extended::Finite(Int::ONE << 64)));
        assert!(solution.stats().evaluations < 10 * system.size() as u64, "{:?}", solution.stats());
    }
}

#[test]
fn a_cycle_that_takes_many_rounds_is_still_accelerated() {
    let stages: String = (1..200).map(|i| format!("x{} = max({i}, x{i})\n", i - 1)).collect();
    let system: System =
        format!("{stages}x199 = max(0, min(x0 + 1, 1000000000000))").parse().unwrap();
    let value = solved(&system).constant(system.find_unknown("x7").unwrap());
    assert_eq!(value, Some(Extended::Finite(1_000_000_000_000_u64.into())));
}

#[test]
fn the_region_budget_stops_the_exponential_family() {
    let system = exponential(40);
    for representation in [Representation::Cheapest, Representation::Trees] {
        let options = Options::new().max_regions(500).representation(representation);
        assert_eq!(system.solve(&options).unwrap_err(), SolveError::RegionBudget { budget: 500 });
        assert_eq!(system.solve(&options.relax(true)).unwrap().relaxed().len(), 1);
    }
    let at_one_setting = system.solve_at(&[12345.into()], &Options::new()).unwrap();
    assert_eq!(
        at_one_setting.constant(system.find_unknown("x1").unwrap()),
        Some(Extended::Finite((-1).into()))
    );
}

#[test]
fn relaxing_drops_only_the_parameter_at_fault_and_only_where_needed() {
    let text = "param p, q\nassume 0 <= p && p <= 50\nsmall = min(p, 9)\n\
                x = q + max(guard(p - 1, 1), guard(p - 2, 5), guard(p - 3, 7), guard(p - 4, small + 8))";
    let system: System = text.parse().unwrap();
    let solution = system.solve(&Options::new().max_regions(3).relax(true)).unwrap();
    assert_eq!(solution.relaxed().iter().map(|p| p.index()).collect::<Vec<_>>(), [0]);
    let at = |name| solution.value_at(system.find_unknown(name).unwrap(), &[2.into(), 100.into()]);
    assert_eq!([at("small"), at("x")], [2, 117].map(|value| Extended::Finite(value.into())));
}

#[test]
fn only_what_the_wanted_unknowns_need_is_solved() {
    let mut system = exponential(40);
    let wanted = system.find_unknown("x39").unwrap();
    let undefined = system.unnamed_unknown();
    assert!(system.solve(&Options::new().wanted([wanted])).unwrap().stats().evaluations < 20);
    assert_eq!(system.solve(&Options::new()).unwrap_err(), SolveError::Undefined(undefined));
}

#[test]
fn a_passed_deadline_and_an_empty_scope_are_errors() {
    let mut system = case("tangle");
    assert_eq!(
        system.solve(&Options::new().deadline(Instant::now())).unwrap_err(),
        SolveError::Deadline
    );
    let between: Condition = system.parse_condition("0 < 3*p0 - 3*p1 && 3*p0 - 3*p1 < 3").unwrap();
    system.assume(between);
    assert_eq!(system.solve(&Options::new()).unwrap_err(), SolveError::EmptyScope);
}

#[test]
fn the_result_is_the_same_for_any_number_of_threads() {
    let (single, system) = (case("queue_4"), copies(&case("queue_4"), 6));
    let results = [1, 2, 7].map(|threads| {
        let solution = system.solve(&Options::new().threads(threads)).unwrap();
        (
            system.unknowns().map(|unknown| solution.pieces(unknown)).collect::<Vec<_>>(),
            solution.stats(),
        )
    });
    assert!(results.iter().all(|result| *result == results[0]));
    let alone = solved(&single);
    let last = &results[0].0[5 * single.unknowns().len()..];
    let at = [9, 3, 1, 0].map(Int::from);
    for (unknown, pieces) in single.unknowns().zip(last) {
        let piece = pieces.iter().find(|piece| piece.when.evaluate(&at)).unwrap();
        assert_eq!(piece.value.evaluate(&at), alone.value_at(unknown, &at));
    }
}
