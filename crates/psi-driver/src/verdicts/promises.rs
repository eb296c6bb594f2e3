//! Refuses an `--opaque`, `--allocator` or `--buffer` that applies to nothing, since it is probably misspelt.

use std::collections::BTreeSet;

use psi_analysis::Buffer;
use psi_formula::{Factor, Name};
use psi_ir::{Body, Local, Program};

use crate::failure::Failure;
use crate::options::Options;
use crate::program::Family;
use crate::suggest::did_you_mean;

pub(crate) fn check(options: &Options, family: &Family) -> Result<(), Failure> {
    let builds = family.builds();
    let programs: Vec<&Program> = builds.iter().map(|build| &build.lowered.program).collect();
    options.opaque.iter().try_for_each(|name| check_record(name, &programs))?;
    options.allocator.iter().try_for_each(|it| check_allocator(&it.0, &programs))?;
    options.buffer.iter().try_for_each(|buffer| check_buffer(&buffer.0, &programs, family))
}

fn check_allocator(allocator: &psi_c::Allocator, programs: &[&Program]) -> Result<(), Failure> {
    let functions = programs.iter().flat_map(|it| it.functions.values());
    let mut names = BTreeSet::new();
    allocator.size.iter().for_each(|size| size.collect_parameters(&mut names));
    for function in functions.filter(|it| it.name == allocator.function) {
        let known = || function.body.iter().flat_map(numbers);
        let is_numbered = |name: &Name| {
            let position = name.strip_prefix("arg").and_then(|it| it.parse().ok());
            position.is_some_and(|it: usize| (1..=function.read_only.len()).contains(&it))
        };
        if let Some(name) =
            names.iter().find(|&it| !is_numbered(it) && known().all(|own| own != it))
        {
            let rule =
                || "name an argument as its definition does, or as arg1, arg2 and so on".to_owned();
            return Err(Failure::new(format!(
                "--allocator: `{}` takes no integer `{name}`",
                function.name
            ))
            .help(did_you_mean(name, known()).unwrap_or_else(rule)));
        }
    }
    Ok(())
}

fn check_record(name: &str, programs: &[&Program]) -> Result<(), Failure> {
    let records = || programs.iter().flat_map(|it| it.types.named_records()).map(|(_, name)| name);
    if records().any(|record| **record == *name) {
        return Ok(());
    }
    let rule = || "name a struct by its tag, or by its typedef if it has no tag".to_owned();
    Err(Failure::new(format!("--opaque: the program uses no struct `{name}`"))
        .help(did_you_mean(name, records()).unwrap_or_else(rule)))
}

fn check_buffer(buffer: &Buffer, programs: &[&Program], family: &Family) -> Result<(), Failure> {
    let Buffer { pointer, length } = buffer;
    let mut factors = length.parts().iter().flat_map(|(monomial, _)| monomial.iter());
    if !factors.all(|factor| matches!(factor, Factor::Parameter(_))) {
        return Err(Failure::new(format!(
            "--buffer: the length `{length}` may use only +, - and *"
        )));
    }
    let bodies = || programs.iter().flat_map(|it| it.functions.values()).flat_map(|it| &it.body);
    let takers: Vec<&Body> =
        bodies().filter(|body| pointers(body).any(|name| name == pointer)).collect();
    if takers.is_empty() {
        return Err(Failure::new(format!("--buffer: no function takes a pointer `{pointer}`"))
            .help(did_you_mean(pointer, bodies().flat_map(pointers))));
    }
    let fixed = family.fixed();
    let mut needed = BTreeSet::new();
    length.collect_parameters(&mut needed);
    needed.retain(|name| !fixed.contains_key(name) && !family.scope.ranges().contains_key(name));
    if takers.iter().any(|body| needed.iter().all(|name| numbers(body).any(|it| it == name))) {
        return Ok(());
    }
    let names: Vec<String> = needed.iter().map(|name| format!("`{name}`")).collect();
    let close = |name: &Name| did_you_mean(name, takers.iter().flat_map(|body| numbers(body)));
    let rule = || "a macro in the length needs a --param".to_owned();
    let names = names.join(" and ");
    Err(Failure::new(format!("--buffer: no function that takes `{pointer}` also takes {names}"))
        .help(needed.iter().find_map(close).unwrap_or_else(rule)))
}

fn arguments(body: &Body) -> impl Iterator<Item = &Local> {
    body.arguments.iter().map(|&argument| &body.locals[argument])
}

fn pointers(body: &Body) -> impl Iterator<Item = &Name> {
    arguments(body).filter(|it| it.referent.is_some()).map(|it| &it.name)
}

fn numbers(body: &Body) -> impl Iterator<Item = &Name> {
    arguments(body).filter(|it| it.referent.is_none()).map(|it| &it.name)
}
