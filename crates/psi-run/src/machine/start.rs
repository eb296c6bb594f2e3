//! A machine for one setting, and the course of a run.

use psi_formula::Setting;
use psi_ir::{Global, Program};

use super::{Allowance, Machine, Step, Stop};
use crate::compile::{Code, Constant, Guard, scalar};
use crate::feedback::Feedback;
use crate::harness::Harness;
use crate::inputs::{Plan, Supply};
use crate::memory::{Cell, Memory, Storage, global_object};
use crate::value::{ObjectId, UNBOUNDED, Value, wrap};

/// The initialisers of globals get this many steps.
const START_UP_STEPS: u64 = 50_000_000;

/// The size of a global. That of a symbol which the linker defines says nothing of its object.
fn size_of(global: &Global, program: &Program, setting: &Setting) -> u32 {
    let is_scalar = scalar(program, global.ty).bytes != 0;
    let size = program.types.size(global.ty).filter(|_| global.defined || !is_scalar);
    size.and_then(|size| u32::try_from(size.evaluate(setting)?).ok()).unwrap_or(UNBOUNDED)
}

impl<'r> Machine<'r> {
    /// A machine whose globals have their first values; `None` if there are too many of them.
    pub(crate) fn new(
        program: &'r Program,
        code: &'r Code,
        harness: &'r Harness,
        setting: &Setting,
    ) -> Option<Machine<'r>> {
        let mut memory =
            Memory::starting_at(if program.address.bits <= 16 { 0x100 } else { 0x2000_0000 });
        for (id, global) in program.globals.iter() {
            let rest = match (global.defined, global.constant) {
                (true, _) => Cell::ZERO,
                (false, true) => Cell::UNKNOWN,
                (false, false) => Cell::OPEN,
            };
            memory.allocate(size_of(global, program, setting), rest, Storage::Global(id))?;
        }
        let constant = |constant: &Constant| match constant {
            Constant::Term(term) => {
                let number = term.as_number().cloned().or_else(|| term.evaluate(setting));
                number.and_then(|it| i128::try_from(it).ok()).map_or(Value::UNKNOWN, Value::of)
            }
            Constant::Float(bits) => Value::of((*bits).into()),
            Constant::Unknown => Value::UNKNOWN,
            Constant::Global(id) => {
                let object = global_object(*id);
                Value::start_of(object, memory.get(object).map_or(0, |it| it.size))
            }
            Constant::Function(id) => Value::of_function(*id),
        };
        let constants: Vec<Value> = code.constants.iter().map(constant).collect();
        let terms =
            constants.iter().zip(&code.constants).filter(|it| matches!(it.1, Constant::Term(_)));
        let mut machine = Machine {
            program,
            code,
            harness,
            setting: setting.clone(),
            supply: Supply::new(code.ops.len(), terms.map(|it| it.0.number as i64).collect()),
            constants,
            image: Memory::default(),
            started: (Vec::new(), Ok(())),
            memory,
            thread: Default::default(),
            at: 0,
            pc: 0,
            base: 0,
            scheduler: Default::default(),
            promising: None,
            held: Vec::new(),
            early_starts: Vec::new(),
            polls: (ObjectId::NONE, 0),
            leaps: Default::default(),
            marks: Vec::new(),
            jump_value: Value::ZERO,
            next_token: Value::UNKNOWN,
            spare_cells: Vec::new(),
            feedback: Feedback::new(code.goals, program.checks.len() + Guard::OTHERS),
            names_first_input: false,
            has_tested_input: false,
            outside_calls: None,
            steps: 0,
            allowance: Allowance::of(START_UP_STEPS),
            failures: Vec::new(),
            destination: None,
            results: Default::default(),
            trace: None,
            observed: Default::default(),
        };
        let outcome = machine.start_up();
        machine.started = (std::mem::take(&mut machine.failures), outcome);
        machine.memory.settle();
        machine.image = machine.memory.clone();
        Some(machine)
    }

    fn start_up(&mut self) -> Step {
        let (program, code) = (self.program, self.code);
        for procedure in &code.startup {
            self.enter(None, procedure, &[], None)?;
            self.execute()?;
        }
        for (id, global) in program.globals.iter() {
            let address = Value::start_of(global_object(id), UNBOUNDED);
            if self.harness.options.global_parameters.contains(&global.name)
                && let Some(value) = self.parameter(&global.name)
                && let Some(ty) = program.types.int(global.ty)
            {
                let value = Value::of(wrap(value, ty));
                self.store(address, value, scalar(program, global.ty), Guard::NONE)?;
            }
            if !global.defined {
                self.fill_library_table(&global.name, address)?;
            }
            if let Some(object) = self.memory.get_mut(address.object) {
                object.constant = global.constant;
            }
        }
        Ok(())
    }

    pub(super) fn parameter(&self, name: &psi_formula::Name) -> Option<i128> {
        i128::try_from(self.setting.get(name)?).ok()
    }

    /// Makes one run. What it did stays in the machine until the next.
    pub(crate) fn run(&mut self, plan: &Plan, allowance: Allowance) -> Stop {
        self.memory.restore(&self.image);
        self.supply.start(plan);
        self.feedback.start();
        self.thread.clear();
        self.held.clear();
        self.marks.clear();
        self.next_token = Value::UNKNOWN;
        (self.polls, self.leaps) = ((ObjectId::NONE, 0), Default::default());
        (self.steps, self.allowance, self.at, self.pc) = (0, allowance, 0, 0);
        self.failures.clear();
        let stop = self.course().err().unwrap_or(Stop::Ended);
        self.steps += std::mem::take(&mut self.memory.work) / 16;
        stop
    }

    fn course(&mut self) -> Step {
        for failure in &self.started.0 {
            self.failures.push(super::Failure { steps: 0, ..*failure });
            if self.destination == Some(failure.check) {
                self.at = failure.at;
                return Err(Stop::Arrived);
            }
        }
        self.started.1?;
        self.start_threads()?;
        for (function, arguments) in self.early_starts.clone() {
            self.start_thread(function, &arguments)?;
        }
        let harness = self.harness;
        for &constructor in &harness.constructors {
            self.call_from_outside(constructor)?;
        }
        match harness.entry {
            Some(entry) => self.call_entry(entry)?,
            None => self.act_as_client()?,
        }
        self.enter(None, &self.code.idle, &[], None)?;
        self.execute()
    }
}
