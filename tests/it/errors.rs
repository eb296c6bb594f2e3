//! Mistakes get exit status 2, and a message that says where and what to do.

use crate::project::Project;

#[test]
fn faults_in_equation_files_have_their_place() {
    for (text, place, message) in [
        ("param p\nx = max(p, )\n", "a.psi:2:12", "expected"),
        ("x = max(0, y)\n", "a.psi:1:12", "`y`"),
        ("x = 1\ny = 2\nx = 3\n", "a.psi:3:1", "`x`"),
        ("x = 1\ny = max(0, -x)\n", "a.psi:2:", "monotone"),
    ] {
        Project::new(&[("a.psi", text)]).psi("solve a.psi").refuses(&[place, message]);
    }
}

#[test]
fn a_missing_file_is_named() {
    let project = Project::ring();
    for command in
        ["solve gone.psi", "check gone.c", "limits gone.c", "check ring.c --baseline gone.json"]
    {
        project.psi(command).refuses(&["gone."]);
    }
    project.psi("check").refuses(&["no file to analyse"]);
}

#[test]
fn a_syntax_error_in_c_has_its_place() {
    Project::new(&[("a.c", "int x;\nint y = = 2;\n")]).psi("check a.c").refuses(&["a.c:2:"]);
}

#[test]
fn an_unknown_name_gets_close_ones() {
    let project = Project::ring();
    project
        .psi("check ring.c --param RING_SZIE")
        .refuses(&["`RING_SZIE`", "did you mean `RING_SIZE`"]);
    project.psi("limits ring.c --param RING_SZIE").refuses(&["did you mean `RING_SIZE`"]);
    project.psi("check ring.c --entry pushh").refuses(&["did you mean `push`"]);
    project.psi("check ring.c --checks indx").refuses(&["did you mean `index`"]);
    project.psi("check ring.c --assume 'RING_SIZE > 2'").refuses(&["--param RING_SIZE"]);
}

#[test]
fn a_promise_that_applies_to_nothing_is_refused() {
    let code = "struct sink { int sum; };\n\
                void put(struct sink *s, const int *data, int size) { if (size > 0) s->sum = data[size - 1]; }\n";
    let project = Project::new(&[("a.c", code)]);
    let check = |options: &str| project.psi(&format!("check a.c {options}"));
    check("--opaque sink --buffer data=size").exits(0);
    check("--opaque snik").refuses(&["`snik`", "did you mean `sink`"]);
    check("--buffer date=size").refuses(&["`date`", "did you mean `data`"]);
    check("--buffer data=sise").refuses(&["`sise`", "did you mean `size`"]);
    check("--buffer data=COUNT").refuses(&["`COUNT`", "--param"]);
    check("--buffer data=size/2").refuses(&["only +, - and *"]);
    check("--buffer data").refuses(&["POINTER=LENGTH"]);
    project.psi("limits a.c --opaque snik").refuses(&["did you mean `sink`"]);
}

#[test]
fn bad_settings_are_explained() {
    let project = Project::ring();
    let check = |options: &str| project.psi(&format!("check ring.c {options}"));
    check("--param RING_SIZE=9..1").refuses(&["swapped", "1..9"]);
    check("--param RING_SIZE=1..2 --param RING_SIZE=3..4").refuses(&["twice"]);
    check("--param RING_SIZE --assume 'RING_SIZE <'").refuses(&["--assume:1:"]);
    check("--param RING_SIZE --assume 'RING_SIZE < 3' --assume 'RING_SIZE > 5'")
        .refuses(&["contradict"]);
    check("--param RING_SIZE=-9..-1").refuses(&["scope is empty", "ring.c:12:"]);
    check("--param RING_SIZE=1..9 --at RING_SIZE=10").refuses(&["outside the scope"]);
    check("--entry push --param byte --at current").refuses(&["no value for `byte`"]);
    check("--entry push --param r").refuses(&["`r` is not an integer"]);
    check("--entry push --param byte --format header").refuses(&["macros only"]);
}

#[test]
fn a_macro_must_be_an_integer() {
    let project =
        Project::new(&[("a.c", "#define GAIN 1.5\nint main(void) { return GAIN > 1; }\n")]);
    project.psi("check a.c --param GAIN").refuses(&["`GAIN`", "integer", "a.c:1:"]);
}

#[test]
fn a_function_has_one_definition() {
    let main = "int main(void) { return 0; }\n";
    Project::new(&[("a.c", main), ("b.c", main)]).psi("check a.c b.c").refuses(&["a.c:1", "b.c:1"]);
}

#[test]
fn the_limits_on_variants_and_parameters_are_named() {
    let switches = (0..9).map(|i| format!("#define S{i} 0\n#if S{i}\nint x{i};\n#endif\n"));
    let project = Project::new(&[("a.c", &switches.collect::<String>())]);
    let parameters = |count| (0..count).map(|i| format!(" --param S{i}=0..1")).collect::<String>();
    project.psi(&format!("check a.c{}", parameters(8))).exits(0);
    project.psi(&format!("check a.c{}", parameters(9))).exits(3).warns("`#if` variants (256)");
    project
        .psi(&format!("check a.c{}", parameters(65)))
        .exits(3)
        .warns("number of parameters (64)");
}

#[test]
fn an_input_is_never_overwritten() {
    let project = Project::ring();
    project.write("psi.toml", "files = [\"ring.c\"]\n");
    for input in ["ring.c", "psi.toml"] {
        let before = project.read(input);
        project.psi(&format!("check -o {input}")).refuses(&[input]);
        assert_eq!(project.read(input), before);
    }
}

#[test]
fn a_failed_run_keeps_the_earlier_report() {
    let project = Project::ring();
    project.write("report.json", "earlier");
    project.psi("check ring.c --param NOTHING -o report.json").exits(2);
    assert_eq!(project.read("report.json"), "earlier");
}

#[test]
fn a_value_for_endless_empty_rows_is_refused() {
    let project = Project::new(&[("a.c", "int rows[][0] = {1, 2};\n")]);
    project.psi("check a.c").refuses(&["a.c:1", "has no place"]);
}
