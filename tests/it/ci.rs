//! A place in a project: `psi.toml`, allow comments, baselines and compilation databases.

use serde_json::json;

use crate::project::Project;

const SWEEP: &str = "check ring.c --param RING_SIZE=1..1024";
const WRAPS: &str = "    r->head = (r->head + 1) % RING_SIZE;";

#[test]
fn the_command_line_wins_over_psi_toml() {
    let project = Project::ring();
    project.write("psi.toml", "files = [\"ring.c\"]\nparam = [\"RING_SIZE=1..1024\"]\n");
    project.psi("check").exits(1).says("safe when RING_SIZE <= 256");
    project.psi("check --param RING_SIZE=1..100").exits(0);
    project.psi("limits").exits(0).says("1..256");
}

#[test]
fn faults_in_psi_toml_have_their_place() {
    let project = Project::ring();
    for (text, message) in [
        ("parm = [\"N\"]", "did you mean `param`?"),
        ("param = [\"N=9..1\"]", "swapped"),
        ("domain = \"octagons\"", "intervals"),
        ("entry = 3", "string"),
        ("entry = ", "psi.toml:"),
    ] {
        project.write("psi.toml", format!("files = [\"ring.c\"]\n{text}\n"));
        project.psi("check").refuses(&["psi.toml:2:", message]);
    }
}

#[test]
fn a_baseline_is_renewed_while_psi_toml_names_it() {
    let project = Project::ring();
    let keys = "files = [\"ring.c\"]\nparam = [\"RING_SIZE=1..1024\"]\nbaseline = \"base.json\"\n";
    project.write("psi.toml", keys);
    project.psi("check").refuses(&["base.json"]);
    project.psi("check -o base.json").exits(1);
    project.psi("check").exits(0);
    project.edit("ring.c", "uint8_t head", "int8_t head");
    project.psi("check").exits(1);
    project.psi("check -o ./base.json").exits(1);
    project.psi("check").exits(0);
}

#[test]
fn an_allow_comment_takes_a_check_out() {
    let comment = "// psi: allow conversion -- it is meant to wrap";
    for line in [format!("{comment}\n{WRAPS}"), format!("{WRAPS} {comment}")] {
        let project = Project::ring();
        project.edit("ring.c", WRAPS, &line);
        let run =
            project.psi(SWEEP).exits(0).says("1 allowed").says("conversion -- it is meant to wrap");
        assert_eq!(run.err, "");
        let report = project.psi(&format!("{SWEEP} --format json")).json();
        assert_eq!(
            (&report["safe_when"], &report["allowed"][0]["reason"]),
            (&json!("true"), &json!("it is meant to wrap"))
        );
    }
}

#[test]
fn an_allow_comment_covers_one_line_and_one_kind() {
    let source = "int a[2];\nint f(int i) { return a[i]; } // psi: allow index -- checked by callers\n\
                  int g(int i) { return a[i]; }\n// psi: allow index -- likewise\nint h(int i) { return a[i] / i; }\n";
    let report = Project::new(&[("a.c", source)])
        .psi("check a.c --checks index,division --format json")
        .json();
    let open =
        report["checks"].as_array().unwrap().iter().map(|it| json!([it["function"], it["kind"]]));
    assert_eq!(open.collect::<Vec<_>>(), [json!(["g", "index"]), json!(["h", "division"])]);
}

#[test]
fn a_faulty_allow_comment_is_reported() {
    let project = Project::ring();
    project.edit("ring.c", WRAPS, &format!("{WRAPS} // psi: allow conversion"));
    project.psi(SWEEP).refuses(&["needs a reason", "ring.c:17:"]);
    project.edit("ring.c", "allow conversion", "allow shift -- there is none");
    project.psi(SWEEP).exits(1).warns("matches nothing").warns("ring.c:17:");
}

#[test]
fn a_baseline_fails_only_what_got_worse() {
    let project = Project::ring();
    project.psi(&format!("{SWEEP} -o old.json")).exits(1);
    let compare = || project.psi(&format!("{SWEEP} --baseline old.json"));
    compare().exits(0).says("1 open as before");

    project.edit("ring.c", "static void push", "\n\n/* moved */\nstatic void push");
    compare().exits(0);
    project.edit("ring.c", "(r->head + 1)", "(1 + r->head)");
    compare().exits(0);
    project.edit("ring.c", "uint8_t head", "int8_t head");
    compare().exits(1).says("2 checks safe in fewer settings");
    project.edit("ring.c", "int8_t head", "uint16_t head");
    compare().exits(0);
}

#[test]
fn a_baseline_of_another_setting_excuses_no_lost_proof() {
    let project = Project::ring();
    let check = |options: &str| project.psi(&format!("{SWEEP} --at current {options}"));
    check("-o safe.json").exits(0);
    project.edit("ring.c", "RING_SIZE 64", "RING_SIZE 512");
    check("--baseline safe.json").exits(1).says("1 check safe in fewer settings");
    check("-o open.json").exits(1);
    project.edit("ring.c", "RING_SIZE 512", "RING_SIZE 600");
    check("--baseline open.json").exits(0).says("1 open as before");
}

#[test]
fn a_baseline_fails_a_macro_that_leaves_its_proved_range() {
    let project = Project::ring();
    project.psi(&format!("{SWEEP} -o old.json")).exits(1);
    let compare = |options: &str| project.psi(&format!("{SWEEP} --baseline old.json {options}"));
    project.edit("ring.c", "RING_SIZE 64", "RING_SIZE 256");
    compare("").exits(0);
    project.edit("ring.c", "RING_SIZE 256", "RING_SIZE 257");
    compare("").exits(1);
    compare("--at current").exits(1);
}

#[test]
fn a_baseline_does_not_accept_a_copy_of_an_old_finding() {
    let line = "    port = 100 / port;\n";
    let source =
        |lines: usize| format!("volatile int port;\nint main(void) {{\n{}}}\n", line.repeat(lines));
    let project = Project::new(&[("a.c", &source(1))]);
    project.psi("check a.c -o old.json").exits(1);
    project.psi("check a.c --baseline old.json").exits(0);
    project.write("a.c", source(2));
    project.psi("check a.c --baseline old.json").exits(1).says("1 check safe in fewer settings");
}

#[test]
fn a_baseline_must_be_a_report_of_this_schema() {
    let project = Project::ring();
    project.write("old.json", r#"{"schema": 2, "findings": []}"#);
    project.psi("check ring.c --baseline old.json").refuses(&["old.json", "schema 2"]);
    project.psi("limits ring.c -o old.json").exits(0);
    project.psi("check ring.c --baseline old.json").refuses(&["not a report of `psi check`"]);
}

#[test]
#[ignore = "needs cmake and avr-gcc"]
fn a_cross_compiled_cmake_project_is_analysed_as_it_is() {
    let lists = "cmake_minimum_required(VERSION 3.16)\nproject(blink C ASM)\n\
        add_executable(blink src/main.c src/start.S)\n\
        target_include_directories(blink PRIVATE \"my include\")\n\
        target_compile_definitions(blink PRIVATE BIT=3 \"BOARD=\\\"rev b\\\"\")\n\
        target_compile_options(blink PRIVATE -mmcu=atmega328p -Os -Wall)\n";
    let project = Project::new(&[
        ("CMakeLists.txt", lists),
        ("my include/mask.h", "#include <avr/io.h>\n#define MASK (1 << BIT)\n"),
        (
            "src/main.c",
            "#include \"mask.h\"\nint main(void) { return PORTB & MASK & sizeof BOARD; }\n",
        ),
        ("src/start.S", "nop\n"),
    ]);
    let cross = "-DCMAKE_SYSTEM_NAME=Generic -DCMAKE_C_COMPILER=avr-gcc";
    project.run(&format!("cmake -B build {cross} -DCMAKE_EXPORT_COMPILE_COMMANDS=ON")).exits(0);
    let run = project.psi("check -p build/compile_commands.json --param BIT=0..31").exits(1);
    run.says("safe when BIT <= 14 (now 3)").says("--> src/main.c:2:");
    project.psi("limits -p build").exits(0).says("0..14");
}
