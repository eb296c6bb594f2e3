//! How the table of `psi limits` reads.

use serde_json::json;

use crate::project::Project;

/// Only the compiler limits `SIZE`, and the access that would is not proved at any value.
const OPEN: &str = "#define SIZE 8\nunsigned get(void);\nstatic char t[SIZE];\n\
    int main(void) { return t[get()]; }\n";

fn row<'a>(text: &'a str, name: &str) -> Vec<&'a str> {
    let line = text.lines().find(|line| line.starts_with(name));
    let cells = line.unwrap_or_else(|| panic!("no {name} in {text}")).split("  ");
    cells.map(str::trim).filter(|cell| !cell.is_empty()).collect()
}

#[test]
fn an_undecided_macro_has_no_open_range_in_any_format() {
    let project = Project::new(&[("a.c", OPEN)]);
    let limits = |format| project.psi(&format!("limits a.c --no-runs --format {format}")).exits(0);
    let remark = "1 check that depends on it is not proved now; see `psi explain a.c:4`";
    assert_eq!(row(&limits("text").out, "SIZE"), ["SIZE", "8", "undecided", remark]);
    for format in ["text", "short", "sarif", "html", "header"] {
        assert!(!limits(format).says("undecided").out.contains("1 and up"), "{format}");
    }
    limits("header").says("SIZE is undecided").says("undecided: the index check at a.c:4");
    let size = limits("json").json()["limits"][0].take();
    assert_eq!([&size["configuration"], &size["undecided"][0]["line"]], [&json!(true), &json!(4)]);
}

#[test]
fn a_macro_whose_check_fails_now_says_so() {
    let project = Project::new(&[("a.c", OPEN)]);
    assert_eq!(row(&project.psi("limits a.c").out, "SIZE")[2], "fails now");
    project.psi("limits a.c --format short").says("a.c:1:9: error: ");
    project.psi("limits a.c --format header").says("failed by a run now: the index check at a.c:4");
    let fault = project.psi("limits a.c --format json").json()["limits"][0]["fails_now"][0].take();
    assert!(fault["line"] == 4 && fault["failing_run"]["steps"].is_array(), "{fault}");
}

#[test]
fn a_range_with_undecided_checks_has_their_number() {
    let source = OPEN.replace("return", "unsigned char last = SIZE; return last +");
    let run = Project::new(&[("a.c", &source)]).psi("limits a.c --no-runs");
    assert_eq!(row(&run.out, "SIZE")[2], "1..255 (?1)");
    run.says("(?N): the range says nothing of N checks");
}

#[test]
fn a_long_condition_waits_for_all() {
    let gaps: String = (1..9).map(|i| format!("#if SLOT == {i}0\n#error\n#endif\n")).collect();
    let source =
        format!("#define SLOT 3\n{gaps}char t[99];\nint main(void) {{ return t[SLOT]; }}\n");
    let project = Project::new(&[("a.c", &source)]);
    let run = project.psi("limits a.c").says("where it compiles; --all gives the condition");
    assert!(run.out.lines().take(3).all(|line| line.len() < 100), "{}", run.out);
    project.psi("limits a.c --all").says("80");
}

#[test]
fn a_long_path_keeps_what_tells_it_apart() {
    let part = |name: &str| {
        format!(
            "#define {name} 3\nchar t{name}[9];\nint f{name}(void) {{ return t{name}[{name}]; }}\n"
        )
    };
    let files = [
        ("drivers/serial/uart/port.c", "A"),
        ("drivers/serial/usb/port.c", "B"),
        ("drivers/storage/flash/erase.c", "C"),
    ];
    let project = Project::new(&[]);
    files.iter().for_each(|(path, name)| project.write(path, part(name)));
    let text = project.psi("limits 'drivers/*/*/*.c'").exits(0).out;
    assert_eq!(row(&text, "A ")[3..], ["fails: uart/port.c:3 index", "the same"]);
    assert_eq!(row(&text, "C ")[3], "fails: erase.c:3 index");
    project.psi("limits 'drivers/*/*/*.c' --all").says("drivers/storage/flash/erase.c:3");
}

#[test]
fn a_counter_that_wraps_now_is_marked_and_takes_no_line_of_its_own() {
    let source = "#define STEP 8\nunsigned get(void);\nstatic char t[99];\n\
        int main(void) { return t[STEP] + (get() * STEP > 9); }\n";
    let project = Project::new(&[("a.c", source)]);
    let run = project.psi("limits a.c").says("!M: a run fails M of them");
    assert_eq!(row(&run.out, "STEP")[2], "0..98 (?1 !1)");
    assert!(!run.out.contains("as it is set now"), "{}", run.out);
    project.psi("limits a.c --all").says("a run fails as it is set now: wrap");
}

#[test]
fn a_fault_that_many_macros_bear_on_is_named_once_and_puts_none_first() {
    let defaults: String = (0..4).map(|i| format!("#define SIZE_{i} 9\n")).collect();
    let source = defaults
        + "#define TIGHT_SIZE 7\nunsigned char get(void), t[8];\n\
           unsigned char sizes[] = { SIZE_0, SIZE_1, SIZE_2, SIZE_3 };\n\
           int main(void) { return t[TIGHT_SIZE] + t[sizes[0] + sizes[1] + sizes[2] + sizes[3] + get()]; }\n";
    let run = Project::new(&[("a.c", &source)]).psi("limits a.c --checks index,conversion");
    assert!(run.out.lines().nth(1).unwrap().starts_with("TIGHT_SIZE"), "{}", run.out);
    assert_eq!(row(&run.out, "SIZE_2")[2], "0..255 (?1 !1)");
    assert_eq!(run.out.matches("a run fails now: a.c:8 index\n").count(), 1, "{}", run.out);
    assert!(!run.out.contains("as it is set now"), "{}", run.out);
}
