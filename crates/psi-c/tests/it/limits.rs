//! Long input is read, and deep input is refused. Neither overflows a test thread's small stack.

use psi_c::{ErrorKind, Options};

use crate::support::{HOST, assert_lists, ranges};

fn main_with(statements: &str) -> String {
    format!("#define N 1\nint a[2], f(int); int main(int x, char **v) {{ {statements} }}")
}

#[test]
fn long_chains_are_read() {
    let cases = [
        (format!("return x{};", " + x".repeat(100_000)), 100_000),
        (format!("char b[N{}];", " + N".repeat(20_000)), 0),
        (format!("return x{};", " && x".repeat(20_000)), 0),
        (format!("x{};", ", x++".repeat(20_000)), 20_000),
        (format!("{} ;", "if (x == 1) x++; else ".repeat(5_000)), 5_000),
        (format!("return {} 0;", "x == 1 ? x + 1 : ".repeat(5_000)), 5_000),
        (format!("static int table[] = {{{}}}; return table[x];", "1, ".repeat(100_000)), 1),
        (
            format!(
                "switch (x) {{ {} }}",
                (0..5_000).map(|n| format!("case {n}: int v{n};")).collect::<String>()
            ),
            0,
        ),
        (format!("struct s {{ struct s *p; }} *p = 0; p{};", "->p".repeat(20_000)), 40_000),
    ];
    for (statements, checks) in cases {
        let program = HOST.read(&main_with(&statements), &ranges(&[("N", 1, 9)])).program;
        assert_eq!(program.checks.len(), checks, "{}", &statements[..40]);
    }
}

#[test]
fn the_characters_of_a_huge_string_are_unknown() {
    let statement = format!("static char text[] = \"{}\";", "x".repeat(600_000));
    let lowered = HOST.read(&main_with(&statement), &Options::default());
    assert_lists(&lowered, &["text: [600001]", "unknown"]);
    assert_eq!(lowered.program.notes.len(), 1);
}

#[test]
fn deep_nesting_is_refused_with_the_name_of_the_limit() {
    let nest = |open: &str, middle: &str, close: &str| {
        open.repeat(200_000) + middle + &close.repeat(200_000)
    };
    let cases = [
        (nest("(", "x", ")"), "nesting of expressions"),
        (nest("{", "", "}"), "nesting of expressions"),
        (nest("- ", "x", ""), "nesting of expressions"),
        (nest("(int)", "x", ""), "nesting of expressions"),
        (nest("a[", "0", "]"), "nesting of expressions"),
        (nest("f(", "0", ")"), "nesting of expressions"),
        (nest("x = ", "0", ""), "nesting of expressions"),
        (nest("while (x) ", "", ""), "nesting of expressions"),
        (nest("struct { ", "int a;", "} a;"), "nesting of expressions"),
        (format!("int b = {}", nest("{", "0", "}")), "nesting of expressions"),
        (format!("int {}", nest("(", "b", ")")), "nesting of expressions"),
        (format!("int {}", nest("*", "b", "")), "nesting of types"),
        (format!("int {}", nest("", "b", "[1]")), "nesting of types"),
        (format!("\n#define S \"{}\"\n{}", nest("x", "", ""), "S ".repeat(201)), "string literals"),
        (nest("0", "", ""), "digits in a number"),
        ("int b[] = {[0 ... 2000000000] = 1}".into(), "range designators"),
    ];
    for (statement, limit) in cases {
        let error = HOST
            .lower_texts(&[&main_with(&format!("{statement};"))], &Options::default())
            .unwrap_err();
        assert!(
            error.kind == ErrorKind::Limit && error.message.contains(limit),
            "{}: {error}",
            &statement[..20]
        );
    }
}
