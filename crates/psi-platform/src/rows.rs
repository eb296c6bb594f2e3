//! The kinds of row.

use serde::Deserialize;

use crate::{Argument, Names, Position};

/// How a function is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Runs {
    /// Once, as a task.
    Task,
    /// Any number of times, in a task: a software timer or a work item.
    Job,
    /// Any number of times, as an interrupt or signal handler.
    Handler,
    /// The same, and no critical section holds it off.
    Unmaskable,
    /// Only inside functions without a body.
    Hook,
    /// Not at all, unless the program calls it.
    Never,
}

/// A call that starts a thread, or a type of global that defines one.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Thread {
    /// The functions.
    #[serde(default)]
    pub calls: Names,
    /// The tags of the records. The address of such a global is argument 1.
    #[serde(default)]
    pub records: Names,
    /// How the thread runs.
    pub runs: Runs,
    /// The function that it runs.
    pub entry: Argument,
    /// The first arguments of that function. Any others may have any value.
    #[serde(default)]
    pub arguments: Vec<Argument>,
    /// The number of the signal or interrupt. The handlers of one take turns.
    pub source: Option<Position>,
    /// A name for threads that take turns. Without it or a `source`, a job or handler only takes
    /// turns with itself.
    pub context: Option<String>,
    /// Whether the row applies also where the function has a body, because that starts the thread
    /// through assembly.
    #[serde(default)]
    pub with_source: bool,
}

/// When a name is enough to say how a function is run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum When {
    /// Always.
    #[default]
    Always,
    /// If it takes no arguments, as a vector does.
    Vector,
    /// If it is external, takes no arguments, and the program has a `main` but never mentions it.
    UnusedVector,
    /// If it is external, and the library that calls it is not given.
    Called,
}

/// Functions that something outside the program finds by their names.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Entry {
    /// The names.
    pub names: Names,
    /// How they are run.
    pub runs: Runs,
    /// What else must hold.
    #[serde(default)]
    pub when: When,
    /// For [`When::Called`]: the functions of the library. Without it, they are those whose names
    /// are the same up to the first `_`.
    #[serde(default)]
    pub library: Names,
    /// Whether it can preempt itself, where that is not what its code suggests.
    pub nests: Option<bool>,
}

/// What a lock holds off.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LockKind {
    /// Everything that can be masked.
    Interrupts,
    /// Tasks, and the handlers that use the kernel.
    Kernel,
    /// Tasks.
    Scheduler,
    /// The other holders of one object.
    Mutex,
    /// The same, unless the program also gives it without having taken it.
    Semaphore,
}

/// The functions of one kind of lock.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Lock {
    /// What it holds off.
    pub kind: LockKind,
    /// Those that take it, unless they time out.
    #[serde(default)]
    pub acquire: Names,
    /// Those that may fail to.
    #[serde(default)]
    pub attempt: Names,
    /// Those that give it back.
    #[serde(default)]
    pub release: Names,
    /// Those that give it back for a while.
    #[serde(default)]
    pub wait: Names,
    /// The mutex. The default is the first argument.
    pub object: Option<Position>,
    /// The time to wait, where all ones means for ever.
    pub timeout: Option<Position>,
    /// The result where it was taken.
    #[serde(default)]
    pub success: i64,
    /// The row takes no lock in a program that uses one of these functions.
    #[serde(default)]
    pub unless: Names,
}

/// A pointer and a length that a function without a body gets.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Buffer {
    /// The functions.
    pub calls: Names,
    /// The start.
    pub pointer: Position,
    /// The number of elements of the type that the function declares, or of bytes for `void`.
    pub length: Position,
    /// The size of an element in bytes, where it is another.
    pub unit: Option<u32>,
}

/// A function that gives null or a new block.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Allocator {
    /// The functions.
    pub calls: Names,
    /// The arguments whose product is the size in bytes. Without any, the block holds one object of
    /// the type that it is used at.
    #[serde(default)]
    pub size: Vec<Position>,
    /// The functions that take its blocks back, where they have a body.
    #[serde(default)]
    pub frees: Names,
    /// The functions that shorten a block where it is, and return it.
    #[serde(default)]
    pub trims: Names,
    /// Whether the block is cleared.
    #[serde(default)]
    pub zeroed: bool,
    /// Where the pointer is stored. The result is then 0, or else there is no block.
    pub into: Option<Position>,
}
