//! A quick batch of the generated programs. `cargo xtask soundness` runs thousands.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use xtask::{Family, Reproducer, Soundness, Summary};

use crate::project::{Project, holds};

const PSI: &str = env!("CARGO_BIN_EXE_psi");

fn run(psi: &Path, family: Family, count: u64) -> Summary {
    let cc = "cc".to_owned();
    let test = Soundness {
        seed: 0,
        sanitized: 1,
        compare_domains: true,
        shrink: 0,
        patience: 300,
        jobs: 1,
        cc,
    };
    let show = |found: &Reproducer| {
        println!("{}.c: {}\n{}", found.name, found.fault, found.source);
        Ok(())
    };
    test.run(psi, family, count, show).unwrap()
}

fn no_run_contradicts_psi(family: Family) {
    let summary = run(Path::new(PSI), family, 25);
    println!("{summary}");
    assert!(summary.reproducers.is_empty());
    let tally = &summary.tally;
    assert!(tally.conditional > 25 && tally.failures > 25 && tally.attained > 1000);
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

/// A psi that is never told of the handlers misses their writes.
#[test]
fn an_unsound_analyzer_is_caught() {
    let script = format!(
        "#!/bin/sh\nfor word; do shift; case $word in --interrupt=*|--task=*) ;; \
         *) set -- \"$@\" \"$word\";; esac; done\nexec '{PSI}' \"$@\"\n"
    );
    let project = Project::new(&[("psi", &script)]);
    let path = project.path().join("psi");
    std::fs::set_permissions(&path, std::fs::Permissions::from_mode(0o755)).unwrap();
    let summary = run(&path, Family::Handlers, 10);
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
