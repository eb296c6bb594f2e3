//! Times one system, from the parsed text to the simplified pieces of every unknown.

use std::time::{Duration, Instant};

use psi_solver::{Options, SolveError, Stats, System};

pub(crate) const FAMILIES: [&str; 6] =
    ["nested", "hybrid", "drift", "lockstep", "queue", "rate_limiter"];

pub(crate) fn case_path(name: &str) -> String {
    format!("{}/tests/cases/{name}.psi", env!("CARGO_MANIFEST_DIR"))
}

pub(crate) fn read(path: &str) -> System {
    let text = std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{path}: {error}"));
    text.parse().unwrap_or_else(|error| panic!("{path}:{error}"))
}

pub(crate) struct Run {
    pub(crate) seconds: f64,
    pub(crate) stats: Stats,
    /// The conjunctions in the pieces of the unknown that has the most.
    pub(crate) regions: usize,
    /// Those of all unknowns.
    pub(crate) output: usize,
}

/// The time that this thread has had a processor, where the system tells. Unlike the clock, it does
/// not count the time given to other programs.
fn processor_time() -> Option<Duration> {
    // The kernel brings the figure up to date when it schedules.
    std::thread::yield_now();
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    figures.split(' ').next()?.parse().ok().map(Duration::from_nanos)
}

/// One run, by the clock.
pub(crate) fn once(system: &System, options: &Options) -> Result<Run, SolveError> {
    let start = Instant::now();
    let solution = system.solve(options)?;
    let size = |unknown| solution.pieces(unknown).iter().map(|p| p.when.conjunctions().len()).sum();
    let sizes = system.unknowns().map(size);
    let (regions, output) =
        sizes.fold((0, 0), |(most, sum), size: usize| (size.max(most), sum + size));
    Ok(Run { seconds: start.elapsed().as_secs_f64(), stats: solution.stats(), regions, output })
}

/// The fastest of up to 25 runs on one thread. No run starts after a quarter of a second.
pub(crate) fn best(system: &System, options: &Options) -> Result<Run, SolveError> {
    let on_processor = || -> Result<Run, SolveError> {
        let before = processor_time();
        let mut run = once(system, options)?;
        if let Some((after, before)) = processor_time().zip(before).filter(|_| run.seconds > 0.02) {
            run.seconds = run.seconds.min((after - before).as_secs_f64());
        }
        Ok(run)
    };
    let mut best = on_processor()?;
    let mut spent = best.seconds;
    for _ in 1..25 {
        if spent > 0.25 {
            break;
        }
        // A deadline may pass during a repeat.
        let Ok(run) = on_processor() else { break };
        spent += run.seconds;
        best.seconds = best.seconds.min(run.seconds);
    }
    Ok(best)
}

/// Milliseconds with three significant digits.
pub(crate) fn milliseconds(seconds: f64) -> String {
    let value = seconds * 1e3;
    let decimals = (2.0 - value.log10().floor()).clamp(0.0, 4.0) as usize;
    format!("{value:.decimals$}")
}

pub(crate) fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// Starts a table whose first column is text, and whose others are numbers.
pub(crate) fn header(columns: &[&str]) {
    println!("\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

pub(crate) fn file(path: &str) {
    match best(&read(path), &Options::new()) {
        Ok(Run { seconds, stats, regions, .. }) => {
            println!("{path}: {} ms, {regions} regions, {stats:?}", milliseconds(seconds));
        }
        Err(error) => println!("{path}: {error}"),
    }
}
