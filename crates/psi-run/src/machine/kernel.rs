//! A port of FreeRTOS to this machine, for programs that come with the kernel's source.
//!
//! The kernel's own code then decides which task runs, so priorities, queues and delays are real.
//! The search only chooses when the tick and the other interrupts come.

use psi_ir::{Activity, FunctionId, Schedule};

use super::threads::State;
use super::{Machine, Step, Stop};
use crate::compile::{Call, Guard, Scalar};
use crate::memory::{Cell, global_object};
use crate::value::{UNBOUNDED, Value};

/// The variables in which ports count critical sections. Starting the scheduler clears them.
const NESTING_COUNTS: [&str; 2] = ["uxCriticalNesting", "ulCriticalNesting"];

#[derive(Default)]
pub(super) struct Port {
    /// The top of each task's stack, and its thread.
    stacks: Vec<(Value, usize)>,
    /// The thread that runs `vTaskSwitchContext`, once the scheduler has started.
    switcher: Option<usize>,
    is_switch_pending: bool,
}

impl Machine<'_> {
    /// `pxPortInitialiseStack(top, code, parameter)`. Tells whether the call is done with.
    pub(super) fn make_stack(
        &mut self,
        function: FunctionId,
        call: &Call,
        arguments: &[Value],
    ) -> Step<bool> {
        let position =
            arguments.iter().position(|it| it.function().is_some()).ok_or(Stop::Stuck)?;
        let parameter = arguments.get(position + 1).copied().into_iter().collect();
        let schedule = Schedule { repeats: false, ..Schedule::of(Activity::Task) };
        self.add_actor(arguments[position].function(), Some(parameter), schedule)?.state =
            State::Managed;
        self.scheduler.port.stacks.push((arguments[0], self.scheduler.actors.len() - 1));
        let is_given = self.code.procedures[function].is_some();
        if let Some(to) = call.to.filter(|_| !is_given) {
            self.set(to.register, arguments[0]);
        }
        Ok(!is_given)
    }

    pub(super) fn start_kernel(&mut self) -> Step {
        let kernel = self.harness.kernel.ok_or(Stop::Stuck)?;
        let counts =
            self.program.globals.iter().filter(|(_, it)| NESTING_COUNTS.contains(&&*it.name));
        for object in counts.map(|(id, _)| global_object(id)) {
            let size = self.memory.get(object).map_or(0, |it| it.size);
            self.fill(Value::start_of(object, size), size.into(), Cell::ZERO)?;
        }
        let handler =
            Schedule { masking: psi_ir::Masking::Masks, ..Schedule::of(Activity::Handler) };
        self.add_actor(Some(kernel.tick), None, handler.clone())?;
        self.add_actor(Some(kernel.switch_context), None, handler)?.state = State::Managed;
        self.scheduler.port.switcher = Some(self.scheduler.actors.len() - 1);
        self.run_current_task()
    }

    /// A task or handler asks for a switch, which comes as soon as nothing masks it.
    pub(super) fn pend_switch(&mut self) {
        if self.scheduler.port.switcher.is_some() {
            (self.scheduler.port.is_switch_pending, self.scheduler.countdown) = (true, 1);
        }
    }

    pub(super) fn take_pending_switch(&mut self) -> Step<bool> {
        let port = &mut self.scheduler.port;
        let Some(switcher) = port.switcher.filter(|_| std::mem::take(&mut port.is_switch_pending))
        else {
            return Ok(false);
        };
        self.draw_gap()?;
        self.activate(switcher).and(Ok(true))
    }

    pub(super) fn is_kernel_switch(&self, function: FunctionId) -> bool {
        self.harness.kernel.is_some_and(|kernel| kernel.switch_context == function)
    }

    /// `function` has returned `result` as a handler.
    pub(super) fn after_interrupt(&mut self, function: Option<FunctionId>, result: Value) -> Step {
        let Some(kernel) = self.harness.kernel else { return Ok(()) };
        if function == Some(kernel.switch_context) {
            return self.run_current_task();
        }
        if function == Some(kernel.tick) && result.number != 0
            || self.scheduler.port.is_switch_pending
        {
            self.pend_switch();
        }
        Ok(())
    }

    /// The first member of a task's record points into its stack.
    fn run_current_task(&mut self) -> Step {
        let kernel = self.harness.kernel.ok_or(Stop::Stuck)?;
        let mut pointer = Value::start_of(global_object(kernel.current_task), UNBOUNDED);
        for _ in 0..2 {
            pointer = self.load(pointer, Scalar::pointer(self.program), false, Guard::NONE)?;
        }
        let stacks = self.scheduler.port.stacks.iter().rev();
        let above =
            stacks.filter(|(top, _)| top.object == pointer.object && top.number >= pointer.number);
        let &(_, task) = above.min_by_key(|(top, _)| top.number).ok_or(Stop::Stuck)?;
        // The place of a switch is where the task that leaves has got to.
        self.at = self.pc;
        if task == self.scheduler.current { Ok(()) } else { self.activate(task) }
    }
}
