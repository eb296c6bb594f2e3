//! `psi check` and `psi ranges`: exit statuses, JSON fields, text and variants.

use serde_json::json;

use crate::project::{Project, Run, holds, psi_in, read};

const SWEEP: &str = "check ring.c --param RING_SIZE=1..1024";

#[test]
fn json_has_the_documented_fields() {
    let report = Project::ring().psi(&format!("{SWEEP} --format json")).exits(1).json();
    assert_eq!((&report["schema"], &report["parameters"]), (&json!(1), &json!(["RING_SIZE"])));
    assert_eq!(report["scope"], "1 <= RING_SIZE && RING_SIZE <= 1024");
    assert_eq!(report["safe_when"], "RING_SIZE <= 256");
    assert_eq!(report["safe_when_ignoring_unproven"], "RING_SIZE <= 256");
    assert!(report["assumptions"].is_array() && report["approximations"].is_array());
    let open: Vec<_> =
        report["checks"].as_array().unwrap().iter().filter(|it| it["verdict"] != "safe").collect();
    let fields = ["kind", "file", "line", "column", "function", "verdict", "safe_when"];
    let expected =
        json!([["conversion", "ring.c", 17, 13, "push", "conditional", "RING_SIZE <= 256"]]);
    assert_eq!(
        json!(open.iter().map(|check| fields.map(|it| &check[it])).collect::<Vec<_>>()),
        expected
    );
}

#[test]
fn a_finding_reads_like_a_compilers() {
    let run = Project::ring().psi(&format!("{SWEEP} --no-runs")).exits(1);
    assert!(run.out.ends_with("safe when RING_SIZE <= 256 (now 64)\n"), "{}", run.out);
    run.says("warning[conversion]: the value may not fit uint8_t when RING_SIZE > 256")
        .says("--> ring.c:17:13")
        .says("uint8_t holds 0..255")
        .says("called through push (ring.c:23)")
        .says("nearest setting that is not proved: RING_SIZE=257")
        .says("\"safe\" covers");
}

#[test]
fn a_finding_names_the_last_safe_value_of_the_scope() {
    let project = Project::ring();
    project.psi(&format!("{SWEEP} --assume 'RING_SIZE % 100 == 0'")).says("when RING_SIZE > 200\n");
}

#[test]
fn at_gives_the_status_of_one_setting() {
    let project = Project::ring();
    project.psi(&format!("{SWEEP} --at RING_SIZE=256")).exits(0).says("safe at RING_SIZE=256");
    project
        .psi(&format!("{SWEEP} --at RING_SIZE=257"))
        .exits(1)
        .says("not proved safe at RING_SIZE=257");
    project.psi(&format!("{SWEEP} --at current")).exits(0).says("safe at RING_SIZE=64");
    project.psi(&format!("{SWEEP} --assume 'RING_SIZE <= 256'")).exits(0);
    project.psi("check ring.c --at RING_SIZE=300").exits(1);
    project.edit("ring.c", "RING_SIZE 64", "RING_SIZE 512");
    project.psi(&format!("{SWEEP} --at current")).exits(1);
    project.psi(SWEEP).says("(now 512, which is not proved)");
}

#[test]
fn one_cause_is_one_finding() {
    let source = "#define N 4\nint a[8], b[8], c[9];\nint main(void) {\n a[N] = 1;\n b[N] = 2;\n c[N] = 3;\n}\n";
    let check = "check a.c --param N=0..20 --checks index --no-runs";
    let run = Project::new(&[("a.c", source)]).psi(check).exits(1);
    assert_eq!(run.out.matches("warning[").count(), 2, "{}", run.out);
    run.says("likewise index at a.c:5").says("`c` when N > 8");
}

#[test]
fn unproven_checks_are_folded_by_cause_after_the_limits() {
    let functions =
        (0..30).map(|i| format!("int f{i}(int x, int *p) {{ return p[x] % 2 / x; }}\n"));
    let source =
        functions.collect::<String>() + "#define N 1\nint a[4];\nint g(void) { return a[N]; }\n";
    let project = Project::new(&[("a.c", &source)]);
    let check = "check a.c --param N=0..9 --checks index,division --no-runs";
    let run = project.psi(check).exits(1);
    assert!(run.out.starts_with("warning[index]: the access may leave `a` when N > 3"), "{run:?}");
    assert_eq!(run.out.matches("warning[").count(), 3, "{}", run.out);
    run.says("unproven, 30 checks: a caller may pass any value")
        .says("unproven, 30 checks: a pointer leads to an object of unknown size")
        .says("f0 (1), f1 (1), f2 (1) and 27 more")
        .says("help: add the callers' files")
        .says("and 58 more findings with these causes; --all shows them");
    assert_eq!(project.psi(&format!("{check} --all")).out.matches("warning[").count(), 61);
}

#[test]
fn an_unproven_check_names_its_input_and_what_to_do() {
    let project =
        Project::new(&[("a.c", "int adc(void);\nint main(void) { return 9 / adc(); }\n")]);
    let run = project.psi("check a.c --no-runs");
    run.says("depends on the result of adc").says("--input NAME=LOW..HIGH");
    project.psi("check a.c").says("the run takes 0 from `adc`").says("--input adc=LOW..HIGH");
    let origin = &project.psi("check a.c --format json").json()["checks"][0]["origin"];
    assert_eq!((&origin["kind"], &origin["function"]), (&json!("result"), &json!("adc")));
    project.psi("check a.c --input adc=1..1023").exits(0);
}

#[test]
fn limits_that_exclude_each_other_are_all_shown() {
    let source =
        "#define N 1\nint a[4];\nint f(void) { return a[N]; }\nint g(void) { return a[9 - N]; }\n";
    Project::new(&[("a.c", source)])
        .psi("check a.c --param N=0..9 --no-runs")
        .says(
            "all of these conditions:\n  N <= 3: index at a.c:3:23\n  N >= 6: index at a.c:4:23\n",
        )
        .says("note: not proved at the present values");
}

#[test]
fn one_false_alarm_hides_no_limit() {
    let source = "#define N 4\nint a[8];\nvolatile int v;\nint main(void) { return a[N] / v; }\n";
    let report =
        Project::new(&[("a.c", source)]).psi("check a.c --param N=0..20 --format json").json();
    assert_eq!(
        (&report["safe_when"], &report["safe_when_ignoring_unproven"]),
        (&json!("false"), &json!("N <= 7"))
    );
}

#[test]
fn an_empty_proof_does_not_look_like_a_real_one() {
    let project = Project::new(&[
        ("none.c", "int main(void) { return 0; }\n"),
        (
            "dead.c",
            "static int a[2];\nint get(int i) { return a[i]; }\nint main(void) { return 0; }\n",
        ),
    ]);
    project.psi("check none.c").exits(0).says("nothing was proved: there is no check");
    project
        .psi("check dead.c")
        .exits(0)
        .says("1 unreachable")
        .says("never reached: get")
        .says("nothing was proved");
}

#[test]
fn an_unread_function_makes_the_result_incomplete() {
    let source = "int a[2];\nint odd(void) { return 1 +* / 2; }\nint main(void) { return a[1]; }\n";
    let project = Project::new(&[("a.c", source)]);
    project.psi("check a.c").exits(1).says("a.c:2: odd:").says("incomplete");
    let report = project.psi("check a.c --format json").json();
    assert_eq!((&report["complete"], &report["safe_when"]), (&json!(false), &json!("false")));
    assert_eq!(report["unread"][0]["function"], "odd");
}

#[test]
fn a_variant_that_cannot_be_read_is_not_safe() {
    let source = "#define BOARD 1\n#if BOARD == 2\n#include \"gone.h\"\n#endif\nint a[9];\nint main(void) { return a[BOARD]; }\n";
    let project = Project::new(&[("a.c", source)]);
    let report = project.psi("check a.c --param BOARD=0..3 --format json").exits(1).json();
    let safe = [0, 1, 2, 3].map(|board| holds(&report["safe_when"], &[("BOARD", board)]));
    assert_eq!(safe, [true, true, false, true]);
    project.psi("check a.c --param BOARD=0..3 --at BOARD=2").exits(1).says("gone.h");
    project.psi("check a.c --param BOARD=0..3 --at BOARD=3").exits(0);
    project.edit("a.c", "return a[BOARD];", "int i = BOARD; return a[i];");
    let ranges = project.psi("ranges a.c --param BOARD=0..3").says("i: BOARD").out;
    assert!(!ranges.contains("not reached"), "{ranges}");
}

#[test]
fn a_check_in_a_shared_header_is_listed_once() {
    let project = Project::new(&[
        ("get.h", "static inline int get(int *a, int i) { return a[i]; }\n"),
        (
            "a.c",
            "#include \"get.h\"\nint a[4], f(void);\nint main(void) { get(a, N); return f(); }\n",
        ),
        ("b.c", "#include \"get.h\"\nint b[2];\nint f(void) { return get(b, N); }\n"),
    ]);
    let report = project.psi("check a.c b.c --param N=0..9 --format json -- -DN=1").exits(1).json();
    assert_eq!(report["checks"].as_array().unwrap().len(), 1);
    assert_eq!(report["checks"][0]["safe_when"], "N <= 1");
}

#[test]
fn ranges_stand_beside_their_lines() {
    let project = Project::new(&[("fill.c", &read("tests/c/basic/fill.c"))]);
    let ranges = "ranges fill.c --param LAST=-10..40";
    let text = project.psi(ranges).exits(0).out;
    assert!(
        text.lines().any(|line| line.contains("table[i] = i;") && line.contains("i: 0..LAST")),
        "{text}"
    );
    project.psi(&format!("{ranges} --at LAST=7")).exits(0).says("i: 0..7");

    let report = project.psi(&format!("{ranges} --format json")).json();
    let entry = report["ranges"].as_array().unwrap().iter().find(|it| it["line"] == 10).unwrap();
    assert_eq!((&entry["name"], &entry["access"]), (&json!("i"), &json!("read")));
    let expected = json!([{"when": "LAST >= 0", "lower": "0", "upper": "LAST"}, {"when": "LAST <= -1", "empty": true}]);
    assert_eq!(entry["pieces"], expected);
}

#[test]
fn a_timeout_leaves_the_rest_unproven() {
    Project::ring().psi(&format!("{SWEEP} --timeout 0")).exits(1).says("time limit");
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let project = Project::new(&[("a.c", &read("tests/c/firmware/pasted.c"))]);
    let report = |threads| {
        project.psi(&format!("check a.c --param PORT=0..3 --format json -j {threads}")).exits(1).out
    };
    assert_eq!(report(1), report(4));
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let project = Project::ring();
    let is_coloured = |variables: &[(&str, &str)]| {
        let mut psi = psi_in(project.path());
        Run::of(psi.args(SWEEP.split(' ')).envs(variables.iter().copied()), "").out.contains('\x1b')
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&[("CLICOLOR_FORCE", "1")]));
    assert!(!is_coloured(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let project = Project::new(&[]);
    for command in " init check explain ranges limits solve equations completions".split(' ') {
        project.psi(&format!("{command} --help")).exits(0).says("Example");
    }
    for shell in ["bash", "zsh", "fish"] {
        project.psi(&format!("completions {shell}")).exits(0).says("baseline");
    }
}

#[test]
fn what_changes_nothing_gets_a_warning() {
    let project = Project::ring();
    project.edit("ring.c", "struct ring {", "#define SPARE 0x10u\nstruct ring {");
    project
        .psi("check ring.c --param SPARE --at current")
        .warns("`SPARE` is never used")
        .says("at SPARE=16");
    project.psi("check ring.c --assertion REQUIRE").exits(0).warns("does not use `REQUIRE`");
    project
        .psi("check ring.c --param RING_SIZE=1..9999999999")
        .warns("only 1..2147483647 is analysed");
    assert_eq!(project.psi(SWEEP).err, "");
}

#[test]
fn every_static_function_of_a_name_is_a_handler() {
    let driver = |name: &str| {
        format!(
            "static int level, table[4];\nstatic void isr(void) {{ level = 9; }}\n\
             void (*volatile {name}_vector)(void) = isr;\nint {name}(void) {{ return table[level]; }}\n"
        )
    };
    let main = "int a(void), b(void);\nint main(void) { a(); b(); }\n";
    let project = Project::new(&[("a.c", &driver("a")), ("b.c", &driver("b")), ("main.c", main)]);
    project.psi("check a.c b.c main.c --interrupt isr").exits(1).says("2 unproven");
}
