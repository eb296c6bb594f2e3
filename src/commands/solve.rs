//! `psi solve`.

use std::mem::ManuallyDrop;
use std::path::Path;
use std::time::Instant;

use psi_driver::Cancel;
use psi_driver::options::{At, Format};
use psi_driver::{Failure, Status, did_you_mean};
use psi_report::{Place, SourceFile, Stats, Unknown, Value};
use psi_solver::{
    Affine, Bounds, Condition, Int, Parameter, ParseError, Solution, SolveError, System,
};

use crate::cli::SolveOptions;
use crate::output::Destination;

pub(super) fn run(options: &SolveOptions) -> Result<Status, Failure> {
    let render = match Format::choose(options.format, options.output.as_deref()) {
        Format::Text => psi_report::Solution::to_text,
        Format::Json => psi_report::Solution::to_json,
        _ => return Err(Failure::new("`psi solve` writes text or json")),
    };
    let destination = Destination::new(options.output.as_deref())?;
    let deadline = options.timeout.and_then(|limit| limit.deadline());
    let mut limits =
        psi_solver::Options::new().threads(rayon::current_num_threads()).deadline(deadline);
    if let Some(budget) = options.region_budget {
        limits = limits.max_regions(budget.get());
    }
    // Nothing is dropped: the end of the process frees it faster.
    let mut system = ManuallyDrop::new(read(options)?);
    let setting = At::combine(&options.at)?.map(|at| select(&mut system, &at)).transpose()?;

    let solve = move || {
        let start = Instant::now();
        let solution = match setting {
            Some(setting) => system.solve_at(&setting, &limits),
            None => system.solve(&limits),
        };
        let solution = ManuallyDrop::new(solution.map_err(explain)?);
        Ok(render(&ManuallyDrop::new(report(&system, &solution, start))))
    };
    let text: Option<Result<String, Failure>> =
        Cancel::default().with_deadline(deadline).run(solve);
    let text = text.unwrap_or(Err(explain(SolveError::Deadline)));
    destination.write(text?.as_bytes())?;
    Ok(Status::Done)
}

/// The system in the file, with the options' ranges and assumptions.
fn read(options: &SolveOptions) -> Result<System, Failure> {
    let fault = |name: &str, text: &str, error: ParseError| {
        let place = Place::new(&SourceFile::new(name, text), error.span());
        Failure::new(error.message()).at(place).limit(error.limit().is_some())
    };
    let text = psi_driver::read_text(&options.file)?;
    let name = if options.file == Path::new("-") {
        "<stdin>".into()
    } else {
        options.file.to_string_lossy()
    };
    let mut system = System::parse(&text).map_err(|error| fault(&name, &text, error))?;
    for text in &options.assume {
        system
            .assume(system.parse_condition(text).map_err(|error| fault("--assume", text, error))?);
    }
    for param in &options.param {
        let parameter = Parameter::new(position(&system, &param.name)?);
        if let Some(range) = &param.range {
            system.assume(Condition::ge(parameter, Affine::constant(range.low.clone())));
            system.assume(Condition::le(parameter, Affine::constant(range.high.clone())));
        }
    }
    Ok(system)
}

fn position(system: &System, name: &str) -> Result<usize, Failure> {
    let names = system.parameter_names();
    names.iter().position(|it| it == name).ok_or_else(|| {
        Failure::new(format!("the system has no parameter `{name}`"))
            .help(did_you_mean(name, names))
    })
}

/// Narrows the system's scope to the setting that `--at` names.
fn select(system: &mut System, at: &At) -> Result<Vec<Int>, Failure> {
    let mut values = vec![None; system.parameter_names().len()];
    for (name, value) in &at.values {
        values[position(system, name)?] = Some(value.clone());
    }
    let given = values.into_iter().zip(system.parameter_names()).map(|(value, name)| {
        value.ok_or_else(|| Failure::new(format!("--at gives no value for `{name}`")))
    });
    let setting: Vec<Int> = given.collect::<Result<_, _>>()?;
    if !system.scope().evaluate(&setting) {
        let help = format!("the scope is {}", scope(system));
        return Err(Failure::new("the setting is outside the scope").help(help));
    }
    for (position, value) in setting.iter().enumerate() {
        system.assume(Condition::equal(Parameter::new(position), Affine::constant(value.clone())));
    }
    Ok(setting)
}

/// Simplified, unless its disjunctive form is too long to read.
fn scope(system: &System) -> String {
    const MOST_REGIONS: usize = 256;
    let (scope, names) = (system.scope(), system.parameter_names());
    match scope.try_simplify(&Condition::TRUE, MOST_REGIONS) {
        Some(simple) => simple.display(names).to_string(),
        None => scope.display(names).to_string(),
    }
}

fn explain(error: SolveError) -> Failure {
    let limit = |help: &str| Failure::new(&error).status(Status::Limit).help(help.to_string());
    match error {
        SolveError::RegionBudget { .. } => {
            limit("raise it with --region-budget, or narrow the scope with --assume")
        }
        SolveError::Deadline => limit("raise it with --timeout"),
        SolveError::Digits => Failure::new(&error).status(Status::Limit),
        _ => Failure::new(&error),
    }
}

fn report(system: &System, solution: &Solution, start: Instant) -> psi_report::Solution {
    let unknowns: Vec<_> =
        system.named_unknowns().map(|(name, it)| (name, solution.pieces(it))).collect();
    let intervals: Vec<_> =
        system.intervals().map(|(name, it)| (name, solution.interval_pieces(it))).collect();
    let solve_seconds = start.elapsed().as_secs_f64();

    let size = |when: &psi_solver::Dnf| when.conjunctions().len();
    let sizes = unknowns.iter().map(|(_, pieces)| pieces.iter().map(|it| size(&it.when)).sum());
    let sizes =
        sizes.chain(intervals.iter().map(|(_, all)| all.iter().map(|it| size(&it.when)).sum()));
    let regions = sizes.max().unwrap_or(1);

    let names = system.parameter_names();
    let when = |when: &psi_solver::Dnf| when.display(names).to_string();
    let text = |value: &psi_solver::Extended<Affine>| value.display(names).to_string();
    let unknowns = unknowns.iter().map(|(name, pieces)| Unknown {
        name: name.to_string(),
        pieces: pieces.iter().map(|it| (when(&it.when), Value::Integer(text(&it.value)))).collect(),
    });
    let interval =
        |Bounds { lower, upper }: &Bounds<Affine>| Value::Interval(text(lower), text(upper));
    let intervals = intervals.iter().map(|(name, pieces)| Unknown {
        name: name.to_string(),
        pieces: pieces
            .iter()
            .map(|it| (when(&it.when), it.value.as_ref().map_or(Value::Empty, interval)))
            .collect(),
    });
    let (unknowns, intervals): (Vec<_>, Vec<_>) = (unknowns.collect(), intervals.collect());
    let stats = Stats { improvements: solution.stats().improvements, regions, solve_seconds };
    psi_report::Solution {
        parameters: names.to_vec(),
        scope: scope(system),
        unknowns,
        intervals,
        stats,
    }
}
