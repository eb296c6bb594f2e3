//! A C file that gives a program the inputs of a run.
//!
//! It defines what the program lacks: its functions without a body, its undefined objects, and a
//! `main` if there is none. It includes no header, so each definition only has to be called the same
//! way as the real one.

use std::collections::BTreeMap;

use psi_formula::{Name, Setting};
use psi_ir::{Body, Callee, CheckKind, Function, Instruction, Operand, Program, Type, TypeId};
use psi_run::{Ending, Given, Run, Script, Stub};

use super::Subject;

/// The bytes of an object whose size psi does not know.
const SPARE_BYTES: usize = 1 << 16;
const VALUES_PER_LINE: usize = 16;

/// The functions that verification tools give a meaning.
const CONVENTIONS: &str = "\
__attribute__((weak)) void reach_error(void) { __builtin_abort(); }
__attribute__((weak)) void __VERIFIER_error(void) { __builtin_abort(); }
__attribute__((weak)) void assert(int holds) { if (!holds) __builtin_abort(); }
__attribute__((weak)) void __VERIFIER_assert(int holds) { if (!holds) __builtin_abort(); }
__attribute__((weak)) void assume(int holds) { if (!holds) __builtin_exit(0); }
__attribute__((weak)) void __VERIFIER_assume(int holds) { if (!holds) __builtin_exit(0); }
";

/// `None` if the host cannot repeat the run.
pub(super) fn file(subject: &Subject, run: &Run, setting: &Setting) -> Option<String> {
    let program = subject.program;
    let is_like_host =
        program.big_endian == cfg!(target_endian = "big") && program.address.bits >= 32;
    let script = subject.runner.script(&subject.whole(setting), run).filter(|_| is_like_host)?;
    let mut text = heading(subject, run, setting)? + CONVENTIONS;
    text += &format!(
        "\nstatic inline void *psi_object(void) {{ return __builtin_calloc(1, {SPARE_BYTES}); }}\n"
    );
    for global in program.globals.values().filter(|it| !it.defined && it.external) {
        if !subject.question.places.is_in_system_header(global.span)
            && !global.name.starts_with("__")
        {
            text += &format!(
                "__attribute__((weak, aligned(16))) char {}[{SPARE_BYTES}];\n",
                global.name
            );
        }
    }
    let idle = Stub::default();
    let mut missing: BTreeMap<&Name, &Stub> =
        missing_functions(program).map(|name| (name, &idle)).collect();
    missing.extend(&script.stubs);
    for (name, stub) in missing {
        text += &definition(program, name, stub)?;
    }
    Some(text + &start(subject, &script, setting)?)
}

fn heading(subject: &Subject, run: &Run, setting: &Setting) -> Option<String> {
    let (what, kind) = match run.ending {
        Ending::Check(id) => {
            let kind = subject.program.checks[id].kind;
            (format!("fails the {} check", psi_report::kind_name(kind)), Some(kind))
        }
        Ending::Null | Ending::Dangling => ("meets a bad pointer".into(), None),
    };
    let place = subject.question.places.of(run.steps.last()?.0);
    let mut lines = vec![format!("A run {what} at {place}: {}.", run.fault)];
    if !setting.is_empty() {
        let values: Vec<_> =
            setting.iter().map(|(name, value)| format!("{name}={value}")).collect();
        lines.push(format!("It needs the setting {}.", values.join(",")));
    }
    let (compiler, sanitizer) = match kind {
        Some(CheckKind::Conversion | CheckKind::Sign) => ("clang", ",implicit-conversion"),
        Some(CheckKind::Wrap) => ("clang", ",unsigned-integer-overflow"),
        _ => ("cc", ""),
    };
    let width = if u32::from(subject.program.address.bits) < usize::BITS { " -m32" } else { "" };
    lines.push("Build this file with the program's files and flags, and run the result:".into());
    lines.push(format!("  {compiler}{width} -g -fsanitize=address,undefined{sanitizer} FILES..."));
    match kind {
        Some(CheckKind::Cast) => {
            lines.push("No sanitizer checks a cast, so stop at its line in a debugger.".into())
        }
        Some(CheckKind::Index | CheckKind::String) => {
            lines.push("A sanitizer may miss an access that stays inside its struct.".into())
        }
        _ => {}
    }
    Some(format!("/* {}\n */\n\n", lines.join("\n * ").replace("*/", "* /")))
}

fn instructions(program: &Program) -> impl Iterator<Item = (&Body, &Instruction)> {
    let bodies = program.functions.values().flat_map(|it| &it.body).chain(&program.startup);
    bodies.flat_map(|body| {
        body.blocks.values().flat_map(|it| &it.statements).map(move |it| (body, &it.instruction))
    })
}

/// Those that the linker will ask for, whether or not the run calls them.
fn missing_functions(program: &Program) -> impl Iterator<Item = &Name> {
    let is_missing = |it: &&Function| {
        it.body.is_none()
            && it.unread.is_none()
            && !it.from_library
            && !it.name.starts_with("__builtin")
    };
    let inputs = instructions(program).filter_map(|(_, instruction)| match instruction {
        Instruction::BeginModel { meaning: psi_ir::Meaning::Library(name), .. }
            if name.starts_with("__VERIFIER_nondet_") =>
        {
            Some(name)
        }
        _ => None,
    });
    let names = program.functions.values().filter(is_missing).map(|it| &it.name).chain(inputs);
    names.filter(|name| !CONVENTIONS.contains(&format!(" {name}(")))
}

/// A type that is passed as `ty` is.
fn type_name(program: &Program, ty: TypeId) -> &'static str {
    match program.types[ty] {
        Type::Int { bytes: ..=4, .. } => "int",
        Type::Int { .. } => "long long",
        Type::Float { bytes: 4, .. } => "float",
        Type::Float { .. } | Type::Opaque { .. } => "double",
        Type::Pointer { .. } | Type::Array { .. } | Type::Record { .. } => "char *",
    }
}

/// The types of the first `count` arguments of a function, from one of its calls.
fn argument_types(program: &Program, name: &Name, count: usize) -> Vec<&'static str> {
    let of_call = |(body, instruction): (&Body, &Instruction)| {
        let Instruction::Call { callee: Callee::Direct(callee), arguments, .. } = instruction
        else {
            return None;
        };
        let of = |operand: &Operand| match operand {
            Operand::Local(local) => type_name(program, body.locals[*local].ty),
            Operand::Float(_) | Operand::Opaque => "double",
            Operand::Constant(_) | Operand::Null => "long",
        };
        (program.functions[*callee].name == *name).then(|| arguments.iter().map(of).collect())
    };
    let mut types: Vec<_> = instructions(program).find_map(of_call).unwrap_or_default();
    types.resize(count, "long");
    types
}

fn literal(value: Given) -> String {
    match value {
        // The negative of a constant cannot be the least `long long`.
        Given::Integer(number) if number.unsigned_abs() > i64::MAX as u128 => {
            format!("(long long){}ull", number as u64)
        }
        Given::Integer(number) => number.to_string(),
        Given::Float { value, .. } => format!("{value:e}"),
        Given::Object => "1".into(),
    }
}

fn definition(program: &Program, name: &Name, stub: &Stub) -> Option<String> {
    let (element, result) = match stub.results.iter().find(|it| !matches!(it, Given::Integer(_))) {
        Some(Given::Float { bytes: 4, .. }) => ("float", "float"),
        Some(Given::Float { .. }) => ("double", "double"),
        Some(Given::Object) => ("long long", "void *"),
        Some(Given::Integer(_)) | None => ("long long", "long long"),
    };
    let Some(used) = stub
        .results
        .iter()
        .rposition(|it| *it != Given::Integer(0))
        .map(|it| it + 1)
        .or((!stub.writes.is_empty()).then_some(1))
    else {
        return Some(format!("long long {name}(void) {{ return 0; }}\n"));
    };
    let values: Vec<_> = stub.results[..used].iter().map(|it| literal(*it)).collect();
    let rows: Vec<_> = values.chunks(VALUES_PER_LINE).map(|row| row.join(", ")).collect();
    let table = format!("psi_results_of_{name}");

    let count = stub.writes.iter().map(|it| it.argument + 1).max().unwrap_or(0);
    // A record that is returned is an argument for psi, and none for the compiler.
    let declared =
        program.functions.values().find(|it| it.name == *name).map_or(0, |it| it.read_only.len());
    (count <= declared).then_some(())?;
    let arguments: Vec<_> = argument_types(program, name, count)
        .iter()
        .zip(0..)
        .map(|(ty, n)| format!("{ty} a{n}"))
        .collect();
    let arguments = if arguments.is_empty() { "void".into() } else { arguments.join(", ") };
    let writes = stub.writes.iter().map(|it| {
        let bytes: String = it.bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect();
        format!(
            "    if (call == {}) __builtin_memcpy((char *)a{} + {}, \"{bytes}\", {});\n",
            it.call,
            it.argument,
            it.offset,
            it.bytes.len()
        )
    });
    let value = match result {
        "void *" => format!("call < {used} && {table}[call] ? psi_object() : 0"),
        _ => format!("call < {used} ? {table}[call] : 0"),
    };
    Some(format!(
        "\nstatic const {element} {table}[] = {{{}}};\n\
         {result} {name}({arguments}) {{\n    static unsigned long calls;\n    unsigned long call = calls++;\n{}    return {value};\n}}\n\n",
        rows.join(",\n    "),
        writes.collect::<String>(),
    ).replace("* a", "*a"))
}

/// What sets the parameters that are variables, and calls an entry other than `main` or a library.
fn start(subject: &Subject, script: &Script, setting: &Setting) -> Option<String> {
    let program = subject.program;
    let mut text = String::new();
    for global in program.globals.values().filter(|it| subject.globals.contains(&it.name)) {
        let (name, value) = (&global.name, setting.get(&global.name).filter(|_| global.external)?);
        let bits = program.types.int(global.ty)?.bits.max(8);
        text += &format!(
            "\n__attribute__((constructor)) static void psi_set_{name}(void) {{\n    extern __INT{bits}_TYPE__ {name};\n    {name} = {value};\n}}\n"
        );
    }
    let entry = subject.runner.entry();
    if program.functions.values().any(|it| &*it.name == "main" && it.body.is_some()) {
        return entry.is_some_and(|it| &*program.functions[it].name == "main").then_some(text);
    }
    let bare = Vec::from_iter(entry.filter(|_| script.calls.is_empty()).map(|it| (it, Vec::new())));
    let (mut declarations, mut calls) = (BTreeMap::new(), String::new());
    for (function, given) in script.calls.iter().chain(&bare) {
        let Function { name, body, external, .. } = &program.functions[*function];
        let body = body.as_ref().filter(|_| *external)?;
        let locals = || body.arguments.iter().map(|id| &body.locals[*id]);
        let argument = |(position, local): (usize, &psi_ir::Local)| {
            let own = given.iter().find(|it| it.0 == position).map(|it| literal(it.1));
            // The client of a run shares its records between calls, and sizes its buffers.
            let is_plain = local.pointee.is_none()
                && script.calls.len() < 2
                && subject.question.options.buffer.is_empty();
            let pointer = matches!(program.types[local.ty], Type::Pointer { .. })
                .then(|| is_plain.then(|| "psi_object()".into()));
            own.or(pointer.unwrap_or_else(|| Some(setting.get(&local.name)?.to_string())))
        };
        let arguments: Option<Vec<String>> = locals().enumerate().map(argument).collect();
        let types: Vec<_> = locals().map(|local| type_name(program, local.ty)).collect();
        declarations.insert(
            name,
            format!(
                "void {name}({});\n",
                if types.is_empty() { "void".into() } else { types.join(", ") }
            ),
        );
        calls += &format!("    {name}({});\n", arguments?.join(", "));
    }
    Some(format!(
        "{text}\n{}\nint main(void) {{\n{calls}    return 0;\n}}\n",
        declarations.into_values().collect::<String>()
    ))
}
