//! The markers of watched macros.

use psi_preprocessor::{Options, Output};

use crate::support::{At, files, unit, words};

fn run(text: &str) -> Output {
    let mut at = At::new(&[("N", 5)]);
    let options = Options {
        assertions: vec!["A".into(), "INNER".into()],
        critical_enter: vec!["LOCK".into()],
        critical_exit: vec!["UNLOCK".into()],
        inputs: vec!["REG".into()],
        ..at.options()
    };
    files(&[("a.c", text)]).run(&unit("a.c"), &options, &mut at).unwrap()
}

#[test]
fn markers_keep_the_syntax_valid() {
    let cases = [
        ("A(c) (c ? 0 : f())", "A(x);", "(__psi_assert((x), 1), (x ? 0 : f()));"),
        ("A(c, m) if (!c) f(m)", "A(x, 1);", "if (__psi_assert((x), 1), 0) {} else if (!x) f(1);"),
        ("A(...) g(); f(__VA_ARGS__)", "A(x, 1);", "__psi_assert((x), 1), g(); f(x, 1);"),
        ("A(c)", "A(x); A(y) z;", "__psi_assert((x), 0); __psi_assert((y), 0); z;"),
        ("A(c) (void) sizeof(c)", "A(x);", "(__psi_assert((x), 0), (void) sizeof(x));"),
        ("A(c) int ok = c", "A(x);", "__psi_assert((x), 1); int ok = x;"),
        ("A(c) _Static_assert(c, \"\")", "A(x);", "_Static_assert(x, \"\");"),
        ("A check", "A(x, 2);", "(__psi_assert((x), 1), check(x, 2));"),
        ("LOCK() off()", "s = LOCK();", "s = (__psi_enter(), off());"),
        ("UNLOCK asm(\"on\")", "UNLOCK;", "if (__psi_exit(), 0) {} else asm(\"on\");"),
        ("REG (*p)", "REG = 1;", "__psi_input(\"REG\", ((*p))) = 1;"),
    ];
    for (definition, code, expected) in cases {
        let output = run(&format!("#define {definition}\n{code}"));
        assert_eq!(words(&output.tokens), words(&run(expected).tokens), "{definition}");
    }
}

#[test]
fn assertions_that_wrap_each_other_are_one_check() {
    let output = run("#define INNER(c) ((void) 0)\n#define A(c) INNER(c)\nA(x);");
    let markers: Vec<_> = output.tokens.iter().filter(|token| token.is("__psi_assert")).collect();
    assert_eq!((markers[0].span, markers[0].spelling), (markers[1].span, markers[1].spelling));
    assert_eq!(words(&output.tokens).matches("( ( x ) , 0 )").count(), 2);
}

#[test]
fn the_message_of_an_assertion_pins_nothing() {
    let macros =
        "#define N 1\n#define S(c) #c\n#define X(c) S(c)\n#define A(c) (c || fail(S(c)))\n";
    let output = run(&format!("{macros}A(i < N);"));
    assert!(output.pins.is_empty() && words(&output.tokens).contains("\"i < N\""));
    let output = run(&format!("{macros}A(sizeof X(N));"));
    assert_eq!(words(&output.tokens).matches("sizeof \"5\"").count(), 2);
}
