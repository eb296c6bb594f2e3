//! Compares the solver with another one, which is run as `COMMAND FILE.psi` and prints a line whose
//! second word is the seconds that it took.

use std::process::Command;

use psi_solver::Options;

use crate::measure::{FAMILIES, best, case_path, geometric_mean, header, milliseconds, read};

/// The systems that a baseline is not expected to finish, and the one that they are held against.
const HARD: [&str; 3] = ["rate_limiter_4", "rate_limiter_6", "tangle"];
const YARDSTICK: &str = "rate_limiter_3";

fn theirs(command: &str, name: &str) -> f64 {
    let output = Command::new(command).arg(case_path(name)).output().expect("the baseline starts");
    let line = String::from_utf8_lossy(&output.stdout);
    let seconds = line.split_whitespace().nth(1).and_then(|word| word.parse().ok());
    seconds.unwrap_or_else(|| {
        panic!("{command} gave no time: {}", String::from_utf8_lossy(&output.stderr))
    })
}

fn ours(name: &str) -> f64 {
    best(&read(&case_path(name)), &Options::new()).expect("every case is solved").seconds
}

pub(crate) fn compare(command: &str) {
    header(&["System", "Baseline, ms", "psi, ms", "Ratio"]);
    let names =
        FAMILIES.iter().flat_map(|family| (1..=4).map(move |count| format!("{family}_{count}")));
    let mut ratios = Vec::new();
    let mut yardstick = f64::NAN;
    for name in names.filter(|name| !HARD.contains(&name.as_str())) {
        let (theirs, ours) = (theirs(command, &name), ours(&name));
        println!(
            "| `{name}` | {} | {} | {:.0} |",
            milliseconds(theirs),
            milliseconds(ours),
            theirs / ours
        );
        ratios.push(theirs / ours);
        yardstick = if name == YARDSTICK { theirs } else { yardstick };
    }
    let least = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!("\nGeometric mean {:.0}, least {least:.0}", geometric_mean(&ratios));

    header(&["System", "psi, ms", &format!("Share of the baseline's time on `{YARDSTICK}`")]);
    for name in HARD {
        let ours = ours(name);
        println!("| `{name}` | {} | {:.1}% |", milliseconds(ours), 100.0 * ours / yardstick);
    }
}
