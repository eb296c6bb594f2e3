//! Code that runs beside the entry, and what holds it off.

use psi_formula::Name;

use crate::Operand;

/// What a thread is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Activity {
    /// It preempts the entry and other tasks, and they preempt it.
    Task,
    /// An interrupt or signal handler. It preempts everything, and only handlers preempt it.
    Handler,
    /// A function that was given to unknown code. It may be a task or a handler, or run inside any
    /// function without a body.
    Callback,
}

/// When a function runs though the program does not call it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Schedule {
    /// What it is.
    pub activity: Activity,
    /// Whether it is called any number of times, and not once.
    pub repeats: bool,
    /// Threads with the same context take turns: none preempts another, and starting one again
    /// adds none. The callbacks of one timer service are an example.
    pub context: Option<Name>,
    /// Whether it can preempt itself.
    pub nests: bool,
    /// How it stands to critical sections.
    pub masking: Masking,
}

impl Schedule {
    /// An ordinary thread of that kind, which is called any number of times.
    pub fn of(activity: Activity) -> Schedule {
        Schedule { activity, repeats: true, context: None, nests: false, masking: Masking::Masked }
    }
}

/// How a thread stands to the sections that [`EnterCritical`](crate::Instruction::EnterCritical)
/// starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Masking {
    /// They hold it off.
    Masked,
    /// They hold it off, and it starts inside one, as AVR's handlers do.
    Masks,
    /// It preempts them too: a non-maskable interrupt.
    Unmaskable,
}

/// Something that holds off some threads only. Locks do not count how often they are taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Lock {
    /// No other task runs.
    Scheduler,
    /// No other task runs, and no handler that [uses the kernel](crate::Function::in_kernel).
    Kernel,
    /// No thread runs that holds the same mutex.
    Mutex {
        /// Its address or handle.
        handle: Operand,
        /// The same number for every mention of one mutex; `None` if it may be any.
        name: Option<u32>,
        /// Whether it may be a semaphore, which a thread can give without having taken it. One
        /// that is used so excludes nothing.
        semaphore: bool,
    },
}
