//! What kernels, SDKs and drivers do: which functions start a task, install a handler, take a
//! lock, allocate or fill a buffer.
//!
//! The built-in rows are in `platforms.toml`, and `[platform]` in a user's `psi.toml` has the same
//! form. The front end writes what the rows say into the IR, where proofs and runs both find it.
//!
//! This crate is internal to psi and makes no promise of stability.

mod argument;
mod names;
mod rows;

use std::sync::LazyLock;

use serde::Deserialize;

pub use argument::{Argument, Position};
pub use names::Names;
pub use rows::{Allocator, Buffer, Entry, Lock, LockKind, Runs, Thread, When};

/// A user's rows. Every look-up tries them first, and then the built-in ones.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Platform {
    thread: Vec<Thread>,
    entry: Vec<Entry>,
    lock: Vec<Lock>,
    buffer: Vec<Buffer>,
    allocator: Vec<Allocator>,
    frees: Names,
    dma: Names,
    synchronous: Names,
    in_kernel: Names,
    vector_tables: Names,
    resets: Names,
    current_task: Names,
}

static BUILT_IN: LazyLock<Platform> = LazyLock::new(|| {
    toml::from_str(include_str!("platforms.toml")).expect("a test reads the built-in table")
});

impl Platform {
    fn tables(&self) -> impl Iterator<Item = &Platform> + Clone {
        [self, &*BUILT_IN].into_iter()
    }

    /// The rows of the first table that has any for a name.
    fn rows<T>(&self, list: fn(&Platform) -> &[T], matches: impl Fn(&T) -> bool) -> Vec<&T> {
        let of_table = |table| list(table).iter().filter(|row| matches(row)).collect::<Vec<_>>();
        self.tables().map(of_table).find(|rows| !rows.is_empty()).unwrap_or_default()
    }

    /// The threads that a call of `function` starts.
    pub fn threads(&self, function: &str) -> Vec<&Thread> {
        self.rows(|it| &it.thread, |row| row.calls.contains(function))
    }

    /// The threads that a global of the record type `tag` defines.
    pub fn static_threads(&self, tag: &str) -> Vec<&Thread> {
        self.rows(|it| &it.thread, |row| row.records.contains(tag))
    }

    /// What its name says of how `function` is run. The first row whose conditions hold applies.
    pub fn entries(&self, function: &str) -> Vec<&Entry> {
        self.rows(|it| &it.entry, |row| row.names.contains(function))
    }

    /// The lock that `function` takes or gives back.
    pub fn lock(&self, function: &str) -> Option<&Lock> {
        let has = |row: &Lock| {
            let lists = [&row.acquire, &row.attempt, &row.release, &row.wait];
            lists.iter().any(|names| names.contains(function))
        };
        self.rows(|it| &it.lock, has).first().copied()
    }

    /// The buffers that `function` reads or fills.
    pub fn buffers(&self, function: &str) -> Vec<&Buffer> {
        self.rows(|it| &it.buffer, |row| row.calls.contains(function))
    }

    /// How `function` allocates.
    pub fn allocator(&self, function: &str) -> Option<&Allocator> {
        self.rows(|it| &it.allocator, |row| row.calls.contains(function)).first().copied()
    }

    /// The allocators whose blocks `function` takes back or shortens.
    pub fn allocators_behind(&self, function: &str) -> Vec<&Allocator> {
        let takes = |row: &Allocator| row.frees.contains(function) || row.trims.contains(function);
        self.rows(|it| &it.allocator, takes)
    }

    /// Whether `function` only takes back a block.
    pub fn frees(&self, function: &str) -> bool {
        self.tables().any(|table| table.frees.contains(function))
    }

    /// Whether `function` hands the buffers that it gets to hardware or to a handler, which writes
    /// them after the call has returned.
    pub fn starts_dma(&self, function: &str) -> bool {
        self.tables().any(|table| table.dma.contains(function))
    }

    /// Whether the functions that `function` gets run only inside calls, and preempt nothing.
    pub fn is_synchronous(&self, function: &str) -> bool {
        self.tables().any(|table| table.synchronous.contains(function))
    }

    /// Whether a handler that calls `function`, or is it, is one that the kernel masks.
    pub fn is_in_kernel(&self, function: &str) -> bool {
        self.tables().any(|table| table.in_kernel.contains(function))
    }

    /// Whether an object or label with this name is a table of handlers.
    pub fn is_vector_table(&self, name: &str) -> bool {
        self.tables().any(|table| table.vector_tables.contains(name))
    }

    /// Whether `variable` points to the record of the task that runs, whose first word is where
    /// the kernel's assembly keeps the stack pointer.
    pub fn is_current_task(&self, variable: &str) -> bool {
        self.tables().any(|table| table.current_task.contains(variable))
    }

    /// Whether `function` is where the processor starts.
    pub fn resets(&self, function: &str) -> bool {
        self.tables().any(|table| table.resets.contains(function))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_table_knows_a_task() {
        let platform = Platform::default();
        assert_eq!(platform.threads("pthread_create")[0].entry.position.index(), 2);
        assert!(platform.threads("pthread_join").is_empty());
    }

    #[test]
    fn a_users_row_hides_the_built_in_ones() {
        let text = "[[thread]]\ncalls = 'signal'\nruns = 'task'\nentry = 1";
        let platform: Platform = toml::from_str(text).unwrap();
        assert_eq!(platform.threads("signal").len(), 1);
        assert_eq!(platform.threads("signal")[0].runs, Runs::Task);
    }

    #[test]
    fn a_wrong_row_is_refused() {
        for (text, complaint) in [
            ("[[thread]]\ncalls = 'go'\nruns = 'task'\nentry = 0", "counted from 1"),
            ("[[thread]]\ncalls = 'go'\nruns = 'task'\nentry = 'first'", "such as 2 or"),
            ("[[thread]]\ncalls = 'go'\nruns = 'fibre'\nentry = 1", "unknown variant"),
            ("[[buffer]]\ncalls = 'go'\npointer = 1", "missing field `length`"),
            ("frees = 'a, b'", "is no name"),
        ] {
            let error = toml::from_str::<Platform>(text).unwrap_err();
            assert!(error.message().contains(complaint), "{error}");
        }
    }
}
