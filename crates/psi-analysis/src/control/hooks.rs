//! Functions that libraries call by name, though nothing in the program passes them out.

use psi_ir::{Callee, FunctionId, Instruction, Program, Root};
use rustc_hash::FxHashSet;

/// The functions through which C libraries for firmware read and write their streams.
const STREAM_HOOKS: [&str; 12] = [
    "_write",
    "_write_r",
    "__write",
    "_sys_write",
    "__io_putchar",
    "fputc",
    "_read",
    "_read_r",
    "__read",
    "_sys_read",
    "__io_getchar",
    "fgetc",
];
/// The names through which a program gives a stream functions or memory of its own.
const STREAM_SETUP: [&str; 8] = [
    "__iob",
    "fdevopen",
    "fopencookie",
    "funopen",
    "fmemopen",
    "open_memstream",
    "setbuf",
    "setvbuf",
];
/// How the names of the functions end that vendors' drivers and kernels ask an application to
/// define.
const HOOK_ENDINGS: [&str; 2] = ["Callback", "Hook"];

#[derive(Default)]
pub(crate) struct Hooks {
    /// Those that any function without a body may call.
    pub(crate) general: Vec<FunctionId>,
    /// Those that a function on streams may call.
    pub(crate) streams: Vec<FunctionId>,
    /// Whether a function on streams may run the program's code, or write its memory.
    pub(crate) streams_call_back: bool,
}

impl Hooks {
    pub(super) fn new(program: &Program) -> Hooks {
        let named = |wanted: &dyn Fn(&str) -> bool| -> Vec<FunctionId> {
            let defined = program
                .functions
                .iter()
                .filter(|(_, f)| f.external && !f.system && f.body.is_some());
            defined
                .filter(|(_, function)| function.names().any(|name| wanted(name)))
                .map(|(id, _)| id)
                .collect()
        };
        let streams = named(&|name| STREAM_HOOKS.contains(&name));
        let mut general = named(&|name| HOOK_ENDINGS.iter().any(|ending| name.ends_with(ending)));
        if !general.is_empty() {
            let used = used_functions(program);
            general.retain(|function| !used.contains(function));
        }
        let functions = program.functions.values().map(|function| &function.name);
        let mut names = functions.chain(program.globals.values().map(|global| &global.name));
        let streams_call_back =
            !streams.is_empty() || names.any(|name| STREAM_SETUP.contains(&&**name));
        Hooks { general, streams, streams_call_back }
    }
}

fn used_functions(program: &Program) -> FxHashSet<FunctionId> {
    let bodies = program.functions.values().filter_map(|function| function.body.as_ref());
    let blocks = bodies.chain(&program.startup).flat_map(|body| body.blocks.values());
    let used = blocks.flat_map(|block| &block.statements).filter_map(|statement| {
        match statement.instruction {
            Instruction::Call { callee: Callee::Direct(function), .. }
            | Instruction::AddressOf { root: Root::Function(function), .. } => Some(function),
            _ => None,
        }
    });
    used.collect()
}
