//! Preprocessing and lowering of one variant of the whole program.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use psi_formula::{Int, Name, Range, Ranges, Setting};
use psi_ir::{Note, NoteKind};
use psi_preprocessor::{Candidate, ErrorKind, Output, Preprocessor};
use psi_report::Problem;
use rayon::prelude::*;

use super::{Answers, Places};
use crate::deadline::Deadline;
use crate::failure::Failure;
use crate::input;
use crate::observer::Observer;
use crate::options::Options;

pub(super) const DEFAULT_ASSERTIONS: [&str; 4] =
    ["assert", "configASSERT", "__ASSERT", "assert_param"];

/// The translation units, and how to read them.
pub(crate) struct Frontend {
    pub(crate) places: Places,
    pub(crate) observer: Arc<dyn Observer>,
    pub(crate) deadline: Deadline,
    preprocessor: Arc<Preprocessor>,
    pub(super) disk: input::Disk,
    units: Vec<input::Compilation>,
    lowering: psi_c::Options,
}

/// Why a variant gives no program.
#[derive(Clone)]
pub(crate) enum Refusal {
    /// It reaches an `#error`, so the compiler does not accept it either.
    Directive(Failure),
    /// This macro cannot be a parameter.
    Parameter(Name, Failure),
    Other(Failure),
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        let (Refusal::Directive(it) | Refusal::Parameter(_, it) | Refusal::Other(it)) = refusal;
        it
    }
}

impl Frontend {
    /// Finds the units and asks their compilers.
    pub(crate) fn new(options: &Options, observer: Arc<dyn Observer>) -> Result<Frontend, Failure> {
        if options.files.is_empty() && options.compile_commands.is_none() {
            let help = "name the C files, or a compilation database with -p, here or in psi.toml";
            return Err(Failure::new("there is no file to analyse").help(help.to_string()));
        }
        let deadline = Deadline::start(options);
        let project = input::units(options)?;
        project.notes.iter().for_each(|note| observer.warn(&Problem::new(note)));
        let assertions = options.assertion.iter().map(String::as_str).chain(DEFAULT_ASSERTIONS);
        let roots = options.entry.iter().chain(&options.interrupt).chain(&options.task);
        let lowering = psi_c::Options {
            roots: roots.map(|name| name.as_str().into()).collect(),
            assertions: assertions.map(Name::from).collect(),
            critical: options.critical.iter().map(|it| (it.0.clone(), it.1.clone())).collect(),
            borrowers: options.borrows.iter().map(|name| name.as_str().into()).collect(),
            allocators: options.allocator.iter().map(|it| it.0.clone()).collect(),
            inputs: options.input.iter().map(|input| input.0.clone()).collect(),
            platform: Arc::new(options.platform.clone().unwrap_or_default()),
            assembly: project.assembly.iter().map(|text| text.as_str().into()).collect(),
            ..psi_c::Options::default()
        };
        let disk = project.disk;
        let preprocessor = Arc::new(Preprocessor::new(disk.clone()));
        let places = Places::new(preprocessor.clone(), disk.names().clone());
        let units = project.units;
        Ok(Frontend { places, observer, deadline, preprocessor, disk, units, lowering })
    }

    /// Whether the programs that are lowered from now on record the variables' ranges.
    pub(crate) fn observe(&mut self, observe: bool) {
        self.lowering.observe = observe;
    }

    /// Preprocesses the units in parallel, with `parameters` kept symbolic.
    pub(crate) fn preprocess(
        &self,
        parameters: &[Name],
        answers: &mut Answers,
    ) -> Result<Vec<Output>, Refusal> {
        let options = psi_preprocessor::Options {
            parameters: parameters.to_vec(),
            assertions: self.lowering.assertions.clone(),
            critical_enter: self.lowering.critical.iter().map(|pair| pair.0.clone()).collect(),
            critical_exit: self.lowering.critical.iter().map(|pair| pair.1.clone()).collect(),
            inputs: self.lowering.inputs.iter().map(|input| input.name.clone()).collect(),
        };
        let run = |compilation: &input::Compilation| {
            let mut own = answers.fork();
            (self.preprocessor.run(&compilation.unit, &options, &mut own), own)
        };
        let (outputs, records): (Vec<_>, Vec<_>) = self.units.par_iter().map(run).unzip();
        for record in records {
            answers.taken.extend(record.taken);
            answers.pinned.extend(record.pinned);
        }
        let outputs: Result<Vec<Output>, _> = outputs.into_iter().collect();
        let agreed = outputs.and_then(|it| self.preprocessor.check_agreement(&it).map(|()| it));
        agreed.map_err(|error| self.refusal(error))
    }

    /// The integer macros of the program as it is set now, each once, and its number of tokens.
    pub(crate) fn candidates(&self) -> Result<(Vec<Candidate>, usize), Refusal> {
        let outputs = self.preprocess(&[], &mut Answers::new(&Setting::new(), &BTreeSet::new()))?;
        let tokens = outputs.iter().map(|output| output.tokens.len()).sum();
        let mut merged = BTreeMap::<Name, Candidate>::new();
        let of_units = outputs.into_iter().zip(&self.units);
        let candidates =
            of_units.flat_map(|(it, unit)| it.candidates.into_iter().map(move |it| (it, unit)));
        for (mut candidate, unit) in candidates {
            // A smaller value gives it another type, and so another program, as an `#if` does.
            candidate.uses.in_condition |= psi_c::is_widened(&candidate.text, &unit.target);
            let (uses, derived) = (candidate.uses, candidate.derived);
            let first = merged.entry(candidate.name.as_str().into()).or_insert(candidate);
            first.derived |= derived;
            first.uses.in_code |= uses.in_code;
            first.uses.in_condition |= uses.in_condition;
            first.uses.pasted |= uses.pasted;
        }
        Ok((merged.into_values().collect(), tokens))
    }

    fn refusal(&self, error: psi_preprocessor::Error) -> Refusal {
        let failure = Failure::new(&error).at(error.span.map(|span| self.places.of(span)));
        match error.kind {
            ErrorKind::ErrorDirective(_) => Refusal::Directive(failure),
            ErrorKind::Parameter { name, .. } => Refusal::Parameter(name, failure),
            kind => Refusal::Other(failure.limit(matches!(kind, ErrorKind::Limit(_)))),
        }
    }

    /// The parameters that are literals whose type changes with their value, each with the values
    /// of its types. The first that holds a value is the type there.
    pub(crate) fn literal_ranges(&self, outputs: &[Output]) -> BTreeMap<Name, Vec<Range>> {
        let of_units = outputs.iter().zip(&self.units);
        let parameters =
            of_units.flat_map(|(it, unit)| it.parameters.iter().map(move |it| (it, unit)));
        let ranges = parameters.filter_map(|(parameter, unit)| {
            Some((parameter.name.clone(), psi_c::literal_ranges(&parameter.value, &unit.target)?))
        });
        ranges.collect()
    }

    /// Parses, links and lowers preprocessed units. Each parameter has the type of its own value.
    pub(crate) fn lower(
        &self,
        outputs: &[Output],
        ranges: Ranges,
    ) -> Result<psi_c::Lowered, Refusal> {
        self.lower_typed(outputs, ranges, BTreeMap::new())
    }

    /// The same, where some literals have the types that they would at other values.
    pub(super) fn lower_typed(
        &self,
        outputs: &[Output],
        ranges: Ranges,
        typed_as: BTreeMap<Name, Int>,
    ) -> Result<psi_c::Lowered, Refusal> {
        let units = outputs.iter().zip(&self.units);
        let units: Vec<_> =
            units.map(|(output, it)| psi_c::Unit { output, target: &it.target }).collect();
        let options = psi_c::Options { ranges, typed_as, ..self.lowering.clone() };
        let lowered = psi_c::lower(&units, self.preprocessor.sources(), &options);
        let mut lowered = lowered.map_err(|error| {
            let failure = Failure::new(&error).at(self.places.of(error.span));
            Refusal::Other(match error.kind {
                psi_c::ErrorKind::DefinedTwice { first } => failure.help(format!(
                    "the other definition is at {}; give psi the files of one program only",
                    self.places.of(first)
                )),
                kind => failure.limit(kind == psi_c::ErrorKind::Limit),
            })
        })?;
        for repeated in self.preprocessor.repeated_definitions(outputs) {
            let text = format!(
                "{} is defined here too, and all its definitions change together",
                repeated.name
            );
            let note = Note { kind: NoteKind::Assumption, span: repeated.span, text: text.into() };
            lowered.program.notes.push(note);
        }
        Ok(lowered)
    }
}
