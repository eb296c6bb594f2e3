//! Handlers, tasks and callbacks, and when each gets the processor.
//!
//! Proofs let a handler run at any time. Real firmware enables one when it is ready for it, so in a
//! run it waits for the end of start-up: a main loop, a wait, or the return of the entry. Only one
//! that the user named may come earlier.

use psi_ir::{Activity, FunctionId, Masking, Schedule};
use smallvec::SmallVec;

use super::calls::{Arguments, Thread};
use super::{Event, Machine, Step, Stop};
use crate::compile::Call;
use crate::harness::Service;
use crate::inputs::{Domain, Site};
use crate::memory::Storage;
use crate::value::{ObjectId, Value};

/// No run has more threads.
const MOST_ACTORS: usize = 256;
/// The points between two preemptions, where the search asks for none.
const LONG_GAP: u32 = 5000;
/// The same where it asks for one handler again and again.
const SHORT_GAP: i64 = 3;
/// No more handlers run at once.
const DEEPEST_NESTING: usize = 3;
pub(super) const MAIN: usize = 0;

pub(super) struct Actor<'r> {
    /// `None` for the main thread.
    pub(super) function: Option<FunctionId>,
    /// `None` where they come from outside.
    pub(super) arguments: Option<Arguments>,
    /// The pointer that a callback was registered with.
    context: Option<Value>,
    pub(super) schedule: Schedule,
    /// Whether it need not wait for the end of start-up.
    pub(super) is_ready: bool,
    pub(super) state: State,
    /// What it has left behind, while another runs.
    pub(super) thread: Thread<'r>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum State {
    Waiting,
    Running,
    Done,
    /// The search does not choose it; the kernel does.
    Managed,
}

#[derive(Default)]
pub(super) struct Scheduler<'r> {
    pub(super) actors: Vec<Actor<'r>>,
    pub(super) current: usize,
    /// Whom each running handler or callback has interrupted, and whether that one was masked.
    interrupted: Vec<(usize, bool)>,
    /// The points of preemption until the next one; 0 while there is nobody to preempt.
    pub(super) countdown: u32,
    pub(super) is_masked: bool,
    pub(super) priority_mask: i128,
    is_started_up: bool,
    pub(super) are_tasks_started: bool,
    /// The mutexes that are held, each with its holder.
    mutexes: Vec<(Value, usize)>,
    pub(super) port: super::kernel::Port,
    /// Stacks that earlier runs have grown.
    spare: Vec<Thread<'r>>,
}

impl Actor<'_> {
    /// The function that the user knows it by.
    fn title(&self) -> Option<FunctionId> {
        self.arguments.as_ref().and_then(|it| it.first()?.function()).or(self.function)
    }
}

impl<'r> Machine<'r> {
    pub(super) fn start_threads(&mut self) -> Step {
        let old = std::mem::take(&mut self.scheduler);
        let spare = old.spare.into_iter().chain(old.actors.into_iter().map(|actor| actor.thread));
        self.scheduler.spare = spare.collect();
        self.scheduler.is_masked = self.harness.starts_masked;
        self.scheduler.are_tasks_started = !self.harness.has_scheduler;
        let main = self.add_actor(None, None, Schedule::of(Activity::Task))?;
        (main.state, main.is_ready) = (State::Running, true);
        let residents = &self.harness.residents;
        let is_eager = residents.iter().any(|it| it.is_named)
            && self.draw(Site::EAGER, Domain::Among(2))?.number != 0;
        // A handler that preempts itself is several actors.
        let copies =
            |it: &&crate::harness::Resident| if it.schedule.nests { DEEPEST_NESTING } else { 1 };
        for resident in residents.iter().flat_map(|it| std::iter::repeat_n(it, copies(&it))) {
            let actor = self.add_actor(Some(resident.function), None, resident.schedule.clone())?;
            actor.is_ready = is_eager && resident.is_named;
        }
        Ok(())
    }

    pub(super) fn add_actor(
        &mut self,
        function: Option<FunctionId>,
        arguments: Option<Arguments>,
        schedule: Schedule,
    ) -> Step<&mut Actor<'r>> {
        if self.scheduler.actors.len() >= MOST_ACTORS {
            return Err(Stop::Stuck);
        }
        if function.is_some() && self.scheduler.countdown == 0 {
            self.draw_gap()?;
        }
        let mut thread = self.scheduler.spare.pop().unwrap_or_default();
        thread.clear();
        let state = State::Waiting;
        let actor =
            Actor { function, arguments, context: None, schedule, is_ready: false, state, thread };
        Ok(self.scheduler.actors.push_mut(actor))
    }

    pub(super) fn add_callback(&mut self, function: FunctionId, context: Option<Value>) -> Step {
        let is_known = self.scheduler.actors.iter().any(|actor| actor.title() == Some(function));
        if !is_known
            && !self.scheduler.actors.is_empty()
            && self.code.procedures[function].is_some()
        {
            self.add_actor(Some(function), None, Schedule::of(Activity::Callback))?.context =
                context;
        }
        Ok(())
    }

    /// Does what a call means to the scheduler. Tells whether that is all that it does.
    #[inline]
    pub(super) fn is_handled_by_scheduler(
        &mut self,
        function: FunctionId,
        call: &Call,
        arguments: &[Value],
    ) -> Step<bool> {
        if self.program.functions[function].starts.is_some() {
            return self.start_thread(function, arguments).and(Ok(true));
        }
        let handle = arguments.first().copied().unwrap_or(Value::UNKNOWN);
        match self.harness.services[function] {
            None => {}
            Some(Service::Lock) => self.lock(handle)?,
            // The IR may have released it just before the call, and another thread taken it since.
            Some(Service::Unlock) => {
                let Scheduler { mutexes, current, .. } = &mut self.scheduler;
                mutexes.retain(|(held, holder)| holder != current || !may_be_same(*held, handle));
            }
            Some(Service::StartScheduler) => return self.start_scheduler().and(Ok(true)),
            Some(Service::MakeStack) => return self.make_stack(function, call, arguments),
            Some(Service::Yield) => {
                self.pend_switch();
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn start_thread(&mut self, starter: FunctionId, arguments: &[Value]) -> Step {
        let Some(schedule) = &self.program.functions[starter].starts else { return Ok(()) };
        if self.scheduler.actors.is_empty() {
            self.early_starts.push((starter, arguments.into()));
            return Ok(());
        }
        let entry = arguments.first().and_then(|it| it.function());
        let is_task = schedule.activity == Activity::Task;
        // Callbacks are found when they are handed over, and a kernel's tasks by their stacks.
        if entry.is_none()
            || schedule.activity == Activity::Callback
            || is_task && self.harness.kernel.is_some()
        {
            return Ok(());
        }
        // A kernel that is given, and that the machine cannot drive, would not know who calls it.
        let name = self.program.functions[starter].name.trim_matches(['<', '>']);
        if is_task && crate::harness::find(self.program, name).is_some() {
            return Ok(());
        }
        let is_same =
            |it: &&mut Actor| it.title() == entry && (it.arguments.is_none() || schedule.repeats);
        let actor = match self.scheduler.actors.iter_mut().find(is_same) {
            Some(actor) => actor,
            None => self.add_actor(Some(starter), None, schedule.clone())?,
        };
        (actor.function, actor.arguments, actor.is_ready) =
            (Some(starter), Some(arguments.into()), true);
        Ok(())
    }

    fn start_scheduler(&mut self) -> Step {
        let scheduler = &mut self.scheduler;
        (scheduler.are_tasks_started, scheduler.is_started_up) = (true, true);
        (scheduler.is_masked, scheduler.priority_mask) = (false, 0);
        (self.thread.critical, self.thread.locks) = (0, 0);
        self.enter(None, &self.code.idle, &[], None)?;
        if self.harness.kernel.is_some() { self.start_kernel() } else { Ok(()) }
    }

    /// A thread that would have to wait for a mutex is in a run that the search can do without.
    pub(super) fn lock(&mut self, handle: Value) -> Step {
        let Scheduler { mutexes, current, .. } = &mut self.scheduler;
        match mutexes.iter().find(|(held, _)| may_be_same(*held, handle)) {
            Some((_, holder)) if holder != current => return Err(Stop::Ended),
            Some(_) => {}
            None => mutexes.push((handle, *current)),
        }
        Ok(())
    }

    pub(super) fn unlock(&mut self, handle: Value) {
        self.scheduler.mutexes.retain(|(held, _)| !may_be_same(*held, handle));
    }

    pub(super) fn end_start_up(&mut self) {
        self.scheduler.is_started_up |= self.scheduler.are_tasks_started;
    }

    pub(super) fn is_in_handler(&self) -> bool {
        self.scheduler
            .actors
            .get(self.scheduler.current)
            .is_some_and(|it| it.schedule.activity == Activity::Handler)
    }

    /// Whether a handler runs that the program may not have enabled yet. Nothing says which bit of
    /// which register does that, but a null pointer in such a handler is the sign of it.
    pub(super) fn may_be_too_early(&self) -> bool {
        self.is_in_handler() && {
            let actor = &self.scheduler.actors[self.scheduler.current];
            self.harness
                .residents
                .iter()
                .any(|it| Some(it.function) == actor.function && !it.is_named)
        }
    }

    /// What the present thread is, unless it is the entry's.
    pub(crate) fn present_thread(&self) -> Option<(Activity, FunctionId)> {
        let actor = self.scheduler.actors.get(self.scheduler.current)?;
        Some((actor.schedule.activity, actor.title()?))
    }

    /// The processor sleeps until the next interrupt.
    pub(super) fn wait(&mut self) {
        self.end_start_up();
        self.scheduler.countdown = self.scheduler.countdown.min(1);
    }

    #[inline(always)]
    pub(super) fn at_loop(&mut self, is_last: bool) -> Step {
        if is_last {
            self.end_start_up();
        }
        if !self.is_preempted()? {
            self.try_to_leap();
        }
        Ok(())
    }

    /// A point of preemption before an access, if other threads can see what it accesses.
    #[inline(always)]
    pub(super) fn is_preempted_at(&mut self, address: Value) -> Step<bool> {
        if self.scheduler.countdown == 0 {
            return Ok(false);
        }
        let object = self.memory.get(address.object);
        match object.is_some_and(|it| !it.constant && it.storage != Storage::Local) {
            true => self.is_preempted(),
            false => Ok(false),
        }
    }

    /// Lets the search ask for a preemption at the next point.
    #[inline(never)]
    pub(super) fn offer_preemption(&mut self) -> Step {
        let is_possible = self.scheduler.countdown > 1
            && self.scheduler.is_started_up
            && self.scheduler.interrupted.is_empty()
            && !self.is_held_off();
        if is_possible && self.draw(Site::choice(self.at), Domain::Among(4))?.number == 1 {
            self.scheduler.countdown = 1;
        }
        Ok(())
    }

    /// A point of preemption. If another thread takes over, the present instruction is yet to run.
    #[inline(always)]
    pub(super) fn is_preempted(&mut self) -> Step<bool> {
        match self.scheduler.countdown {
            0 => Ok(false),
            1 => self.preempt(),
            _ => {
                self.scheduler.countdown -= 1;
                Ok(false)
            }
        }
    }

    #[inline(never)]
    fn preempt(&mut self) -> Step<bool> {
        let is_plain = self.scheduler.interrupted.is_empty();
        let is_held_off = self.is_held_off() || !is_plain && !self.allows_nesting();
        if is_held_off {
            return Ok(false);
        }
        self.pc = self.at;
        let is_switched = is_plain && self.take_pending_switch()? || self.choose(false)?;
        if !is_switched {
            self.pc = self.at + 1;
        }
        Ok(is_switched)
    }

    fn is_held_off(&self) -> bool {
        self.scheduler.is_masked || self.scheduler.priority_mask != 0 || self.thread.critical > 0
    }

    /// Priorities are not known, so handlers nest only where the user or the code says so.
    fn allows_nesting(&self) -> bool {
        let current = &self.scheduler.actors[self.scheduler.current];
        let is_named =
            |it: &crate::harness::Resident| it.is_named && Some(it.function) == current.function;
        current.schedule.activity == Activity::Handler
            && self.scheduler.interrupted.len() < DEEPEST_NESTING
            && (self.program.status_register.is_some()
                || current.schedule.nests
                || self.harness.residents.iter().any(is_named))
    }

    /// The present thread has nothing to do but wait.
    pub(super) fn idle(&mut self) -> Step {
        self.end_start_up();
        let is_stopped = self.is_held_off() || !self.scheduler.interrupted.is_empty();
        match !is_stopped && (self.take_pending_switch()? || self.choose(true)?) {
            true => Ok(()),
            false => Err(Stop::Ended),
        }
    }

    /// Code outside may call back before it returns.
    pub(super) fn call_back(&mut self) -> Step {
        let is_due = |(_, it): &(usize, &Actor)| {
            it.schedule.activity == Activity::Callback && it.state == State::Waiting
        };
        let due: SmallVec<[usize; 8]> =
            self.scheduler.actors.iter().enumerate().filter(is_due).map(|it| it.0).collect();
        if due.is_empty() || !self.scheduler.is_started_up || !self.scheduler.interrupted.is_empty()
        {
            return Ok(());
        }
        let choice = self.draw(Site::CALLBACK, Domain::Among(due.len() + 1))?.number as usize;
        choice.checked_sub(1).map_or(Ok(()), |choice| self.activate(due[choice]))
    }

    pub(super) fn draw_gap(&mut self) -> Step {
        self.supply.advice = self.promising.map(|_| SHORT_GAP);
        let gap = self.draw(Site::GAP, Domain::Count)?.number as u32;
        self.scheduler.countdown = if gap == 0 { LONG_GAP } else { gap };
        Ok(())
    }

    /// Gives the processor to another thread, if one can run.
    fn choose(&mut self, is_idle: bool) -> Step<bool> {
        let actors = 0..self.scheduler.actors.len();
        self.steps += actors.len() as u64;
        let able: SmallVec<[usize; 16]> = actors.filter(|it| self.can_run(*it, is_idle)).collect();
        if able.is_empty() {
            self.scheduler.countdown = 16;
            return Ok(false);
        }
        self.draw_gap()?;
        let is_promising = |it: &usize| {
            self.promising.is_some() && self.scheduler.actors[*it].function == self.promising
        };
        self.supply.advice = able.iter().position(is_promising).map(|it| it as i64);
        let choice = self.draw(Site::ACTOR, Domain::Among(able.len()))?;
        self.activate(able[choice.number as usize]).and(Ok(true))
    }

    fn can_run(&self, index: usize, is_idle: bool) -> bool {
        let scheduler = &self.scheduler;
        let (actor, current) = (&scheduler.actors[index], &scheduler.actors[scheduler.current]);
        let shares_context = |other: &Actor| {
            other.state == State::Running
                && other.schedule.context.is_some()
                && other.schedule.context == actor.schedule.context
        };
        let can_start = actor.state == State::Waiting
            && (actor.is_ready || scheduler.is_started_up)
            && !scheduler.actors.iter().any(shares_context);
        match actor.schedule.activity {
            _ if index == scheduler.current => false,
            Activity::Handler => {
                can_start
                    && (scheduler.interrupted.is_empty()
                        || current.schedule.activity == Activity::Handler)
            }
            Activity::Callback => can_start && is_idle,
            Activity::Task => {
                let is_idle =
                    actor.thread.pc == self.code.idle.start && !actor.thread.frames.is_empty();
                (can_start || actor.state == State::Running && !is_idle)
                    && scheduler.are_tasks_started
                    && scheduler.interrupted.is_empty()
                    && self.thread.locks == 0
                    && self.harness.kernel.is_none()
            }
        }
    }

    pub(super) fn activate(&mut self, index: usize) -> Step {
        let scheduler = &mut self.scheduler;
        let actor = &mut scheduler.actors[index];
        let (function, title, is_task) =
            (actor.function, actor.title(), actor.schedule.activity == Activity::Task);
        if !is_task {
            scheduler.interrupted.push((scheduler.current, scheduler.is_masked));
            scheduler.is_masked |= actor.schedule.masking == Masking::Masks;
        }
        if actor.state == State::Waiting {
            actor.state = State::Running;
        }
        let (arguments, context) = (actor.arguments.clone(), actor.context);
        match title.filter(|_| !is_task) {
            Some(title) if self.is_kernel_switch(title) => {}
            Some(title) => self.record(Event::Interrupt(title), Value::ZERO),
            None => self.record(Event::Switch(title), Value::ZERO),
        }
        self.feedback.has_neared_check = false;
        self.switch_to(index);
        let Some(function) = function.filter(|_| self.thread.frames.is_empty()) else {
            return Ok(());
        };
        let arguments =
            arguments.map_or_else(|| self.arguments_for(function, false, context), Ok)?;
        let procedure = self.code.procedures[function].as_ref().ok_or(Stop::Stuck)?;
        self.enter(Some(function), procedure, &arguments, None)
    }

    fn switch_to(&mut self, index: usize) {
        let Scheduler { actors, current, .. } = &mut self.scheduler;
        self.thread.pc = self.pc;
        std::mem::swap(&mut self.thread, &mut actors[*current].thread);
        std::mem::swap(&mut self.thread, &mut actors[index].thread);
        (*current, self.pc, self.base) = (index, self.thread.pc, self.thread.base());
        self.steps += 8;
    }

    /// The present thread has returned from its outermost call.
    pub(super) fn end_of_thread(&mut self) -> Step {
        let scheduler = &mut self.scheduler;
        if scheduler.current == MAIN {
            return Ok(());
        }
        let actor = &mut scheduler.actors[scheduler.current];
        let (function, was_managed) = (actor.function, actor.state == State::Managed);
        if self.feedback.has_neared_check && !was_managed {
            self.promising = function;
        }
        if !was_managed {
            actor.state = if actor.schedule.repeats { State::Waiting } else { State::Done };
        }
        let result = self.thread.result.take().unwrap_or(Value::UNKNOWN);
        self.thread.clear();
        match scheduler.interrupted.pop() {
            Some((before, was_masked)) => {
                scheduler.is_masked = was_masked;
                self.switch_to(before);
                self.after_interrupt(function, result)
            }
            None if was_managed => Err(Stop::Ended),
            None => self.activate(MAIN),
        }
    }
}

fn may_be_same(a: Value, b: Value) -> bool {
    (a.object, a.number) == (b.object, b.number) || a.object == ObjectId::UNKNOWN || b.is_unknown()
}
