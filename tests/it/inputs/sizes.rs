//! Large honest input is analysed, and input past a limit is refused by name, both within 2 GiB.

use super::limited;
use crate::project::{Project, Run};

fn run(command: &str, file: &str, text: &str) -> Run {
    limited(&Project::new(&[(file, text)]), "-v 2097152", &format!("{command} {file}"))
}

fn nested(open: &str, inside: &str, close: &str, count: usize) -> String {
    format!("{}{inside}{}", open.repeat(count), close.repeat(count))
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn in_main(body: &str) -> String {
    format!("int main(void) {{ int x = 0; {body} }}\n")
}

#[track_caller]
fn assert_limit(run: Run, name: &str) {
    assert!(run.err.len() < 4000, "the message has {} bytes", run.err.len());
    run.exits(3).warns("limit").warns(name);
}

#[test]
fn limits_of_the_preprocessor() {
    let doubling = format!("#define F(x) x x\n{}", nested("F(", ";", ")", 18));
    let cases = [
        (" ".repeat((32 << 20) + 1), "file size"),
        ("#include \"a.c\"".into(), "include nesting"),
        (numbered(20_000, |i| format!("#define M{i} M{}\n", i + 1)) + "M0", "macro nesting"),
        (format!("#if {}\n#endif", nested("(", "1", ")", 200_000)), "expression nesting in #if"),
        (format!("#define F(x) x x\n{}", nested("F(", "1", ")", 60)), "macro expansion size"),
        (format!("{doubling}\n").repeat(20), "translation unit size"),
        (
            "#if __INCLUDE_LEVEL__ < 60\n#include \"a.c\"\n#include \"a.c\"\n#endif".into(),
            "preprocessing work",
        ),
        (format!("#define N 1\n#if N{}\n#endif", " / 3".repeat(5000)), "#if on parameters"),
    ];
    for (text, name) in cases {
        assert_limit(run("check --param N", "a.c", &text), name);
    }
}

#[test]
fn limits_of_c() {
    let deep = 200_000;
    let cases = [
        (in_main(&format!("return {};", nested("(", "x", ")", deep))), "nesting of expressions"),
        (in_main(&format!("return {}x;", "!".repeat(deep))), "nesting of expressions"),
        (in_main(&nested("{", "x++;", "}", deep)), "and blocks"),
        (in_main(&format!("{}x++;", "while (x) ".repeat(deep))), "and blocks"),
        (format!("int t = {};", nested("{", "1", "}", deep)), "nesting"),
        (format!("int {};", nested("(", "x", ")", deep)), "nesting"),
        (format!("int {}p;", "*".repeat(deep)), "nesting of types"),
        (format!("{};", nested("struct { ", "int x;", "} m;", deep)), "nesting"),
        (format!("int x = {};", "1".repeat(deep)), "digits in a number"),
        ("char t[] = { [0 ... 2000000000] = 1 };".into(), "range designators"),
        (
            format!("#define S \"{}\"\nchar *s = {};", "a".repeat(deep), "S ".repeat(300)),
            "string literals",
        ),
    ];
    for (text, name) in cases {
        assert_limit(run("check", "a.c", &text), name);
    }
}

#[test]
fn limits_of_equations_and_conditions() {
    let cases = [
        (" ".repeat((32 << 20) + 1), "file size"),
        (format!("x = {}", nested("(", "1", ")", 200_000)), "nesting of expressions"),
        (format!("x = {}", "9".repeat(200_000)), "digits in a number"),
        (
            numbered(99, |i| format!("x{i} = {} * x{}\n", "9".repeat(999), i + 1)) + "x99 = 1",
            "bits",
        ),
        (numbered(2000, |i| format!("param p{i}\n")), "number of parameters"),
    ];
    for (text, name) in cases {
        assert_limit(run("solve", "a.psi", &text), name);
    }
    for (condition, name) in [(nested("(", "N", ")", 20_000), "nest"), ("9".repeat(2000), "digits")]
    {
        assert_limit(
            run(&format!("check --param N --assume '{condition}'"), "a.c", "#define N 1"),
            name,
        );
    }
}

#[test]
fn a_number_in_an_option_has_a_limit_wherever_it_is_given() {
    let project = Project::ring();
    let long = "9".repeat(5000);
    for option in ["--param RING_SIZE=1..", "--at RING_SIZE=", "--input port=0.."] {
        assert_limit(project.psi(&format!("check ring.c {option}{long}")), "digits");
    }
    project.write("psi.toml", format!("param = [\"RING_SIZE=1..{long}\"]"));
    project.psi("check ring.c").exits(3).warns("digits");
}

#[test]
fn a_parameter_with_2_000_guards() {
    let guards = numbered(2000, |i| format!("#if N == {}\n#error\n#endif\n", 92 + 2 * i));
    let text = format!("#define N 1\n{guards}char t[100];\n{}", in_main("return t[N];"));
    run("check --param N=0..9999", "a.c", &text).exits(1).says("safe when N <= 99");
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_a_limit() {
    let project = Project::new(&[("a.c", &format!("int t[] = {{ {} }};", "1,".repeat(1_900_000)))]);
    assert_limit(limited(&project, "-v 350000", "check a.c --threads 1"), "memory");
}

/// A program that indexes 100 bytes with `N + x`, after `body` has made `x` at most 9.
fn assert_analysed(globals: &str, body: &str) {
    let main = in_main(&format!("{body} return t[N + x];"));
    let text = format!("#define N 1\nchar t[100];\nunsigned any(void);\n{globals}\n{main}");
    run("check --param N=0..200", "a.c", &text).exits(1).says("safe when N <= 90");
}

#[test]
fn a_sum_of_100_000_terms() {
    assert_analysed("", &format!("int one = 1; x = -99991{};", " + one".repeat(100_000)));
    let system = format!("y = 1\nx = y{}", " + y".repeat(99_999));
    run("solve", "a.psi", &system).exits(0).says("100000");
}

#[test]
fn a_chain_of_5_000_else_ifs() {
    let chain = numbered(5000, |i| format!("if (k == {i}) x = {};\nelse ", i % 10));
    assert_analysed("", &format!("unsigned k = any(); {chain} x = 0;"));
}

#[test]
fn a_table_of_100_000_entries() {
    let table =
        format!("const int table[] = {{ {} }};", numbered(100_000, |i| format!("{},", i % 10)));
    assert_analysed(&table, "x = table[any() % 100000];");
}

#[test]
fn calls_that_double_at_each_level_share_contexts() {
    let levels = numbered(40, |i| {
        format!("static int f{}(int v) {{ return any() ? f{i}(v) : f{i}(v); }}\n", i + 1)
    });
    assert_analysed(
        &format!("static int f0(int v) {{ return v; }}\n{levels}"),
        "x = f40(any() % 10);",
    );
}
