//! Functions that libraries call by name, though nothing in the program passes them out.

use psi_ir::{FunctionId, Program, Type};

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
/// The tags of the records that stand for a stream whose functions the program gives.
const STREAM_RECORDS: [&str; 1] = ["__file"];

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
        let hooks = program.functions.iter().filter(|(_, it)| it.hook && it.body.is_some());
        let general = hooks.map(|(id, _)| id).collect();
        let is_stream = |ty| matches!(&program.types[ty], Type::Record { tag: Some(tag), .. } if STREAM_RECORDS.contains(&&**tag));
        let bodies = program.functions.values().filter_map(|function| function.body.as_ref());
        let locals = bodies.flat_map(|body| body.locals.values()).map(|local| local.ty);
        let has_stream = program.globals.values().map(|it| it.ty).chain(locals).any(is_stream);
        let functions = program.functions.values().map(|function| &function.name);
        let mut names = functions.chain(program.globals.values().map(|global| &global.name));
        let streams_call_back =
            has_stream || !streams.is_empty() || names.any(|name| STREAM_SETUP.contains(&&**name));
        Hooks { general, streams, streams_call_back }
    }
}
