//! Macro parameters in constants, types and code.

use psi_c::{Lowered, MacroParameter};
use psi_formula::{Formula, Int, Setting, Term};
use psi_ir::IntType;

use crate::machine;
use crate::support::{HOST, assert_lists, ranges};

fn lower(own: &str, text: &str, low: i64, high: i64) -> Lowered {
    HOST.read(&format!("#define N {own}\n{text}"), &ranges(&[("N", low, high)]))
}

fn at(n: i64) -> Setting {
    Setting::from([("N".into(), n.into())])
}

/// The settings from -3 to 40 that stay in scope.
fn scope(own: &str, text: &str) -> Vec<i64> {
    let requirements = lower(own, text, -3, 40).program.requirements.into_iter();
    let scope = Formula::all(requirements.map(|(formula, _)| formula));
    (-3..=40).filter(|n| scope.evaluate(&at(*n)).unwrap()).collect()
}

#[test]
fn the_scope_is_what_the_compiler_accepts() {
    let cases = [
        ("char a[N];", 1..=40),
        ("char a[N - 4];", 4..=40),
        ("char a[10 - N];", -3..=9),
        ("char a[20 / N];", 1..=20),
        ("char a[1 << N];", 0..=30),
        ("char a[N + 1u];", 0..=40),
        ("typedef char a[N < 8 ? 1 : -1];", -3..=7),
        ("_Static_assert(N > 2 && 100 / N > 9, \"\");", 3..=10),
        ("_Static_assert(N - 1u < 5, \"\");", 1..=5),
        ("_Static_assert(N <= 0 || 12 / N, \"\");", -3..=12),
        ("struct s { int a; char b[N]; }; _Static_assert(sizeof(struct s) == 8, \"\");", 1..=4),
        ("int a[N] = {[2] = 1};", 3..=40),
        ("int a[N] = {1, 2, 3};", 1..=40),
        ("enum { MASK = 1 << N };", 0..=30),
        ("enum __attribute__((packed)) e { LAST = N * 10 };", 0..=25),
        ("int a = 1 / N << N;", -3..=40),
    ];
    for (text, expected) in cases {
        assert_eq!(scope("4", text), expected.collect::<Vec<_>>(), "{text}");
    }
    assert_eq!(scope("4u", "int a = N;"), (0..=40).collect::<Vec<_>>());
    assert_eq!(scope("31", "enum { MASK = 1 << N };"), (0..=31).collect::<Vec<_>>());
}

#[test]
fn constants_have_the_values_of_each_setting() {
    let text = "enum { WRAPPED = (unsigned char)(N * 100), SIGNED = (signed char)(N << 5), NEXT };
        union u { char a[N]; short b[3]; };
        int main(void) {
            switch (6) { case N: return -1; case N + 100 ... 200: return -2; }
            return WRAPPED + 1000 * NEXT + 1000000 * (int)sizeof(union u);
        }";
    let symbolic = lower("4", text, 1, 9).program;
    for n in 1..=9 {
        let plain = HOST.read(&format!("#define N {n}\n{text}"), &ranges(&[])).program;
        assert_eq!(machine::run(&symbolic, &at(n)).results, machine::run(&plain, &at(n)).results);
    }
}

#[test]
fn layouts_round_only_where_they_must() {
    let text = "struct a { char c; int items[N]; short s; } a; struct b { char c[N]; unsigned flag : 1; } __attribute__((packed)) b;";
    assert_lists(&lower("4", text, 1, 99), &["struct a(4 * N + 8)", "struct b(N + 1)"]);
}

#[test]
fn code_keeps_the_checks_of_a_parameter() {
    let lowered =
        lower("4", "int mask = 1 << N, period = 1000 / N, folded = 1000 / 4 << 2;", 0, 40);
    assert_lists(
        &lowered,
        &["{N} < 32 !shift", "shl 1, {N} !overflow", "{N} != 0 !division", ", 1000"],
    );
    assert_eq!(lowered.program.checks.len(), 3);
}

#[test]
fn a_parameter_has_the_type_and_value_of_its_macro() {
    let lowered = lower("((tick)(4 * 50))", "typedef unsigned char tick; int a = N;", 0, 255);
    let ty = IntType { bits: 8, signed: false };
    let value = Term::number(200);
    assert_eq!(lowered.parameters["N"], MacroParameter::Integer { ty, value, held: None });
}

#[test]
fn a_parameter_is_held_where_a_number_is_needed() {
    let cases = [
        ("4", "struct s { int a : N; };"),
        ("4", "int a[9] = {[N] = 1};"),
        ("4", "int a __attribute__((aligned(N)));"),
        ("4", "struct { int a[N], b; } s = {1, 2};"),
        ("4", "struct s { char a[N]; int b : 20; };"),
        ("4", "char a[__builtin_ctz(N)];"),
        ("4", "int a = __builtin_types_compatible_p(char[N], char[8]);"),
        ("4", "char a[(int)(N * 1.5)];"),
    ];
    for (own, text) in cases {
        let MacroParameter::Integer { held, .. } = &lower(own, text, -3, 40).parameters["N"] else {
            panic!("{text}")
        };
        assert_eq!(held.as_ref().map(|(_, value)| value), Some(&Int::from(4)), "{text}");
        assert_eq!(scope(own, text), [4], "{text}");
    }
    assert_lists(&lower("4", "struct s { char a : N, b : N; } s;", 5, 5), &["struct s(2)"]);
}

#[test]
fn other_macros_are_expanded() {
    let cases = [
        ("1.5", "double a = N;"),
        ("((int *)0x4000)", "int f(void) { return *N; }"),
        ("byte", "typedef char byte; N a; int f(void) { return (N)1; }"),
        ("other", "int N(void) { return 0; }"),
        ("counter", "int counter; void f(void) { N++; }"),
    ];
    for (own, text) in cases {
        assert!(
            matches!(lower(own, text, 0, 9).parameters["N"], MacroParameter::NotInteger(_)),
            "{text}"
        );
    }
}

#[test]
fn terms_do_not_grow_without_bound() {
    let steps = (1..200).map(|n| format!("enum {{ E{n} = E{0} / 3 + E{0} % 7 }};\n", n - 1));
    let lowered =
        lower("4", &format!("enum {{ E0 = N }};\n{}", steps.collect::<String>()), 0, 1000);
    assert!(matches!(lowered.parameters["N"], MacroParameter::Integer { held: Some(_), .. }));
}
