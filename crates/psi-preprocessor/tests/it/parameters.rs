//! Parameters stay symbolic, or say that they could not.

use psi_formula::{Formula, Term};
use psi_preprocessor::{Definition, ErrorKind, TokenKind, Unit};

use crate::support::{At, files, plain, unit, words};

fn at_most(name: &str, bound: i32) -> Formula {
    Formula::at_most(&Term::parameter(name), &Term::number(bound))
}

fn refusal(text: &str) -> Option<String> {
    match At::new(&[("N", 1)]).run(text).err()?.kind {
        ErrorKind::Parameter { reason, .. } => Some(reason),
        other => panic!("{other}"),
    }
}

#[test]
fn a_parameter_is_one_token_with_its_own_value_aside() {
    let text = "#define A 2\n#ifndef N\n#define N ((T) (A << 4))\n#endif\n#define M (N + A)\nx[M]";
    let output = At::new(&[("A", 0), ("N", 0), ("x", 0)]).run(text).unwrap();
    assert_eq!(words(&output.tokens), "x [ ( N + A ) ]");
    assert_eq!(output.tokens[0].kind, TokenKind::Identifier);
    assert_eq!(output.tokens[3].kind, TokenKind::Parameter);
    let values: Vec<_> = output.parameters.iter().map(|p| words(&p.value)).collect();
    assert_eq!(values, ["2", "( ( T ) ( 2 << 4 ) )"]);
}

#[test]
fn the_command_line_defines_a_parameter_too() {
    let definitions = vec![Definition::Define("N=7u".into())];
    let preprocessor =
        files(&[("a.c", "#ifndef N\n#define N 1\n#endif\n#if defined N\nN\n#endif")]);
    let mut at = At::new(&[("N", 0)]);
    let output =
        preprocessor.run(&Unit { definitions, ..unit("a.c") }, &at.options(), &mut at).unwrap();
    assert_eq!(
        (words(&output.tokens), words(&output.parameters[0].value)),
        ("N".into(), "7u".into())
    );
    assert_eq!(at.asked, []);
}

#[test]
fn the_variant_chooses_the_group() {
    for (value, expected) in [(8, "small"), (9, "large")] {
        let mut at = At::new(&[("N", value)]);
        let output = at.run("#define N 4\n#if N <= 8\nsmall\n#else\nlarge\n#endif").unwrap();
        assert_eq!((words(&output.tokens), at.asked), (expected.into(), vec![at_most("N", 8)]));
    }
}

#[test]
fn a_group_with_an_error_is_a_requirement() {
    for groups in
        ["#if N > 8\n#error no\n#else\nok\n#endif", "#if N <= 8\nok\n#else\n#error\n#endif"]
    {
        let mut at = At::new(&[("N", 99)]);
        let output = at.run(&format!("#define N 4\n{groups}")).unwrap();
        assert_eq!((words(&output.tokens), at.asked), ("ok".into(), vec![]));
        assert_eq!(output.requirements[0].condition, at_most("N", 8));
    }
    let nested =
        At::new(&[("N", 9)]).run("#define N 4\n#if N > 8\n#if 1\n#error no\n#endif\n#endif");
    assert_eq!(nested.unwrap_err().kind, ErrorKind::ErrorDirective("no".into()));
}

fn expression(random: &mut fastrand::Rng, depth: u32) -> String {
    let mut pick =
        |words: &'static str| random.choice(words.split(' ').collect::<Vec<_>>()).unwrap();
    let leaf = pick("S S U U 0 1 3 63 2u 0x7fffffffffffffff 0xffffffffffffffff");
    let unary = pick("- ~ !");
    let binary = pick("+ - * / % << >> & | ^ < <= > >= == != && ||");
    let form = if depth == 0 { 0 } else { random.u8(..10) };
    let mut operand = || expression(random, depth - 1);
    match form {
        0 => leaf.into(),
        1 => format!("({unary}{})", operand()),
        2 => format!("({} ? {} : {})", operand(), operand(), operand()),
        _ => format!("({} {binary} {})", operand(), operand()),
    }
}

#[test]
fn symbolic_conditions_agree_with_concrete_ones() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let groups = format!("#if {}\nyes\n#else\nno\n#endif", expression(&mut random, 4));
        let signed = random.choice([-i64::MAX, -64, -1, 0, 1, 2, 64, i64::MAX]).unwrap();
        let unsigned = random.choice([0, 1, 5, 1 << 63, u64::MAX]).unwrap();
        let concrete = plain(&format!("#define S ({signed})\n#define U {unsigned}u\n{groups}"));
        let mut at = At::new(&[("S", signed.into()), ("U", unsigned.into())]);
        let symbolic =
            at.run(&format!("#define S 1\n#define U 1u\n{groups}")).ok().filter(|output| {
                output.requirements.iter().all(|r| r.condition.evaluate(&at.setting).unwrap())
            });
        let text = |output: psi_preprocessor::Output| words(&output.tokens);
        assert_eq!(symbolic.map(text), concrete.ok().map(text), "{groups} at {:?}", at.setting);
    }
}

#[test]
fn pasting_and_stringising_pin_a_parameter() {
    let text = "#define N 0x1\n#define J(a, b) a##b #b\n#define P(n) J(pins, n)\nP(N) N";
    let output = At::new(&[("N", 2)]).run(text).unwrap();
    assert_eq!(words(&output.tokens), "pins2 \"2\" N");
    assert_eq!((output.pins.len(), &output.pins[0].value), (1, &Some(2.into())));
    assert_eq!(words(&At::new(&[("N", 1)]).run(text).unwrap().tokens), "pins0x1 \"0x1\" N");
}

#[test]
fn a_pasted_suffix_pins_nothing_until_it_is_spelled() {
    let macros = "#define N 1\n#define U_(x) x##UL\n#define U(x) U_(x)\n#define S_(x) #x\n#define S(x) S_(x)\n";
    let output = At::new(&[("N", 2)]).run(&format!("{macros}U(N)")).unwrap();
    assert_eq!((words(&output.tokens), output.pins.len()), ("( N + 0UL )".into(), 0));
    let output = At::new(&[("N", 2)]).run(&format!("{macros}S(U(N))")).unwrap();
    assert_eq!(words(&output.tokens), "\"2UL\"");
}

#[test]
fn a_value_without_brackets_is_refused_where_they_would_matter() {
    for code in
        ["a[N]", "x = N;", "i < N", "N - 1", "x + N", "f(N, N)", "c ? N : N", "#if N > 2\n#endif"]
    {
        assert_eq!(refusal(&format!("#define N 1 + 2\n{code}")), None, "{code}");
    }
    for code in ["N * 3", "x % N", "x - N", "x & -N", "(char) N", "!N", "#if 2 * N\n#endif"] {
        assert!(
            refusal(&format!("#define N 1 + 2\n{code}")).unwrap().contains("(1 + 2)"),
            "{code}"
        );
    }
    assert_eq!(refusal("#define N -1\n2 * N * 3"), None);
}

#[test]
fn a_parameter_has_one_integer_value() {
    assert!(refusal("#define N\nN").unwrap().contains("not as an integer"));
    assert!(refusal("#define N \"a\"").unwrap().contains("a string"));
    assert!(refusal("#define N(x) x").unwrap().contains("takes arguments"));
    assert!(refusal("#define N FAST\n#if N\n#endif").unwrap().contains("`FAST`"));
    assert!(refusal("#define N 1\nN\n#undef N\n#define N 2\nN").unwrap().contains("main.c:1:9"));
    assert_eq!(refusal("#define N 1\n#undef N\n#define N 2\nN\n#define N (2)\nN"), None);
    assert!(refusal("#define N 2\nN\n#undef N\n#define N 2\nN").unwrap().contains("#undef"));

    let preprocessor = files(&[("a.c", "#define N 1\nN"), ("b.c", "#define N 2\nN")]);
    let mut at = At::new(&[("N", 0)]);
    let outputs =
        ["a.c", "a.c", "b.c"].map(|f| preprocessor.run(&unit(f), &at.options(), &mut at).unwrap());
    assert_eq!(preprocessor.check_agreement(&outputs[..2]), Ok(()));
    assert!(preprocessor.check_agreement(&outputs).is_err());
}

#[test]
fn candidates_are_the_integer_macros_in_use() {
    let text = "#define A 4\n#define B (A * 2)\n#define C ((tick_t) 9)\n#define D 1\n#define UNUSED 1\n\
        #define F 1.5\n#define R (*(int *) 8)\n#define S \"s\"\n#define V (x)\n\
        #define J(x) p##x\n#define P(x) J(x)\n#if D\nB C F R S V P(A)\n#endif";
    let found: Vec<_> = (plain(text).unwrap().candidates.iter())
        .map(|c| {
            format!("{} {:?} {} {} {}", c.name, c.value, c.derived, c.uses.in_code, c.uses.pasted)
        })
        .collect();
    let expected = [
        "D Some(1) false false false",
        "B Some(8) true true false",
        "A Some(4) false true true",
        "C None false true false",
    ];
    assert_eq!(found, expected);
}
