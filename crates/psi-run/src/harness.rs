//! Who calls the program: the entry, handlers, tasks and a library's clients.

use psi_formula::{Name, Term};
use psi_ir::{Activity, CheckId, Function, FunctionId, GlobalId, Program, Schedule, Table, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::{Code, Constant};

/// What the user has said of a program.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Without one it is `main`, and without `main` the program is a library.
    pub entry: Option<Name>,
    /// Interrupt handlers, besides those that the program marks.
    pub interrupts: Vec<Name>,
    /// Functions that run beside the entry.
    pub tasks: Vec<Name>,
    /// The record types whose integer members only the program writes.
    pub opaque: Vec<Name>,
    /// Arguments, each with the number of elements that a caller who is not given passes in it.
    pub buffers: Vec<(Name, Term)>,
    /// The parameters that are integer arguments of the entry.
    pub argument_parameters: Vec<Name>,
    /// The parameters that are the first values of integer globals.
    pub global_parameters: Vec<Name>,
    /// The checks whose failures count.
    pub enabled: Table<CheckId, bool>,
    /// Whether integers are unbounded.
    pub unbounded: bool,
}

/// The functions after which tasks run, and the entry does not.
const SCHEDULER_STARTS: [&str; 6] = [
    "vTaskStartScheduler",
    "osKernelStart",
    "OSStart",
    "OS_Start",
    "BIOS_start",
    "rt_system_scheduler_start",
];
/// Parts of the names of the handlers that belong to a kernel's port, which the machine stands in for.
const PORT_HANDLERS: [&str; 4] = ["Port", "SysTick", "PendSV", "SVC"];

/// A word in the name of a function that a client calls before the others.
const INITIALISING: [&str; 3] = ["init", "setup", "begin"];
/// The same for a function that makes a record ready.
const MAKING: [&str; 9] =
    ["init", "setup", "begin", "create", "new", "alloc", "open", "mount", "reset"];

/// The same for a function after which a record is no longer ready.
const FINISHING: [&str; 11] = [
    "deinit",
    "uninit",
    "de_init",
    "close",
    "unmount",
    "umount",
    "free",
    "destroy",
    "delete",
    "format",
    "terminate",
];

/// A function that runs by itself.
pub(crate) struct Resident {
    pub(crate) function: FunctionId,
    pub(crate) schedule: Schedule,
    /// Whether the user named it, and so said that it can run at any time.
    pub(crate) is_named: bool,
}

/// A call that means something to the scheduler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Service {
    StartScheduler,
    /// It may take the lock that its first argument names.
    Lock,
    Unlock,
    /// FreeRTOS's port: `pxPortInitialiseStack`, and `vPortYield`.
    MakeStack,
    Yield,
}

/// The parts of FreeRTOS that a port uses, where its source is given.
#[derive(Clone, Copy)]
pub(crate) struct Kernel {
    pub(crate) current_task: GlobalId,
    pub(crate) switch_context: FunctionId,
    pub(crate) tick: FunctionId,
}

#[derive(Default)]
pub(crate) struct Clients {
    pub(crate) functions: Vec<FunctionId>,
    /// What a client calls first.
    pub(crate) initialisers: Vec<FunctionId>,
    /// What a client calls last.
    pub(crate) finishers: Vec<FunctionId>,
    /// The functions that make each record ready.
    pub(crate) makers: FxHashMap<TypeId, Vec<FunctionId>>,
}

pub(crate) struct Harness {
    pub(crate) options: Options,
    pub(crate) entry: Option<FunctionId>,
    pub(crate) constructors: Vec<FunctionId>,
    pub(crate) residents: Vec<Resident>,
    pub(crate) clients: Clients,
    pub(crate) services: Table<FunctionId, Option<Service>>,
    pub(crate) kernel: Option<Kernel>,
    /// Whether tasks wait for a call that starts the scheduler.
    pub(crate) has_scheduler: bool,
    /// Whether a volatile object of the program holds only what the program writes.
    pub(crate) owns_volatiles: bool,
    /// The globals that a callback may write, which explains as well why one is volatile.
    pub(crate) shared_with_callbacks: FxHashSet<GlobalId>,
    /// Whether interrupts are disabled until the program enables them.
    pub(crate) starts_masked: bool,
}

/// The definition of a name.
pub(crate) fn find(program: &Program, name: &str) -> Option<FunctionId> {
    definitions(program, name).max_by_key(|id| program.functions[*id].external)
}

fn definitions<'p>(program: &'p Program, name: &'p str) -> impl Iterator<Item = FunctionId> + 'p {
    defined(program, move |function| function.names().any(|own| &**own == name))
}

fn defined(
    program: &Program,
    wanted: impl Fn(&Function) -> bool,
) -> impl Iterator<Item = FunctionId> {
    program
        .functions
        .iter()
        .filter(move |(_, it)| it.body.is_some() && wanted(it))
        .map(|(id, _)| id)
}

/// Whether one of the words of a name starts with one of `words`.
fn says(name: &str, words: &[&str]) -> bool {
    let name = &name.replace("DeInit", "Deinit");
    let starts = name.char_indices().filter(|&(index, letter)| {
        let before = name[..index].chars().next_back();
        before.is_none_or(|it| it == '_' || it.is_lowercase() && letter.is_uppercase())
    });
    let rests = starts.map(|(index, _)| name[index..].to_lowercase());
    rests.into_iter().any(|rest| words.iter().any(|word| rest.starts_with(word)))
}

impl Harness {
    pub(crate) fn new(
        program: &Program,
        code: &Code,
        entry: Option<FunctionId>,
        options: Options,
    ) -> Harness {
        let kernel = kernel(program).filter(|_| entry.is_some());
        let residents = residents(program, code, entry, &options, kernel.is_some());
        let services: Table<_, _> =
            program.functions.values().map(|it| service(it, kernel.is_some())).collect();
        let has_threads =
            !residents.is_empty() || program.functions.values().any(|it| it.starts.is_some());
        Harness {
            entry,
            constructors: defined(program, |it| it.constructor).collect(),
            clients: if entry.is_none() {
                clients(program, code, &residents)
            } else {
                Clients::default()
            },
            has_scheduler: entry.is_some()
                && services.values().any(|it| *it == Some(Service::StartScheduler)),
            owns_volatiles: entry.is_none() || has_threads,
            shared_with_callbacks: if code
                .constants
                .iter()
                .any(|it| matches!(it, Constant::Function(_)))
            {
                code.changeable_globals().collect()
            } else {
                FxHashSet::default()
            },
            starts_masked: program.status_register.is_some() && code.enables_interrupts(),
            options,
            residents,
            services,
            kernel,
        }
    }
}

fn kernel(program: &Program) -> Option<Kernel> {
    let mut globals = program.globals.iter();
    Some(Kernel {
        current_task: globals.find(|(_, it)| it.defined && &*it.name == "pxCurrentTCB")?.0,
        switch_context: find(program, "vTaskSwitchContext")?,
        tick: find(program, "xTaskIncrementTick")?,
    })
}

fn service(function: &Function, has_kernel: bool) -> Option<Service> {
    let name = &*function.name;
    let is_lock =
        function.body.is_none() && says(name, &["mutex", "mtx", "sem", "lock", "unlock", "spin"]);
    match name {
        "xPortStartScheduler" if has_kernel => Some(Service::StartScheduler),
        "pxPortInitialiseStack" if has_kernel => Some(Service::MakeStack),
        "vPortYield" if has_kernel => Some(Service::Yield),
        _ if has_kernel => None,
        _ if SCHEDULER_STARTS.contains(&name) => Some(Service::StartScheduler),
        _ if is_lock && says(name, &["unlock", "give", "release", "post", "put"]) => {
            Some(Service::Unlock)
        }
        _ if is_lock && says(name, &["lock", "trylock", "take", "acquire", "pend", "get"]) => {
            Some(Service::Lock)
        }
        _ => None,
    }
}

fn residents(
    program: &Program,
    code: &Code,
    entry: Option<FunctionId>,
    options: &Options,
    has_kernel: bool,
) -> Vec<Resident> {
    let named = |names: &[Name], activity| {
        let functions: Vec<_> = names.iter().flat_map(|name| definitions(program, name)).collect();
        let resident =
            move |function| Resident { function, schedule: Schedule::of(activity), is_named: true };
        functions.into_iter().map(resident)
    };
    // With its source, the kernel itself says which tasks there are.
    let tasks = named(&options.tasks, Activity::Task).filter(|_| !has_kernel);
    let mut residents: Vec<_> =
        named(&options.interrupts, Activity::Handler).chain(tasks).collect();
    for (function, declared) in program.functions.iter().filter(|(id, _)| Some(*id) != entry) {
        let hook = declared.hook.then(|| Schedule::of(Activity::Callback));
        let Some(schedule) = declared.runs.clone().or(hook) else { continue };
        let may_return = code.procedures[function].as_ref().is_some_and(|it| it.may_return);
        // A fault is no event of a sound run, and a kernel's own handlers only switch tasks.
        let is_exceptional =
            says(&declared.name, &["fault", "error", "failed", "overflow_hook", "overflowhook"])
                || has_kernel
                    && (declared
                        .names()
                        .any(|name| PORT_HANDLERS.iter().any(|it| name.contains(it)))
                        || declared.hook);
        let is_named = residents.iter().any(|it| it.function == function);
        if !is_named && !is_exceptional && (may_return || schedule.activity == Activity::Task) {
            residents.push(Resident { function, schedule, is_named });
        }
    }
    residents
}

fn clients(program: &Program, code: &Code, residents: &[Resident]) -> Clients {
    let functions = defined(program, |it| it.external && !it.system);
    let functions: Vec<_> =
        functions.filter(|id| residents.iter().all(|it| it.function != *id)).collect();
    let records = &code.records;
    let with_state: Vec<TypeId> = records.state.iter().map(|(record, _)| *record).collect();
    let kept = |function: FunctionId| -> Vec<TypeId> {
        let count = code.procedures[function].as_ref().map_or(0, |it| it.arguments.len());
        let used = (0..count).filter_map(|position| records.arguments.get(&(function, position)));
        used.chain(records.results.get(&function))
            .copied()
            .filter(|it| with_state.contains(it))
            .collect()
    };
    let says_of = |id: &FunctionId, words| says(&program.functions[*id].name, words);
    let finishers: Vec<_> =
        functions.iter().copied().filter(|id| says_of(id, &FINISHING)).collect();
    let others = || functions.iter().copied().filter(|id| !finishers.contains(id));
    let named = |words: &'static [&str]| others().filter(move |id| says_of(id, words));
    // The maker of a record is one that needs the fewest others.
    let mut makers = FxHashMap::<TypeId, Vec<FunctionId>>::default();
    for function in named(&MAKING) {
        kept(function)
            .into_iter()
            .for_each(|record| makers.entry(record).or_default().push(function));
    }
    for makers in makers.values_mut() {
        let rank =
            |id: &FunctionId| (kept(*id).len(), says(&program.functions[*id].name, &["reset"]));
        let best = makers.iter().map(rank).min();
        makers.retain(|maker| Some(rank(maker)) == best);
    }
    let initialisers = named(&INITIALISING).filter(|id| kept(*id).is_empty()).collect();
    Clients { functions, initialisers, finishers, makers }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_says_what_its_words_start_with() {
        let names =
            ["uart_init", "initUart", "UART_Init", "xQueueInitialise", "definite", "uart_deinit"];
        assert_eq!(
            names.map(|name| says(name, &INITIALISING)),
            [true, true, true, true, false, false]
        );
    }
}
