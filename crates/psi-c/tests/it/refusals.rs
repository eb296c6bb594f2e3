//! What is not valid, or not modelled, is refused by name and line.

use psi_c::{ErrorKind, Options};

use crate::support::{HOST, scaled};

#[test]
fn invalid_declarations_are_errors() {
    let cases = [
        ("int a\nint b;", "expected `;`, but found `int`"),
        ("\nuint8_t a;", "`uint8_t` is not a known type"),
        ("\nint a[-1];", "the length of this array is negative"),
        ("int n;\nint a[n];", "the length of this array is not a constant"),
        ("\n_Static_assert(1 > 2, \"order\");", "this static assertion fails: order"),
        ("\nstruct s { char a : 9; };", "the type of this bit-field does not have this width"),
        ("\nint a = 1x;", "`1x` is not a number that fits any of C's types"),
        ("int a;\nchar *a;", "`a` was declared before with another type"),
        ("\nint f(void) {", "expected an expression, but found the end of input"),
        ("int only(void) {\nreturn ); }", "expected an expression, but found `)`"),
        ("int main(void) {\nreturn x; }", "`x` is not declared"),
        ("int main(void) {\ngoto end; }", "there is no label `end`"),
        ("struct s { int a; } s; int main(void) {\nreturn s.b; }", "`struct s` has no member `b`"),
    ];
    for (text, message) in cases {
        let error = HOST.lower_texts(&[text], &Options::default()).unwrap_err();
        assert_eq!(
            (error.kind, HOST.line(error.span), &*error.message),
            (ErrorKind::Invalid, 2, message)
        );
    }
}

#[test]
fn a_function_that_cannot_be_read_spoils_no_other() {
    let cases = [
        ("int inner(void) { return 0; }", "a function inside a function is not modelled"),
        ("int vfork(void); vfork();", "which returns twice, is not modelled"),
        (
            "int mark(void) __attribute__((returns_twice)); mark();",
            "which returns twice, is not modelled",
        ),
        ("const __memx char *p;", "`__memx` is not modelled"),
        ("__builtin_novel(1);", "`__builtin_novel` is not modelled"),
        ("struct { int a[n]; } s;", "a member of variable length is not modelled"),
        (
            "int __attribute__((vector_size(16))) v = {0}; v / v;",
            "this operation on a vector is not modelled",
        ),
        ("{ typedef int g; n = @; }", "expected an expression, but found `@`"),
    ];
    for (statement, message) in cases {
        let text = format!(
            "#include <setjmp.h>\njmp_buf buffer; void f(int n) {{\n{statement} }}\nint g(void) {{ return 1; }}"
        );
        let program = HOST.lower_texts(&[&text], &Options::default()).unwrap().program;
        let [f, g, ..] = &program.functions.values().collect::<Vec<_>>()[..] else {
            panic!("{program}")
        };
        let (span, reason) = f.unread.as_ref().unwrap();
        assert!(HOST.line(*span) == 3 && reason.ends_with(message), "{reason}");
        assert!(f.body.is_none() && g.body.is_some());
    }
}

#[test]
fn a_second_definition_names_the_first() {
    let function = "int f(void) { return 0; }";
    let cases: [&[&str]; 3] = [
        &[function, &format!("\n{function}")],
        &[&format!("{function}\n{function}")],
        &["int f = 1;", "\nint f = 2;"],
    ];
    for texts in cases {
        let error = HOST.lower_texts(texts, &Options::default()).unwrap_err();
        let ErrorKind::DefinedTwice { first } = error.kind else { panic!("{error}") };
        assert_eq!(
            (HOST.line(first), HOST.line(error.span), &*error.message),
            (1, 2, "`f` is defined twice")
        );
    }
}

/// Deletes, repeats and swaps tokens of valid programs.
#[test]
fn damaged_programs_never_panic() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let rounds = scaled(300);
    let options =
        Options { observe: true, assertions: vec!["assert".into()], ..Options::default() };
    let mut rng = fastrand::Rng::with_seed(1);
    let mut refused = 0;
    let mut lowered = 0;
    for name in [
        "arithmetic",
        "control",
        "initializers",
        "records",
        "extensions",
        "failing",
        "c23",
        "failing_library",
    ] {
        let intact = HOST.preprocess(&[folder.join(format!("{name}.c"))], &[], &options).remove(0);
        let is_own = |token: &psi_preprocessor::Token| {
            token.span.file == intact.tokens.last().unwrap().span.file
        };
        let own = intact.tokens.iter().position(is_own).unwrap()..intact.tokens.len() - 4;
        for _ in 0..rounds {
            let mut damaged = intact.clone();
            for _ in 0..rng.u8(1..3) {
                let (here, there) = (rng.usize(own.clone()), rng.usize(own.clone()));
                match rng.u8(..4) {
                    0 => _ = damaged.tokens.remove(here),
                    1 => damaged.tokens.insert(here, intact.tokens[there]),
                    _ => {
                        damaged.tokens[here] = *intact.tokens[there..]
                            .iter()
                            .find(|it| it.kind == intact.tokens[here].kind)
                            .unwrap_or(&intact.tokens[there])
                    }
                }
            }
            *(if HOST.lower(&[damaged], &options).is_ok() {
                &mut lowered
            } else {
                &mut refused
            }) += 1;
        }
    }
    assert!(refused > rounds && lowered > rounds, "{refused} refused, {lowered} lowered");
}
