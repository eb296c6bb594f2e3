//! The options of the commands that read C, from the command line or from `psi.toml`.

mod configuration;
mod kinds;
mod values;

use std::collections::BTreeSet;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::Args;
use psi_formula::Name;
use psi_ir::CheckKind;
use serde::Deserialize;

use configuration::{comma_list, list};
pub use kinds::Choice;
pub(crate) use kinds::Kind;
pub(crate) use values::condition;
pub use values::{
    Allocator, At, Buffer, Critical, Domain, Format, Input, Integers, Line, Param, Refinement,
    Seconds, is_limit,
};

use crate::failure::Failure;

const SETTINGS: &str = "Settings";
const PROGRAM: &str = "Program";
const ANALYSIS: &str = "Analysis";
const REPORT: &str = "Report";

/// What the user asks for.
#[derive(Args, Clone, Deserialize, Default)]
#[command(about = None, long_about = None)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Options {
    /// The source files of one program
    #[arg(value_name = "FILE.c")]
    #[serde(deserialize_with = "list")]
    pub files: Vec<PathBuf>,
    /// Flags for the compiler, such as -I and -D
    #[arg(last = true, value_name = "FLAGS")]
    pub flags: Vec<String>,

    /// Make a macro, an argument of the entry or a global a parameter [default range: its C type's]
    #[arg(long, value_name = "NAME[=LOW..HIGH]", help_heading = SETTINGS)]
    #[serde(deserialize_with = "list")]
    pub param: Vec<Param>,
    /// Analyse only the settings where this holds
    #[arg(long, value_name = "COND", allow_hyphen_values = true, help_heading = SETTINGS)]
    #[serde(deserialize_with = "list")]
    pub assume: Vec<String>,
    /// Give the result at one setting; `current` takes the macros' own values
    #[arg(long, value_name = "NAME=VALUE,...", help_heading = SETTINGS)]
    #[serde(deserialize_with = "list")]
    pub at: Vec<At>,
    /// The int and hex options of this Kconfig tree are the settings, with their declared ranges
    #[arg(long, value_name = "FILE", help_heading = SETTINGS)]
    pub kconfig: Option<PathBuf>,

    /// Take files, compiler and flags from a compile_commands.json, or the folder that holds it
    #[arg(short = 'p', long, value_name = "PATH", help_heading = PROGRAM)]
    #[serde(alias = "p")]
    pub compile_commands: Option<PathBuf>,
    /// The source of predefined macros, system headers and type sizes [default: $CC, else cc]
    #[arg(long, value_name = "COMPILER", help_heading = PROGRAM)]
    pub cc: Option<String>,
    /// Start here [default: main, or a reset handler; without either, the files are a library]
    #[arg(long, value_name = "FUNCTION", help_heading = PROGRAM)]
    pub entry: Option<String>,
    /// A handler: it can run at any time, and preempts everything but itself
    #[arg(long, value_name = "FUNCTION", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub interrupt: Vec<String>,
    /// A function that runs beside the entry and the other tasks
    #[arg(long, value_name = "FUNCTION", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub task: Vec<String>,
    /// Nothing preempts between these functions or macros
    #[arg(long, value_name = "ENTER,EXIT", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub critical: Vec<Critical>,
    /// The first argument of this macro or function is asserted
    #[arg(long, value_name = "NAME", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub assertion: Vec<String>,
    /// Bound a volatile object or the result of a function without a body
    #[arg(long, value_name = "NAME=LOW..HIGH", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub input: Vec<Input>,
    /// This function without a body keeps no pointer that it is given
    #[arg(long, value_name = "FUNCTION", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub borrows: Vec<String>,
    /// Only the program writes the integer members of this struct, though clients hold it
    #[arg(long, value_name = "TYPE", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub opaque: Vec<String>,
    /// An argument with this name, from a caller that is not given, points to this many elements
    #[arg(long, value_name = "POINTER=LENGTH", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub buffer: Vec<Buffer>,
    /// Each call gives null or a new block of SIZE bytes [default: one object of its pointer's type]
    #[arg(long, value_name = "FUNCTION[=SIZE]", help_heading = PROGRAM)]
    #[serde(deserialize_with = "list")]
    pub allocator: Vec<Allocator>,

    /// Rows for the table of what kernels and drivers do; only `psi.toml` gives them
    #[arg(skip)]
    pub platform: Option<psi_platform::Platform>,

    /// `all`, or some of assertion, index, division, overflow, shift, conversion, cast, wrap, null,
    /// string, sign, stall; `+KIND` adds to the default [default: the first six; for limits, all]
    #[arg(long, value_name = "KIND,...", value_delimiter = ',', help_heading = ANALYSIS)]
    #[serde(deserialize_with = "comma_list")]
    pub checks: Vec<Choice>,
    /// Whether the default of `checks` is every kind, as it is for `psi limits`.
    #[arg(skip)]
    #[serde(skip)]
    pub every_kind_by_default: bool,
    /// C's machine integers, or unbounded ones [default: c]
    #[arg(long, help_heading = ANALYSIS)]
    pub integers: Option<Integers>,
    /// Which forms get bounds [default: auto, which adds relations where intervals do not suffice]
    #[arg(long, help_heading = ANALYSIS)]
    pub domain: Option<Domain>,
    /// Switch off these domains, to see what each adds
    #[arg(long, value_name = "DOMAIN,...", value_delimiter = ',', help_heading = ANALYSIS)]
    pub without: Vec<Refinement>,
    /// Multiply every budget by this, to prove more and find more failing runs [default: 1]
    #[arg(long, value_name = "N", help_heading = ANALYSIS)]
    pub effort: Option<NonZeroU32>,
    /// Do not search for failing runs
    #[arg(long, help_heading = ANALYSIS)]
    pub no_runs: bool,
    /// Test psi itself: run the program at many settings, against the verdicts and ranges
    #[arg(long, conflicts_with = "no_runs", help_heading = ANALYSIS)]
    pub cross_check: bool,
    /// Test psi itself: analyse the program as coarsely as the largest ones
    #[arg(long, hide = true)]
    #[serde(skip)]
    pub coarse: bool,
    /// End the analysis after this long, and leave the rest unproven
    #[arg(long, value_name = "SECONDS", help_heading = ANALYSIS)]
    pub timeout: Option<Seconds>,
    /// Past this many regions, replace a parameter by its range
    #[arg(long, value_name = "COUNT", help_heading = ANALYSIS)]
    pub region_budget: Option<NonZeroUsize>,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "COUNT", help_heading = ANALYSIS)]
    pub threads: Option<NonZeroUsize>,

    /// The form of the report [default: by the extension of -o, else text]
    #[arg(long, help_heading = REPORT)]
    pub format: Option<Format>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE", help_heading = REPORT)]
    pub output: Option<PathBuf>,
    /// An earlier JSON report: only a check that is now safe in fewer settings fails the run
    #[arg(long, value_name = "FILE", help_heading = REPORT)]
    pub baseline: Option<PathBuf>,
    /// Write a C file into this folder for each failing run that the host can repeat
    #[arg(long, value_name = "DIR", help_heading = REPORT)]
    pub reproduce: Option<PathBuf>,
    /// Print every finding and assumption; for limits, also vary register bits and codes
    #[arg(long, help_heading = REPORT)]
    pub all: bool,
    /// The one line that `psi explain` asks about.
    #[arg(skip)]
    #[serde(skip)]
    pub explained: Option<Line>,
    /// Whether the headers that psi wrote are read as empty, so that they set no limit.
    #[arg(skip)]
    #[serde(skip)]
    pub skips_guards: bool,
}

impl Options {
    /// The options in the working folder's `psi.toml`; none if there is no such file.
    pub fn from_configuration() -> Result<Options, Failure> {
        configuration::read()
    }

    /// Whether they name files or a database.
    pub fn has_sources(&self) -> bool {
        !self.files.is_empty() || self.compile_commands.is_some()
    }

    /// The factor on every budget.
    pub fn effort(&self) -> u32 {
        self.effort.map_or(1, NonZeroU32::get)
    }

    /// Each option from `self` if it is given there, else from `other`.
    pub fn or(self, other: Options) -> Options {
        fn either<T>(first: Vec<T>, second: Vec<T>) -> Vec<T> {
            if first.is_empty() { second } else { first }
        }
        Options {
            files: either(self.files, other.files),
            flags: either(self.flags, other.flags),
            param: either(self.param, other.param),
            assume: either(self.assume, other.assume),
            at: either(self.at, other.at),
            compile_commands: self.compile_commands.or(other.compile_commands),
            kconfig: self.kconfig.or(other.kconfig),
            cc: self.cc.or(other.cc),
            entry: self.entry.or(other.entry),
            interrupt: either(self.interrupt, other.interrupt),
            task: either(self.task, other.task),
            critical: either(self.critical, other.critical),
            assertion: either(self.assertion, other.assertion),
            input: either(self.input, other.input),
            borrows: either(self.borrows, other.borrows),
            opaque: either(self.opaque, other.opaque),
            buffer: either(self.buffer, other.buffer),
            platform: self.platform.or(other.platform),
            allocator: either(self.allocator, other.allocator),
            checks: either(self.checks, other.checks),
            every_kind_by_default: self.every_kind_by_default,
            effort: self.effort.or(other.effort),
            no_runs: self.no_runs || other.no_runs,
            cross_check: self.cross_check || other.cross_check,
            coarse: self.coarse || other.coarse,
            reproduce: self.reproduce.or(other.reproduce),
            integers: self.integers.or(other.integers),
            domain: self.domain.or(other.domain),
            without: [self.without, other.without].concat(),
            timeout: self.timeout.or(other.timeout),
            region_budget: self.region_budget.or(other.region_budget),
            threads: self.threads.or(other.threads),
            format: self.format.or(other.format),
            output: self.output.or(other.output),
            baseline: self.baseline.or(other.baseline),
            explained: self.explained,
            skips_guards: self.skips_guards,
            all: self.all || other.all,
        }
    }

    /// Without the files of `psi check`'s report, which no other command may replace or compare.
    pub fn without_report(self) -> Options {
        Options { output: None, baseline: None, reproduce: None, ..self }
    }

    /// Without the choice of settings, which `psi limits` makes for itself.
    pub fn without_settings(self) -> Options {
        Options { param: Vec::new(), assume: Vec::new(), at: Vec::new(), ..self }
    }

    /// The names in the bounds of `--input`.
    pub(crate) fn input_parameters(&self) -> BTreeSet<Name> {
        let mut names = BTreeSet::new();
        for bound in self.input.iter().flat_map(|input| [&input.0.low, &input.0.high]) {
            bound.collect_parameters(&mut names);
        }
        names
    }

    /// Those, and the names in the lengths of `--buffer`, which may also be arguments.
    pub(crate) fn promised_names(&self) -> BTreeSet<Name> {
        let mut names = self.input_parameters();
        self.buffer.iter().for_each(|buffer| buffer.0.length.collect_parameters(&mut names));
        names
    }

    /// The kinds of check to decide.
    pub fn kinds(&self) -> Vec<CheckKind> {
        kinds::chosen(&self.checks, self.every_kind_by_default)
    }

    /// Whether `psi check` decides this kind unasked.
    pub fn is_default_kind(kind: CheckKind) -> bool {
        kinds::DEFAULT.contains(&kind)
    }

    /// Whether the report is to become the baseline, which is then not compared with.
    pub fn renews_baseline(&self) -> bool {
        let (Some(baseline), Some(output)) = (&self.baseline, &self.output) else { return false };
        self.report_format() == psi_report::Format::Json
            && crate::input::is_same_file(baseline, output)
    }

    /// The form of the report.
    pub fn report_format(&self) -> psi_report::Format {
        match Format::choose(self.format, self.output.as_deref()) {
            Format::Text => psi_report::Format::Text { all: self.all },
            Format::Short => psi_report::Format::Short { all: self.all },
            Format::Json => psi_report::Format::Json,
            Format::Sarif => psi_report::Format::Sarif,
            Format::Html => psi_report::Format::Html,
            Format::Header => psi_report::Format::Header,
        }
    }
}
