//! `psi limits`.

use serde_json::{Value, json};

use crate::formats::compiles;
use crate::project::{Project, Run, holds, psi_in, read, repository};

const MACROS: &str = r#"#include <stdint.h>
#define SLOT 3
#define CHANNEL 14
#define MAGIC 42
#define HALF 8
#define WHOLE (2 * HALF)
#define NAME "psi"
#define BIG 0
#define STEP 5
#if STEP > 50
#error "too large"
#endif
int slots[64], channels[16], window[20];
volatile int port;
int main(void) {
    slots[SLOT] = MAGIC > 0;
    channels[CHANNEL] = NAME[0];
    window[WHOLE] = STEP > INT8_MAX;
#if BIG
    window[20] = 0;
#endif
    return 100 / port;
}
"#;

fn limits(project: &Project, arguments: &str) -> Value {
    project.psi(&format!("limits {arguments} --format json")).exits(0).json()
}

fn entry<'a>(report: &'a Value, name: &str) -> &'a Value {
    let found = report["limits"].as_array().unwrap().iter().find(|it| it["name"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {report}"))
}

#[test]
fn a_ring_size_runs_from_1_to_256() {
    let project = Project::ring();
    let report = limits(&project, "ring.c");
    assert_eq!(report["parameters"], json!(["RING_SIZE"]));
    let size = entry(&report, "RING_SIZE");
    assert_eq!(
        (&size["value"], &size["safe_when"]),
        (&json!("64"), &json!("1 <= RING_SIZE && RING_SIZE <= 256"))
    );
    let upper = json!({"kind": "conversion", "file": "ring.c", "line": 17, "end": "upper"});
    assert!(size["set_by"].as_array().unwrap().contains(&upper), "{size}");
    project
        .psi("limits ring.c")
        .exits(0)
        .says("RING_SIZE  64   1..256")
        .says(": ring.c:17 conversion");
}

#[test]
fn the_tightest_macro_comes_first() {
    let project = Project::new(&[("a.c", MACROS)]);
    let report = limits(&project, "a.c");
    assert_eq!(report["parameters"], json!(["BIG", "CHANNEL", "HALF", "SLOT", "STEP", "MAGIC"]));
    assert_eq!(entry(&report, "HALF")["safe_when"], "0 <= HALF && HALF <= 9", "WHOLE follows HALF");
    assert_eq!(entry(&report, "BIG")["safe_when"], "BIG == 0");
    assert_eq!(entry(&report, "STEP")["set_by_compiler"][0]["line"], 11);
    assert_eq!(report["unproved"].as_array().unwrap().len(), 1, "the division sets no limit");
    project
        .psi("limits a.c")
        .says("no proved check depends on: MAGIC\n")
        .says("1 unproved at the present values");
}

#[test]
fn named_macros_are_varied_alone() {
    let project = Project::new(&[("a.c", MACROS)]);
    project.psi("limits a.c --param SLOT=2..100 --param STEP").says(" 2..63 ").says(" up to 50 ");
    let report = limits(&project, "a.c --param WHOLE --param SLOT=2..100");
    assert_eq!(report["parameters"], json!(["WHOLE", "SLOT"]));
    assert_eq!(entry(&report, "WHOLE")["upper"], "19");
    assert_eq!(entry(&report, "SLOT")["safe_when"], "SLOT <= 63");
}

#[test]
fn a_limit_may_have_gaps() {
    let project = Project::new(&[("a.c", &read("tests/c/firmware/power_of_two.c"))]);
    project.psi("limits a.c").says("1..256").says("where (DEPTH & (DEPTH - 1)) == 0\n");
    let report = limits(&project, "a.c");
    let depth = entry(&report, "DEPTH");
    let safe = [1, 64, 65, 256, 512].map(|value| holds(&depth["safe_when"], &[("DEPTH", value)]));
    assert_eq!(safe, [true, true, false, true, false]);
    assert_eq!(depth["upper"], "256");
}

#[test]
fn a_pasted_macro_is_varied_only_in_a_given_range() {
    let project = Project::new(&[("a.c", &read("tests/c/firmware/pasted.c"))]);
    assert_eq!(limits(&project, "a.c")["not_varied"], json!(["PORT"]));
    assert_eq!(entry(&limits(&project, "a.c --param PORT=0..3"), "PORT")["safe_when"], "PORT != 2");
}

#[test]
fn macros_in_a_group_get_the_limits_that_they_get_alone() {
    let arrays = (0..10).map(|i| {
        format!("#define N{i} 2\nint a{i}[{}];\nvoid f{i}(void) {{ a{i}[N{i}] = 1; }}\n", 5 + i)
    });
    let sum = "int both[5];\nint sum(void) { return both[N0 + N1]; }\n";
    let quotient = "#define UNIT 10\nint few[26];\nint scaled(unsigned char x) { return few[x / UNIT * N2 / 2]; }\n";
    let earlier = "int late(void) { for (int i = 0; i < N0; i++) a1[i] = 0; return a3[N2]; }\n";
    for tail in [sum, quotient, earlier] {
        let project = Project::new(&[("a.c", &(arrays.clone().collect::<String>() + tail))]);
        let together = limits(&project, "a.c");
        assert_eq!(entry(&together, "N9")["upper"], "13");
        for name in ["N0", "N2", "N9"] {
            let alone = limits(&project, &format!("a.c --param {name}"));
            for field in ["safe_when", "lower", "upper", "set_by", "undecided"] {
                assert_eq!(entry(&together, name)[field], entry(&alone, name)[field]);
            }
        }
    }
}

#[test]
fn negative_values_cost_the_positive_ones_no_precision() {
    let folder = repository("examples/firmware");
    let run =
        Run::of(psi_in(&folder).args(["limits", "--param", "LEVEL_MAX", "--format", "json"]), "");
    assert_eq!(entry(&run.json(), "LEVEL_MAX")["upper"], "109");
}

#[test]
fn a_side_with_an_unread_function_is_outside_the_range() {
    let source = "#define MODE 1\nint a[9];\n#if MODE > 3\nint odd(void) { return +; }\n#endif\nint main(void) { return a[MODE]; }\n";
    assert_eq!(entry(&limits(&Project::new(&[("a.c", source)]), "a.c"), "MODE")["upper"], "3");
}

#[test]
fn nothing_is_claimed_outside_the_range_that_was_asked_for() {
    let source = "#define SLOT 3\nint a[70000];\nint main(void) { return a[SLOT]; }\n";
    let project = Project::new(&[("a.c", source)]);
    let run = project.psi("limits a.c --param SLOT=2..50").says(" 2..50 ");
    assert!(!run.out.contains("depends on"), "{}", run.out);
    project.psi("limits a.c --param SLOT=-5..65535").says(" 0..65535 ");
    project.psi("limits a.c --param SLOT=2..50 --format sarif").says("2 <= SLOT && SLOT <= 50");
    project.psi("limits a.c --param SLOT=2..50 -o a.h").exits(0);
    assert!(compiles(&project, "a.h", "-DSLOT=50") && !compiles(&project, "a.h", "-DSLOT=70000"));
}

#[test]
fn a_macro_that_is_never_used_has_no_limit() {
    let unused = "#define RATE ((unsigned short) 100)\n#define SPARE 0x10\nint level;\n";
    let project = Project::new(&[("a.c", &format!("{unused}{MACROS}"))]);
    let report = limits(&project, "a.c --param RATE --param SPARE=1..99 --param SLOT");
    assert_eq!(report["parameters"], json!(["SLOT", "RATE", "SPARE"]));
    assert_eq!(entry(&report, "RATE")["value"], "((unsigned short) 100)");
    let spare = entry(&report, "SPARE");
    assert_eq!((&spare["value"], &spare["safe_when"]), (&json!("16"), &json!("true")));
    project.psi("limits a.c --param RATE").says("check depends on: RATE").warns("never used");
    project.psi("limits a.c --param level").refuses(&["`level` is a variable"]);
    project.psi("limits a.c --param NAME").refuses(&["`NAME`", "not an integer"]);
}

#[test]
fn an_allowed_check_is_listed_since_it_sets_no_limit() {
    let source =
        "#define N 3\nint a[8];\nint main(void) { return a[N]; } // psi: allow index -- why\n";
    let project = Project::new(&[("a.c", source)]);
    project.psi("limits a.c").says("no proved check depends on: N").says("a.c:3: index -- why");
    project.psi("limits a.c --format header").says("allowed by a comment: the index check");
    assert_eq!(limits(&project, "a.c")["allowed"][0]["reason"], "why");
}

#[test]
fn the_table_comes_first_and_starts_with_what_checks_limit() {
    let source = "#define ONE 1\n#if ONE != 1\n#error\n#endif\n#define N 3\n\
        int a[99], get(void);\nint main(void) { return a[N] = get(); }\n";
    let text = Project::new(&[("a.c", source)]).psi("limits a.c").out;
    let starts: Vec<_> = text.lines().take(3).filter_map(|it| it.split(' ').next()).collect();
    assert_eq!(starts, ["macro", "N", "ONE"], "{text}");
}

#[test]
fn the_limits_depend_on_neither_threads_nor_time() {
    let folder = repository("examples/firmware");
    let report = |options: [&str; 2]| {
        Run::of(psi_in(&folder).args(["limits", "--format", "json"]).args(options), "").exits(0).out
    };
    assert_eq!(report(["-j", "1"]), report(["--timeout", "3600"]));
}

#[test]
fn a_macro_follows_another_however_it_is_computed() {
    let ways = [
        "#define TWICE(x) ((x) * N)\n#define LAST TWICE(2)",
        "char source[2 * N];\n#define LAST sizeof source",
        "enum { BOTH = 2 * N + 1 };\n#define LAST ((BOTH) - 1)",
    ];
    for way in ways {
        let code = format!("#define N 2\n{way}\nint t[9];\nint main(void) {{ return t[LAST]; }}\n");
        let report = limits(&Project::new(&[("a.c", &code)]), "a.c");
        assert_eq!(report["parameters"], json!(["N"]), "{way}");
        assert_eq!(entry(&report, "N")["upper"], "4", "{way}");
    }
}

#[test]
fn a_switch_follows_the_macro_that_it_is_computed_from() {
    let code = "#define N 2\n#define TIMES(x) ((x) * N)\n#define BOTH TIMES(2)\nint t[4];\n\
                int main(void) {\n#if BOTH > 8\nreturn t[4];\n#endif\n}\n";
    let report = limits(&Project::new(&[("a.c", code)]), "a.c");
    assert_eq!(entry(&report, "N")["upper"], "4");
}

#[test]
fn a_second_definition_is_reported_or_refused() {
    let project = Project::new(&[
        ("a.c", "#define N 8\nint t[N];\n"),
        ("b.c", "#define N 8\nextern int t[];\nint main(void) { return t[N - 1]; }\n"),
        (
            "c.c",
            "#define N 8\nint t[N];\n#undef N\n#define N 8\nint main(void) { return t[N - 1]; }\n",
        ),
    ]);
    project.psi("limits a.c b.c").says("b.c:1: N is defined here too");
    project.psi("check c.c --param N").refuses(&["c.c:4", "#undef", "c.c:1"]);
}

#[test]
fn the_header_keeps_a_free_macro_in_its_type() {
    let code = "#define SCALE 100\nvolatile short input;\n\
                int main(void) { return (long long)input * SCALE > 0; }\n";
    let project = Project::new(&[("a.c", code)]);
    project.psi("limits a.c -o psi_guard.h").exits(0);
    assert!(compiles(&project, "psi_guard.h", "-DSCALE=2147483647"));
    assert!(!compiles(&project, "psi_guard.h", "-DSCALE=2147483648"));
}

#[test]
fn a_check_that_the_whole_range_loses_does_not_pin_the_macro() {
    let code = "#define N 4\nunsigned get(void);\nint main(void) {\n\
                int a = get() % N, b = get() % N;\nreturn (a ^ b) * (a | b) * (b ^ 1);\n}\n";
    let report = limits(&Project::new(&[("a.c", code)]), "a.c");
    let safe_when = &entry(&report, "N")["safe_when"];
    assert!(holds(safe_when, &[("N", 1)]) && holds(safe_when, &[("N", 64)]));
    assert!(!holds(safe_when, &[("N", 4096)]));
}

#[test]
fn a_macro_with_more_cases_than_the_budget_still_gets_a_range() {
    let source = "#define RATE 250000\n\
        #define HEX(H) ((H) > 9 ? (H) - 10 + 'A' : (H) + '0')\n\
        #define DIGIT(S) (RATE < 0 ? HEX((0ul - RATE >> S) & 15) : HEX((0ul + RATE >> S) & 15))\n\
        char text[] = {DIGIT(28), DIGIT(24), DIGIT(20), DIGIT(16), DIGIT(12), DIGIT(8), DIGIT(4), DIGIT(0)};\n\
        int main(void) { return text[0]; }\n";
    let report = Project::new(&[("a.c", source)]).psi("limits a.c --format json").json();
    assert!(holds(&report["limits"][0]["safe_when"], &[("RATE", 250_000)]), "{report}");
}

#[test]
fn a_switch_is_not_blamed_for_the_text_of_another_macro() {
    let code = "#define LOGS 0\n#define NONE ((unsigned short)-1)\nunsigned short found;\n\
                int main(void) {\nfound = NONE;\n#if LOGS\nreturn 1;\n#endif\n}\n";
    let report = limits(&Project::new(&[("a.c", code)]), "a.c");
    assert!(holds(&entry(&report, "LOGS")["safe_when"], &[("LOGS", 1)]), "{report}");
}
