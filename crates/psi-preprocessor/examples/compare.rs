//! Compares the preprocessor with a compiler on any files, and times it.
//!
//! `cargo run --release -p psi-preprocessor --example compare -- "cc -Iinclude" FILE.c...`

#[path = "../tests/it/oracle.rs"]
mod oracle;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

fn main() -> ExitCode {
    let mut arguments = std::env::args().skip(1);
    let oracle = oracle::Oracle::new(&arguments.next().unwrap_or("cc".into()));
    let files: Vec<PathBuf> = arguments.map(PathBuf::from).collect();
    for pass in ["first", "second"] {
        let start = Instant::now();
        let tokens: usize =
            files.iter().flat_map(|file| oracle.tokens(file)).map(|t| t.len()).sum();
        println!("{pass} pass: {tokens} tokens in {:.1?}", start.elapsed());
    }
    let (mut equal, mut refused, mut different) = (0, 0, 0);
    for file in &files {
        match oracle.compare(file) {
            Ok(Some(_)) => equal += 1,
            Ok(None) => refused += 1,
            Err(difference) => {
                println!("{}\n{difference}", file.display());
                different += 1;
            }
        }
    }
    println!("{equal} equal, {refused} refused by both, {different} different");
    if different == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
