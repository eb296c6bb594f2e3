//! Runs the programs in `tests/programs`. A comment `// fails: KIND...` lists the checks that fail
//! on its line, and no other may. Where none does, the compiled program must agree.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use psi_c::Options;
use psi_formula::{Int, Setting};

use crate::compiler::Compiler;
use crate::machine;
use crate::support::HOST;

fn check_with(compiler: &Compiler, names: &[&str]) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs");
    let files: Vec<_> = names.iter().map(|name| folder.join(format!("{name}.c"))).collect();
    let options = Options { assertions: vec!["assert".into()], ..Options::default() };
    let lowered = compiler.lower(&compiler.preprocess(&files, &[], &options), &options);
    let program = lowered
        .unwrap_or_else(|error| panic!("line {}: {error}", compiler.line(error.span)))
        .program;
    let unread = program.functions.values().flat_map(|function| &function.unread);
    assert_eq!(unread.map(|(span, reason)| (compiler.line(*span), reason)).next(), None);

    let outcome = machine::run(&program, &Setting::new());
    let failed = outcome.failed.iter().map(|id| &program.checks[*id]);
    let failed =
        failed.map(|check| (compiler.line(check.span), format!("{:?}", check.kind).to_lowercase()));
    let text = std::fs::read_to_string(&files[0]).unwrap();
    let comments = (1..)
        .zip(text.lines())
        .filter_map(|(line, text)| Some((line, text.split_once("// fails: ")?.1)));
    let expected = comments
        .flat_map(|(line, kinds)| kinds.split(' ').map(move |kind| (line, kind.to_owned())));
    let (failed, expected): (BTreeSet<_>, BTreeSet<_>) = (failed.collect(), expected.collect());
    assert_eq!(
        failed.symmetric_difference(&expected).collect::<Vec<_>>(),
        Vec::<&(u32, String)>::new()
    );
    assert_eq!(outcome.results, BTreeSet::from([Int::ZERO]));

    if expected.iter().all(|(_, kind)| ["conversion", "cast", "wrap"].contains(&kind.as_str())) {
        let folder = tempfile::tempdir().unwrap();
        let binary = folder.path().join("program");
        assert!(
            compiler
                .command()
                .args(["-w", "-o"])
                .arg(&binary)
                .args(&files)
                .arg("-lm")
                .status()
                .unwrap()
                .success()
        );
        assert!(Command::new(binary).status().unwrap().success());
    }
}

macro_rules! programs {
    ($($name:ident $(+ $other:ident)?),*) => {
        $(#[test]
        fn $name() {
            check_with(&HOST, &[stringify!($name) $(, stringify!($other))?]);
        })*
    };
}

programs!(
    arithmetic,
    control,
    initializers,
    records,
    extensions,
    library,
    linked + linked_other,
    failing,
    failing_library
);

#[test]
fn c23() {
    let text =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs/c23.c"))
            .unwrap();
    let outcome = machine::run(&HOST.read(&text, &Options::default()).program, &Setting::new());
    assert!(outcome.failed.is_empty());
    assert_eq!(outcome.results, BTreeSet::from([Int::ZERO]));
}

#[test]
#[ignore = "needs clang"]
fn clang_agrees() {
    let clang = Compiler::new("clang");
    for name in ["arithmetic", "control", "initializers", "records", "extensions", "library"] {
        check_with(&clang, &[name]);
    }
}

#[test]
fn fortified_headers_change_no_check() {
    check_with(&Compiler::new("cc -O2 -D_FORTIFY_SOURCE=2"), &["failing_library"]);
}
