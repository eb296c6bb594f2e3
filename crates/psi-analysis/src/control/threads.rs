//! The threads that run from the start, and what gives way when all threads together are too large.
//!
//! Each thread has its own copy of all the code that it can reach. Where a pointer from outside lets
//! every handler call every callback, that is the whole program dozens of times. Then, in this order:
//!
//! 1. The callbacks of unknown code get threads of their own, and leave the others.
//! 2. Fewer functions are cloned.
//! 3. The large threads of one schedule are *merged* into two, each of which may run any of them.
//!
//! Two are enough in each case: whatever any number of others can do to one thread, the second can.

use std::borrow::Cow;

use psi_ir::{Activity, FunctionId, Schedule};

use super::harness::repeated;
use super::{Code, Role, Routine, Timing, sharing};

/// The start-up code and the entry.
const FIRST_THREADS: usize = 2;

/// The first step gives cloning this part of its budget.
const CLONING_DIVISOR: usize = 4;

impl Code<'_> {
    /// Lets a function run from the start.
    pub(crate) fn run_beside(&mut self, function: FunctionId, schedule: Schedule) {
        self.list(function, schedule.activity);
        self.add_top(vec![function], &schedule, false);
        self.beside.push((function, schedule));
    }

    /// Records for the report that a function is the top of a thread.
    pub(crate) fn list(&mut self, function: FunctionId, activity: Activity) {
        let list = if activity == Activity::Handler { &mut self.handlers } else { &mut self.tasks };
        if !list.contains(&function) {
            list.push(function);
        }
    }

    /// Takes the next step to a smaller model. The threads of the `large` functions have more than their
    /// share of it.
    pub(crate) fn coarsen(&mut self, large: Vec<FunctionId>, has_callbacks: bool) {
        if has_callbacks && !self.callbacks_apart {
            self.callbacks_apart = true;
            return self.add_tops_again();
        }
        self.coarseness += 1;
        match self.coarseness {
            1 => sharing::share_down_to(self, self.budget / CLONING_DIVISOR, self.small_clone),
            2 => sharing::share_down_to(self, 0, self.small_clone),
            // Merging costs the most proofs, so it waits for twice the size.
            3 => self.most_statements = self.most_statements.saturating_mul(2),
            _ if large.iter().all(|it| self.merged.contains(it)) => {
                self.most_statements = usize::MAX
            }
            _ => {
                self.merged.extend(large);
                self.add_tops_again();
            }
        }
    }

    /// Whether any but the smallest functions may be cloned.
    pub(crate) fn has_large_clones(&self) -> bool {
        self.largest_clone > self.small_clone
    }

    /// Whether a harness calls the functions that unknown code has got.
    pub(crate) fn calls_back(&self, harness: &Routine<'_>) -> bool {
        match harness.role {
            Role::Library { .. } => true,
            Role::World => !self.callbacks_apart,
            Role::Thread(_) => self.callbacks_apart && harness.choices.is_empty(),
            Role::Source | Role::Root => false,
        }
    }

    fn add_tops_again(&mut self) {
        self.threads = self.threads.values().take(FIRST_THREADS).copied().collect();
        self.timings = self.timings.values().take(FIRST_THREADS).cloned().collect();
        self.routines[self.root].iter_mut().for_each(|root| root.choices.truncate(1));
        let mut groups: Vec<(Schedule, Vec<FunctionId>)> = Vec::new();
        for (function, schedule) in self.beside.clone() {
            if !self.merged.contains(&function) {
                self.add_top(vec![function], &schedule, false);
            } else if let Some(group) = groups.iter_mut().find(|it| it.0 == schedule) {
                group.1.push(function);
            } else {
                groups.push((schedule, vec![function]));
            }
        }
        for (schedule, functions) in groups {
            let is_merged = functions.len() > 1;
            self.add_top(functions, &schedule, is_merged);
        }
        if self.callbacks_apart {
            self.add_top(Vec::new(), &Schedule::of(Activity::Callback), true);
        }
    }

    /// A function that nests gets two threads too.
    fn add_top(&mut self, functions: Vec<FunctionId>, schedule: &Schedule, merged: bool) {
        for _ in 0..=u8::from(schedule.nests || merged) {
            let thread =
                self.add_thread(Timing { schedule: schedule.clone(), started: false, merged });
            let top = self.add(Role::Thread(thread), Cow::Owned(repeated()), functions.clone());
            self.routines[self.root].iter_mut().for_each(|root| root.choices.push(top));
        }
    }
}
