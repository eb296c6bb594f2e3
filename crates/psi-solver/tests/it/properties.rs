//! Every way to solve a system against the others. `PSI_TEST_EFFORT=100` runs 100 times the seeds.

use psi_solver::{Emptiness, Extended, Int, Method, Options, Representation, Solution, System};

use crate::programs::{SHAPES, generate};
use crate::random::Random;
use crate::solved;

fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("PSI_TEST_EFFORT").map_or(1, |effort| effort.parse().unwrap())
}

fn values(system: &System, solution: &Solution, setting: &[Int]) -> Vec<Extended<Int>> {
    system.unknowns().map(|unknown| solution.value_at(unknown, setting)).collect()
}

fn ordinary(system: &System, setting: &[Int], method: Method) -> Vec<Extended<Int>> {
    values(system, &system.solve_at(setting, &Options::new().method(method)).unwrap(), setting)
}

fn small(seed: u64) -> Random {
    Random::new(seed, (seed % 4) as usize, 2 + (seed / 4 % 4) as usize)
}

#[test]
fn the_solution_is_that_of_kleene_iteration() {
    let (mut compared, mut all) = (0, 0);
    for seed in seeds(300) {
        let mut random = small(seed);
        let system = random.system();
        let solution = solved(&system);
        for setting in random.settings() {
            all += 1;
            if let Some(least) = random.kleene(&setting) {
                compared += 1;
                assert_eq!(values(&system, &solution, &setting), least, "at {setting:?}\n{system}");
            }
        }
    }
    assert!(compared * 10 > all * 9, "only {compared} of {all} settings were compared");
}

#[test]
fn lists_trees_and_the_reference_agree_with_ordinary_strategy_iteration() {
    let trees = Options::new().representation(Representation::Trees);
    let reference = |options: &Options| options.clone().method(Method::Reference);
    let rational = trees.clone().emptiness(Emptiness::FourierMotzkin);
    let variants = [reference(&Options::new()), reference(&trees), Options::new(), trees, rational];
    for seed in seeds(200) {
        let mut random = Random::new(seed, 1 + (seed % 2) as usize, 3);
        let (system, settings) = (random.system(), random.settings());
        let expected: Vec<_> =
            settings.iter().map(|at| ordinary(&system, at, Method::Reference)).collect();
        for options in &variants {
            let solution = system.solve(options).unwrap();
            let found: Vec<_> = settings.iter().map(|at| values(&system, &solution, at)).collect();
            assert_eq!(found, expected, "{options:?}\n{system}");
        }
    }
}

#[test]
fn the_worklist_agrees_with_the_reference_on_larger_systems() {
    for seed in seeds(400) {
        let system = Random::new(seed, 0, 5 + (seed % 40) as usize).system();
        assert_eq!(
            ordinary(&system, &[], Method::Tuned),
            ordinary(&system, &[], Method::Reference),
            "{system}"
        );
    }
}

#[test]
fn rising_cycles_among_copies_agree_with_kleene_iteration() {
    for seed in seeds(200) {
        let unknowns = [1, 2, 3, 5, 8, 30, 100][(seed % 7) as usize];
        let mut random =
            Random::flowing(seed, if unknowns < 30 { seed as usize % 3 } else { 0 }, unknowns);
        let system = random.system();
        let solution = solved(&system);
        for at in random.settings().into_iter().take(4) {
            let least = random.kleene(&at).expect("every step is bounded");
            assert_eq!(values(&system, &solution, &at), least, "at {at:?}\n{system}");
        }
    }
}

#[test]
fn systems_shaped_like_programs_agree_with_the_reference() {
    for (seed, shape) in seeds(6).zip(SHAPES.into_iter().cycle()) {
        let system = generate(shape, 100, 1 + (seed % 2) as usize, 1, seed);
        let solution = solved(&system);
        for setting in [[0, 1], [9, 8], [300, 70]].map(|setting| setting.map(Int::from)) {
            let expected = ordinary(&system, &setting, Method::Reference);
            assert_eq!(values(&system, &solution, &setting), expected, "{shape:?}, seed {seed}");
        }
    }
}

#[test]
fn pieces_are_disjoint_and_every_query_gives_the_same_value() {
    for seed in seeds(400) {
        let mut random = small(seed);
        let (system, settings) = (random.system(), random.settings());
        let emptiness = [Emptiness::Exact, Emptiness::FourierMotzkin][usize::from(seed % 3 == 0)];
        let solution = system.solve(&Options::new().emptiness(emptiness)).unwrap();
        for unknown in system.unknowns() {
            let (pieces, nonnegative) = (solution.pieces(unknown), solution.nonnegative(unknown));
            assert!(
                pieces.iter().all(|p| p.when.to_condition().is_satisfiable(&random.scope)),
                "{system}"
            );
            for at in &settings {
                let value = solution.value_at(unknown, at);
                let applying = pieces.iter().filter(|piece| piece.when.evaluate(at));
                let found: Vec<_> = applying.map(|piece| piece.value.evaluate(at)).collect();
                assert_eq!(found, std::slice::from_ref(&value), "at {at:?}\n{system}");
                assert_eq!(
                    nonnegative.evaluate(at),
                    value >= Extended::Finite(Int::ZERO),
                    "{system}"
                );
                assert!(
                    solution.constant(unknown).is_none_or(|constant| constant == value),
                    "{system}"
                );
            }
        }
    }
}

#[test]
fn a_relaxed_solution_is_never_below_the_least_one() {
    let mut relaxed = 0;
    for seed in seeds(300) {
        let mut random = small(seed);
        let system = random.system();
        let tight = Options::new().max_regions(1 + (seed % 5) as usize);
        let solution = system.solve(&tight.clone().relax(true)).unwrap();
        assert!(!solution.relaxed().is_empty() || system.solve(&tight).is_ok(), "{system}");
        relaxed += usize::from(!solution.relaxed().is_empty());
        for at in random.settings() {
            let bounds = values(&system, &solution, &at);
            let least = ordinary(&system, &at, Method::Tuned);
            assert!(
                bounds.iter().zip(&least).all(|(bound, least)| bound >= least),
                "at {at:?}\n{system}"
            );
            assert!(!solution.relaxed().is_empty() || bounds == least, "at {at:?}\n{system}");
        }
    }
    assert!(relaxed > 50, "only {relaxed} solutions were relaxed");
}

#[test]
fn a_printed_system_is_read_back_with_the_same_solution() {
    for seed in seeds(200) {
        let mut random = small(seed);
        let system = random.system();
        let reread: System = system.to_string().parse().unwrap();
        assert!(reread.scope().is_equivalent(&system.scope(), &true.into()), "{system}");
        for at in random.settings() {
            let solution = reread.solve_at(&at, &Options::new()).unwrap();
            let by_name = |(name, _)| solution.value_at(reread.find_unknown(name).unwrap(), &at);
            let found: Vec<_> = system.named_unknowns().map(by_name).collect();
            assert_eq!(found, ordinary(&system, &at, Method::Tuned), "{system}");
        }
    }
}
