//! A quick batch of the generated programs. `cargo xtask soundness` runs thousands.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use xtask::{Family, Reproducer, Soundness, Summary, Tally, Target};

use crate::project::{Project, holds};

const PSI: &str = env!("CARGO_BIN_EXE_psi");

fn quick() -> Soundness {
    Soundness {
        seed: 0,
        target: Target::Host,
        runs: false,
        steady: false,
        no_ranges: false,
        sanitized: 1,
        compare_domains: true,
        shrink: 0,
        patience: 300,
        jobs: 1,
        cc: "cc".to_owned(),
    }
}

fn run(test: &Soundness, psi: &Path, family: Family, count: u64) -> Summary {
    let show = |found: &Reproducer| {
        println!("{}.c: {}\n{}", found.name, found.fault, found.source);
        Ok(())
    };
    test.run(psi, family, count, show).unwrap()
}

fn passes(test: &Soundness, family: Family, count: u64) -> Tally {
    let summary = run(test, Path::new(PSI), family, count);
    println!("{summary}");
    assert!(summary.reproducers.is_empty());
    let tally = summary.tally;
    assert!(tally.conditional > 0 && tally.failures > count as usize);
    tally
}

fn no_run_contradicts_psi(family: Family) {
    let tally = passes(&quick(), family, 15);
    assert!(tally.conditional > 15 && tally.attained > 1000);
}

const IDIOMS: [Family; 4] = [Family::Objects, Family::Numbers, Family::Text, Family::Contracts];

fn on_a_simulator(target: Target) {
    let test = Soundness { target, compare_domains: false, ..quick() };
    for family in [Family::General, Family::Handlers].into_iter().chain(IDIOMS) {
        passes(&test, family, 8);
    }
}

#[test]
fn general_programs() {
    no_run_contradicts_psi(Family::General);
}

#[test]
fn related_counters() {
    no_run_contradicts_psi(Family::Counters);
}

#[test]
fn handlers() {
    no_run_contradicts_psi(Family::Handlers);
}

#[test]
fn tasks() {
    no_run_contradicts_psi(Family::Tasks);
}

#[test]
fn idioms() {
    for family in IDIOMS {
        passes(&Soundness { compare_domains: false, ..quick() }, family, 25);
    }
}

#[test]
#[ignore = "needs arm-none-eabi-gcc and qemu-arm"]
fn on_arm() {
    on_a_simulator(Target::Arm);
}

#[test]
#[ignore = "needs avr-gcc and simavr"]
fn on_avr() {
    on_a_simulator(Target::Avr);
}

fn only(change: fn(&mut Soundness)) -> Soundness {
    let mut test = Soundness { no_ranges: true, sanitized: 0, compare_domains: false, ..quick() };
    change(&mut test);
    test
}

#[test]
fn reported_runs_fail_in_the_compiled_program() {
    for family in [Family::General, Family::Objects, Family::Text] {
        let tally = passes(&only(|test| test.runs = true), family, 6);
        // A run ends without a claim at `qsort`, `%e` and the like, so it misses what follows them.
        assert!(tally.repeated_runs > 10 && 3 * tally.found_failures > 2 * tally.real_failures);
    }
}

#[test]
fn verdicts_are_steady() {
    for family in [Family::General, Family::Counters, Family::Objects] {
        passes(&only(|test| test.steady = true), family, 5);
    }
}

fn run_script(test: &Soundness, script: &str, family: Family) -> Summary {
    let project = Project::new(&[("psi", script)]);
    let path = project.path().join("psi");
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o755)).unwrap();
    run(test, &path, family, 10)
}

#[test]
fn no_run_contradicts_the_coarsest_analysis() {
    let script = format!("#!/bin/sh\nverb=$1; shift; exec '{PSI}' \"$verb\" --coarse \"$@\"\n");
    for family in [Family::Handlers, Family::Tasks] {
        let summary = run_script(&only(|_| ()), &script, family);
        assert!(summary.reproducers.is_empty() && summary.tally.failures > 10, "{summary}");
    }
}

/// A psi that is never told of the handlers misses their writes.
#[test]
fn an_unsound_analyzer_is_caught() {
    let script = format!(
        "#!/bin/sh\nfor word; do shift; case $word in --interrupt=*|--task=*) ;; \
         *) set -- \"$@\" \"$word\";; esac; done\nexec '{PSI}' \"$@\"\n"
    );
    let summary = run_script(&quick(), &script, Family::Handlers);
    let is_contradicted = |fault: &str| fault.contains("but psi");
    assert!(summary.reproducers.iter().any(|found| is_contradicted(&found.fault)), "{summary}");
}

#[test]
fn generated_firmware_has_one_limit() {
    let safe_when =
        xtask::measure(Path::new(PSI), xtask::Shape::Firmware, 600).unwrap().safe_when.into();
    assert!(holds(&safe_when, &[("BUFFER_SIZE", 255)]), "{safe_when}");
    assert!(!holds(&safe_when, &[("BUFFER_SIZE", 257)]), "{safe_when}");
}
