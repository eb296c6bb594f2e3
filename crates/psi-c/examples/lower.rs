//! Lowers any files as one program, prints its IR, and reports what could not be read.
//!
//! `cargo run -p psi-c --example lower -- "cc -Iinclude" FILE.c... [PARAMETER...]`
//!
//! The parameter `all` stands for every macro that could be one and that no `#if` tests.

#[path = "../tests/it/compiler.rs"]
#[expect(dead_code, reason = "the tests use more of it")]
mod compiler;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use psi_formula::Name;

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let compiler = compiler::Compiler::new(&arguments.next().unwrap_or("cc".into()));
    let (files, names): (Vec<_>, Vec<_>) = arguments.partition(|argument| argument.contains('.'));
    let files: Vec<_> = files.into_iter().map(PathBuf::from).collect();
    let assertions = ["assert", "configASSERT"].map(Name::from).into();
    let options = psi_c::Options { assertions, ..Default::default() };
    let mut parameters: Vec<_> = names.iter().map(|name| Name::from(name.as_str())).collect();
    if names == ["all"] {
        let candidates =
            compiler.preprocess(&files, &[], &options).into_iter().flat_map(|unit| unit.candidates);
        parameters = candidates
            .filter(|it| !it.derived && !it.uses.in_condition)
            .map(|it| it.name.as_str().into())
            .collect();
    }
    let outputs = compiler.preprocess(&files, &parameters, &options);
    let start = Instant::now();
    let outcome = compiler.lower(&outputs, &options);
    let time = start.elapsed();
    let report =
        |span, text: &str| eprintln!("{}: {text}", compiler.preprocessor.sources().describe(span));
    let Ok(lowered) = outcome.inspect_err(|error| report(error.span, &error.message)) else {
        return ExitCode::from(2);
    };
    print!("{}", lowered.program);
    let unread: Vec<_> =
        lowered.program.functions.values().flat_map(|function| &function.unread).collect();
    unread.iter().for_each(|(span, reason)| report(*span, reason));
    let tokens: usize = outputs.iter().map(|output| output.tokens.len()).sum();
    println!("{tokens} tokens, {} checks, lowered in {time:.1?}", lowered.program.checks.len());
    ExitCode::from(u8::from(!unread.is_empty()))
}
