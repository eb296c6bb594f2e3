//! Tests of the solver through its public interface.

mod paper;
#[path = "../../benches/solver/programs.rs"]
mod programs;
mod properties;
mod random;
mod released;
mod scale;
mod text;

use psi_solver::{Options, Solution, System, Unknown};

fn case(name: &str) -> System {
    let path = format!("{}/tests/cases/{name}.psi", env!("CARGO_MANIFEST_DIR"));
    std::fs::read_to_string(path).unwrap().parse().unwrap()
}

fn solved(system: &System) -> Solution {
    system.solve(&Options::new()).unwrap()
}

/// The pieces of an unknown as sorted lines.
fn lines(system: &System, name: &str) -> Vec<String> {
    let (names, unknown): (_, Unknown) =
        (system.parameter_names(), system.find_unknown(name).unwrap());
    let pieces = solved(system).pieces(unknown);
    let mut lines: Vec<_> = pieces
        .iter()
        .map(|p| format!("{} if {}", p.value.display(names), p.when.display(names)))
        .collect();
    lines.sort();
    lines
}
