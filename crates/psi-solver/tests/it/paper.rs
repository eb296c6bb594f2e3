//! The results that the paper prints, and the benchmark systems.

use psi_solver::{Extended, Int, Method, Options, System};

use crate::{case, lines, solved};

#[test]
fn the_loop_has_two_modes() {
    let system = case("paper_loop");
    assert_eq!(lines(&system, "x"), ["p1 if p2 <= p1", "p2 if p1 < p2"]);
    assert_eq!(solved(&system).stats().improvements, 2);
}

#[test]
fn the_interval_system_gives_the_bounds_at_the_exit() {
    let system = case("paper_intervals");
    assert_eq!(lines(&system, "lo4"), ["-p1 if p2 <= p1", "-p2 if p1 < p2"]);
    assert_eq!(lines(&system, "hi4"), ["p1 if p2 <= p1", "p2 if p1 < p2"]);
}

#[test]
fn the_exponential_family_has_its_closed_form() {
    for m in [3, 8] {
        let system = case(&format!("paper_exponential_{m}"));
        let solution = solved(&system);
        let x1 = system.find_unknown("x1").unwrap();
        let end = 1_i32 << m;
        for p in -end - 20..=end + 20 {
            let expected = if p.abs() > end { p.abs() - end } else { -(p.abs() % 2) };
            assert_eq!(solution.value_at(x1, &[p.into()]), Extended::Finite(expected.into()));
        }
        let regions: usize =
            solution.pieces(x1).iter().map(|piece| piece.when.conjunctions().len()).sum();
        assert!((1 << m..=(2 << m) + 3).contains(&regions), "{regions} regions");
    }
}

#[test]
fn a_region_without_integer_points_is_purged() {
    let system = case("no_integer_point");
    assert_eq!(lines(&system, "x"), ["-inf if true"]);
    let rational = Options::new().emptiness(psi_solver::Emptiness::FourierMotzkin);
    assert_eq!(system.solve(&rational).unwrap().pieces(system.find_unknown("x").unwrap()).len(), 1);
}

#[test]
fn the_infinities_follow_the_paper() {
    let system = case("infinities");
    for (name, value) in [
        ("a", "0"),
        ("b", "-inf"),
        ("c", "-inf"),
        ("e", "0"),
        ("f", "-inf"),
        ("g", "p"),
        ("h", "-inf"),
    ] {
        assert_eq!(lines(&system, name), [format!("{value} if true")]);
    }
    assert_eq!(lines(&system, "d"), ["inf if 1 <= p", "p if p <= 0"]);
}

#[test]
fn a_disjunctive_assumption_leaves_no_trace_in_the_pieces() {
    assert_eq!(
        lines(&case("paper_assumption"), "y"),
        ["0 if p1 <= 4 && p2 <= 4", "inf if 5 <= p1 || 5 <= p2"]
    );
}

fn agrees_with_the_reference(system: &System, name: &str) {
    let solution = solved(system);
    let mut rng = fastrand::Rng::with_seed(1);
    for reach in [2, 6, 20] {
        let setting: Vec<Int> =
            system.parameter_names().iter().map(|_| rng.i32(-reach..=reach).into()).collect();
        let reference =
            system.solve_at(&setting, &Options::new().method(Method::Reference)).unwrap();
        for unknown in system.unknowns() {
            let expected = reference.value_at(unknown, &setting);
            assert_eq!(solution.value_at(unknown, &setting), expected, "{name} at {setting:?}");
        }
    }
}

#[test]
fn the_benchmark_systems_agree_with_the_reference() {
    let families = ["nested", "hybrid", "drift", "lockstep", "queue", "rate_limiter"];
    let names =
        families.iter().flat_map(|family| (0..=4).map(move |count| format!("{family}_{count}")));
    for name in names.chain(["rate_limiter_6".into(), "tangle".into()]) {
        agrees_with_the_reference(&case(&name), &name);
    }
}
