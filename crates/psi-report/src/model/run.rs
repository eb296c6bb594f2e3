//! Runs that were executed, and what they showed.

use psi_formula::{Name, Setting};

use crate::{Place, Site};

/// One execution that ends in a fault.
#[derive(Clone, Debug)]
pub struct FailingRun {
    /// The value of every parameter.
    pub setting: Setting,
    /// What went wrong, with the run's own numbers: ``index 16; `history` has 0..15``.
    pub fault: String,
    /// The thread that fails and the preemptions before: ``in task `consumer`, after 3 task switches``.
    pub schedule: Option<String>,
    /// The inputs, calls and preemptions that matter, in order. The last is the fault.
    pub steps: Vec<Step>,
    /// What it took from outside the program, each source once.
    pub outside: Vec<Taken>,
    /// With `--reproduce`, the text of a C file that supplies the inputs, if the host can repeat it.
    pub reproducer: Option<String>,
}

/// One event of a run.
#[derive(Clone, Debug)]
pub struct Step {
    /// Where it happens.
    pub place: Place,
    /// What happens, without a full stop: `read_adc returns 1024`.
    pub text: String,
}

/// Values that a run chose, and that the real world may never give.
#[derive(Clone, Debug)]
pub struct Taken {
    /// Where the first was read.
    pub place: Place,
    /// The source and its values, as a noun phrase: `1024 from read_adc`.
    pub text: String,
    /// The name with which `--input` bounds the source, if it can.
    pub input: Option<Name>,
}

/// A check that a run fails.
#[derive(Clone, Debug)]
pub struct Fault {
    /// The check.
    pub site: Site,
    /// The run.
    pub run: FailingRun,
}

/// What runs met besides the checks that they were aimed at.
#[derive(Clone, Debug, Default)]
pub struct Surprises {
    /// Faults that no decided check covers, such as a null or dangling pointer. The place is that of
    /// the run's last step. They do not change the exit status.
    pub warnings: Vec<FailingRun>,
    /// Checks that were proved, and that a run fails all the same. Each is a bug in psi, and no
    /// report with one says "safe".
    pub contradictions: Vec<Fault>,
}

impl Surprises {
    pub(crate) fn placed_warnings(&self) -> impl Iterator<Item = (&Place, &FailingRun)> {
        self.warnings.iter().filter_map(|run| Some((&run.steps.last()?.place, run)))
    }
}
