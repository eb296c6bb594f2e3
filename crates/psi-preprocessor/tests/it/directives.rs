//! Files, places, pragmas and errors.

use psi_preprocessor::{Definition, ErrorKind, Limit, Options, Unit};

use crate::support::{At, files, plain, unit, words};

#[test]
fn headers_are_searched_in_the_compilers_order() {
    let preprocessor = files(&[
        (
            "src/a.c",
            "#include \"x.h\"\n#include <x.h>\n#include \"sub\\o.h\"\n#include \"sub/o.h\"\nM D U",
        ),
        ("src/x.h", "beside\n#include_next <x.h>"),
        ("quote/x.h", "quote"),
        ("inc/x.h", "user\n#if __has_include_next(<x.h>)\n#include_next <x.h>\n#endif"),
        ("sys/x.h", "system"),
        ("src/sub/o.h", "#pragma once\nonce"),
        ("inc/first.h", "first"),
        ("macros.h", "dropped\n#define M m"),
    ]);
    let define = |text: &str| Definition::Define(text.into());
    let unit = Unit {
        definitions: vec![define("D"), define("U=2"), Definition::Undefine("U".into())],
        quote_folders: vec!["quote".into()],
        folders: vec!["inc".into()],
        system_folders: vec!["sys".into()],
        macro_files: vec!["macros.h".into()],
        forced_includes: vec!["first.h".into()],
        ..unit("src/a.c")
    };
    let output = preprocessor.run(&unit, &Options::default(), &mut At::default()).unwrap();
    assert_eq!(words(&output.tokens), "first beside quote user system once m 1 U");
    let system: Vec<_> = output.tokens.iter().filter(|token| token.system).copied().collect();
    assert_eq!(words(&system), "system");
}

#[test]
fn a_token_is_placed_where_a_user_would_look() {
    let text = "#define G(x) x + \\\n x\n#define F(x) G(x) / 2\n\té F(arg) // psi: a\n#if 0\n/* psi: b */\n#endif";
    let preprocessor = files(&[("a.c", text)]);
    let output = preprocessor.run(&unit("a.c"), &Options::default(), &mut At::default()).unwrap();
    let shown = |span: psi_ir::Span| &text[span.start as usize..span.end as usize];
    let places: Vec<_> = output.tokens.iter().map(|token| shown(token.span)).collect();
    assert_eq!(places, ["é", "arg", "F(arg)", "arg", "F(arg)", "F(arg)"]);
    assert_ne!(output.tokens[2].spelling, output.tokens[4].spelling);
    assert_eq!(preprocessor.sources().describe(output.tokens[1].span), "a.c:4:6");
    assert_eq!(output.comments.iter().map(|&span| shown(span)).collect::<Vec<_>>(), ["// psi: a"]);
}

#[test]
fn packing_follows_its_stack() {
    let text = "a\n#pragma pack(2)\nb\n#pragma pack(push, mark, 1)\nc _Pragma(\"pack(push, 4)\") d\n\
        #pragma pack(pop, mark)\ne\n#pragma pack()\nf\n#pragma weak f";
    let output = plain(text).unwrap();
    let packing: Vec<_> = (0..6).map(|index| output.packing_at(index).unwrap_or(0)).collect();
    assert_eq!(packing, [0, 2, 1, 4, 2, 0]);
    assert_eq!(words(&output.pragmas[0].tokens), "weak f");
}

#[test]
fn newer_directives_and_trigraphs() {
    let output =
        plain("#define A\n#if 0\n#elifndef A\nno\n#elifdef A\nyes\n#warning mind\n#endif").unwrap();
    assert_eq!((&*words(&output.tokens), &*output.warnings[0].message), ("yes", "#warning mind"));
    let strict = Unit { predefined: "#define __STRICT_ANSI__ 1".into(), ..unit("a.c") };
    let preprocessor = files(&[("a.c", "\"??!\" a??/\nb")]);
    let output = preprocessor.run(&strict, &Options::default(), &mut At::default()).unwrap();
    assert_eq!(words(&output.tokens), "\"|\" ab");
}

#[test]
fn mistakes_are_named_with_their_place() {
    let cases = [
        ("#include <none.h>", "-I FOLDER"),
        ("#include", "expected \"FILE\""),
        ("/* open", "never closed"),
        ("#if 1", "no #endif"),
        ("#endif", "without #if"),
        ("#if 1\n#else\n#else\n#endif", "after #else"),
        ("#if\n#endif", "expected a value"),
        ("#if 1.5\n#endif", "found `1.5`"),
        ("#if 1 / 0\n#endif", "division by zero"),
        ("#if 99999999999999999999\n#endif", "64 bits"),
        ("#define 1", "macro name"),
        ("#define F(a, a)", "malformed"),
        ("#define F(a) #b", "`#` needs"),
        ("#define F(a) a ##", "`##` needs"),
        ("#define F(a) a ## +\nF(x)", "pasting `x` and `+`"),
        ("#define F(a)\nF(1, 2)", "takes 1 arguments"),
        ("#define F(a)\nF(1", "lack a `)`"),
        ("#inclde <a.h>", "unknown directive"),
        ("_Pragma(1)", "string literal"),
    ];
    for (text, expected) in cases {
        let error = plain(text).unwrap_err();
        assert!(error.span.is_some() && error.to_string().contains(expected), "{text}: {error}");
    }
}

#[test]
fn each_limit_is_named() {
    let chain = |count, line: fn(usize) -> String| (1..=count).map(line).collect::<String>();
    let nested = |open: &str, count| format!("{}1{}", open.repeat(count), ")".repeat(count));
    let cases = [
        ("#include \"main.c\"".to_string(), Limit::IncludeNesting),
        (chain(20_000, |i| format!("#define M{i} M{}\n", i + 1)) + "M1", Limit::MacroNesting),
        (format!("#if {}\n#endif", nested("(", 200_000)), Limit::ExpressionNesting),
        (format!("#define F(x) x\n{}", nested("F(", 200_000)), Limit::ExpansionSize),
        (format!("#define F(x) x x\n{}", nested("F(", 60)), Limit::ExpansionSize),
        (
            format!("#define C(x) x##x\n#define F(x) C(x)\n{}", nested("F(", 60)),
            Limit::ExpansionSize,
        ),
        (format!("#define S(x) #x\n#define F(x) S(x)\n{}", nested("F(", 60)), Limit::ExpansionSize),
        (format!("#define F(x) x x\n{}", nested("F(", 18).repeat(20)), Limit::UnitSize),
        (format!("#define N 1\n#if N{}\n#endif", " / 3".repeat(5000)), Limit::ConditionSize),
        (
            format!("#define N 1\n#if {}N{}\n#endif", "(".repeat(60), ") * (N + 1) > 3".repeat(60)),
            Limit::ConditionSize,
        ),
        (
            "#if __INCLUDE_LEVEL__ < 60\n#include __FILE__\n#include __FILE__\n#endif".into(),
            Limit::Work,
        ),
    ];
    for (text, limit) in cases {
        let kind = At::new(&[("N", 1)]).run(&text).err().map(|error| error.kind);
        assert_eq!(kind, Some(ErrorKind::Limit(limit)));
    }
}

#[test]
fn long_honest_input_is_read() {
    let sum = format!("#if 0{} == 100000\nyes\n#endif", " + 1".repeat(100_000));
    let groups = format!("{}yes\n{}", "#if 1\n".repeat(100_000), "#endif\n".repeat(100_000));
    let calls = format!("#define F(x) x\n{}yes{}", "F(".repeat(1000), ")".repeat(1000));
    for text in [sum, groups, calls] {
        assert_eq!(words(&plain(&text).unwrap().tokens), "yes");
    }
}
