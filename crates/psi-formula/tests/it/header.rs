use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;
use psi_formula::{Int, Setting};

use crate::{formula, random, scope};

#[test]
fn only_arithmetic_is_cast() {
    let scope = scope("A=0..4294967295 B=0..4294967295");
    for (text, expected) in [
        ("1 <= A && A <= 256", "1 <= (A) && (A) <= 256"),
        ("A + 2 <= B", "(long long)(A) + 2LL <= (long long)(B)"),
        ("A * B <= 9", "(unsigned long long)(A) * (unsigned long long)(B) <= 9ULL"),
    ] {
        assert_eq!(formula(text).to_c(scope.ranges()), expected);
    }
}

/// The compiler evaluates each expression, and refuses any that overflows.
#[test]
fn the_compiler_agrees() {
    let mut rng = Rng::with_seed(1);
    let mut source = String::new();
    for round in 0..150 {
        let is_wide = round % 2 == 1;
        let scope = scope(match is_wide {
            true => "A=-2147483648..2147483647 B=0..18446744073709551615 C=0..4294967295",
            false => "A=-4..4 B=0..4 C=0..4",
        });
        let condition = scope.simplify(&random::formula(&mut rng, &random::NAMES, 1));
        let expression = condition.to_c(scope.ranges());
        for _ in 0..8 {
            let mut setting = Setting::new();
            for ((name, range), suffix) in scope.ranges().iter().zip(["LL", "ULL", "U"]) {
                let end = if rng.bool() { &range.low } else { &range.high };
                let value: Int = end >> rng.usize(0..if is_wide { 40 } else { 3 });
                writeln!(source, "#undef {name}\n#define {name} {value}{suffix}").unwrap();
                setting.insert(name.clone(), value);
            }
            let expected = match condition.evaluate(&setting).unwrap() {
                true if is_wide => ">= 0",
                true => "== 1",
                false => "== 0",
            };
            writeln!(source, "_Static_assert(({expression}) {expected}, \"\");").unwrap();
        }
    }
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    std::fs::write(&file, source).unwrap();
    let flags = ["-std=c11", "-pedantic-errors", "-Werror=overflow", "-fsyntax-only"];
    let output = Command::new("cc").args(flags).arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}
