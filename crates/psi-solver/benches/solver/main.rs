//! The solver's benchmarks. They print Markdown tables; `docs/performance.md` explains them.
//!
//! ```text
//! cargo bench -p psi-solver -- [SECTION...] [FILE.psi...] [--plot FILE.svg] [--baseline COMMAND]
//! ```
//!
//! The sections are `experiments`, `scaling`, `constants`, `exponential` and `threads`. With no
//! section, file or baseline, all of them run.

mod baseline;
mod experiments;
mod growth;
mod measure;
mod plot;
mod programs;

use std::process::ExitCode;

fn main() -> ExitCode {
    let mut arguments: Vec<_> = std::env::args().skip(1).collect();
    // `cargo test --benches` runs this without the flag.
    if arguments.extract_if(.., |argument| argument == "--bench").count() == 0 {
        return ExitCode::SUCCESS;
    }
    let mut option = |name: &str| {
        let place = arguments.iter().position(|argument| argument == name)?;
        arguments.drain(place..arguments.len().min(place + 2)).nth(1)
    };
    let plot = option("--plot");
    let baseline = option("--baseline");
    let child = option(growth::CHILD);
    if let Some(which) = child {
        growth::scaling_row(&which);
    } else if let Some(command) = baseline {
        baseline::compare(&command);
    } else if arguments.is_empty() {
        arguments = ["experiments", "scaling", "constants", "exponential", "threads"]
            .map(String::from)
            .into();
    }
    for argument in &arguments {
        match argument.as_str() {
            "experiments" => experiments::run(plot.as_deref()),
            "scaling" => growth::scaling(),
            "constants" => growth::constants(),
            "exponential" => growth::exponential(),
            "threads" => growth::threads(),
            file if file.ends_with(".psi") => measure::file(file),
            other => {
                eprintln!("`{other}` is neither a section nor a .psi file");
                return ExitCode::FAILURE;
            }
        }
    }
    ExitCode::SUCCESS
}
