//! The last line of `psi check`, and its notes on the kinds that were not asked for.

use serde_json::json;

use crate::project::Project;

/// With 16 bits, `end` never fits, so no run goes on to the access, which is then "proved".
const WINDOW: &str = "#include <stdint.h>\n#define BITS 8\nuint16_t size(void);\n\
    static char data[1 << BITS];\nint main(void) {\n    uint16_t end = (1 << BITS) + size() - 1;\n\
    \x20   return data[end];\n}\n";

fn summary(source: &str, options: &str) -> String {
    let run = Project::new(&[("a.c", source)]).psi(&format!("check a.c {options} --format json"));
    run.json()["summary"].as_str().unwrap().into()
}

#[test]
fn a_setting_is_not_advised_because_an_earlier_check_fails_there() {
    let project = Project::new(&[("a.c", WINDOW)]);
    let report = project.psi("check a.c --param BITS=4..16 --format json").json();
    assert_eq!(report["safe_when_ignoring_unproven"], "BITS == 16");
    let expected =
        "not proved safe for any setting; the present values also leave 1 conditional check open";
    assert_eq!(report["summary"], expected);
}

#[test]
fn a_condition_that_holds_now_is_given_beside_an_unproven_check() {
    let source = "#define N 4\nint a[8];\nvolatile int v;\nint main(void) { return a[N] / v; }\n";
    let text = summary(source, "--param N=0..20 --no-runs");
    assert!(text.ends_with("hold when N <= 7 (now 4)"), "{text}");
}

#[test]
fn a_condition_comes_with_the_run_that_fails_inside_it() {
    let source = "#define N 4\nint a[8], get(void);\n\
        int main(void) { int x = get() & 3; a[N] = 1; return 9 / (x * x - 2 + (N != 4)); }\n";
    let text = summary(source, "--param N=0..20");
    assert!(text.contains("hold when N <= 7 (now 4), but a run fails at N="), "{text}");
}

#[test]
fn settings_that_are_safe_because_the_program_stops_are_named() {
    let source = "#include <stdlib.h>\n#define N 4\nint a[8];\nint main(void) {\n\
        \x20   if (N > 10) abort();\n    return a[N];\n}\n";
    let text = summary(source, "--param N=0..20");
    assert!(text.ends_with("(now 4), but no run gets past a.c:5 when N >= 11"), "{text}");
}

const TIMER: &str = "#include <stdint.h>\n#define PERIOD 100\nvolatile uint8_t reload;\nint t[999];\n\
    int main(void) {\n    reload = (uint8_t)(PERIOD - 1);\n    return t[PERIOD];\n}\n";

#[test]
fn conditional_checks_of_other_kinds_are_notes() {
    let project = Project::new(&[("a.c", TIMER)]);
    let check = |options: &str| project.psi(&format!("check a.c --param PERIOD=1..900 {options}"));
    let run = check("").exits(0).says("\nsafe for every setting in the scope\n");
    run.says("cast at a.c:6:14: the value may not fit uint8_t when PERIOD > 256; a run fails at");
    check("--format short").exits(0).says("a.c:6:14: note: ");
    let report = check("--format json").exits(0).json();
    let [note] = &report["other_checks"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!([&note["kind"], &note["safe_when"]], ["cast", "PERIOD <= 256"]);
    assert_eq!(note["failing_run"]["setting"], json!({"PERIOD": "257"}));
    assert_eq!(report["safe_when"], "true");

    for options in ["--checks index", "--at current", "--checks +cast"] {
        assert_eq!(check(&format!("{options} --format json")).json()["other_checks"], json!([]));
    }
    check("--checks +cast").exits(1);
    check("-o old.json").exits(0);
    check("--baseline old.json --format sarif").says("\"baselineState\": \"unchanged\"");
}

#[test]
fn a_note_is_not_assumed_to_pass() {
    let project = Project::new(&[("a.c", TIMER)]);
    project.psi("check a.c --param PERIOD=1..2000").exits(1).says("safe when PERIOD <= 998");
}
