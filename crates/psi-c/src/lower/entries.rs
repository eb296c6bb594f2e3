//! The functions that run though the program does not call them: by an attribute, a vector table or
//! their names.

use psi_formula::Name;
use psi_ir::{
    Activity, Body, Callee, Function, FunctionId, Instruction, Masking, Note, NoteKind, Root,
    Schedule, Table,
};
use psi_platform::{Entry, Runs, When};
use rustc_hash::FxHashSet;

use super::Assembler;
use super::threads::schedule;
use crate::target::{Family, Target};

/// Who uses each function.
struct Uses {
    /// The functions that call it by name.
    callers: Table<FunctionId, Vec<FunctionId>>,
    /// Whether its address is taken.
    taken: Table<FunctionId, bool>,
}

impl Uses {
    /// `functions`, and those that call them by name, however indirectly.
    fn with_callers(&self, functions: impl Iterator<Item = FunctionId>) -> FxHashSet<FunctionId> {
        let (mut work, mut found): (Vec<_>, _) = (functions.collect(), FxHashSet::default());
        while let Some(function) = work.pop() {
            if found.insert(function) {
                work.extend(&self.callers[function]);
            }
        }
        found
    }
}

impl Assembler<'_> {
    /// Completes what the functions say of how they run, once all are lowered.
    pub(super) fn find_entries(&mut self, target: &Target) {
        let (uses, platform) = (self.uses(), &self.options.platform);
        let functions = &self.program.functions;
        let main = functions.iter().filter(|(_, it)| &*it.name == "main" && it.external);
        let lead_to_main = uses.with_callers(main.map(|(id, _)| id));
        let enabling = uses.with_callers(self.enabling.iter().copied());
        for id in functions.ids() {
            let function = &self.program.functions[id];
            let rows: Vec<_> = function.names().flat_map(|name| platform.entries(name)).collect();
            let is_own = !function.system && (function.body.is_some() || function.unread.is_some());
            let has_main = !lead_to_main.is_empty();
            let row = rows.into_iter().find(|row| is_own && self.applies(row, id, &uses, has_main));
            let resets = lead_to_main.contains(&id) || platform.resets(&function.name);
            let in_kernel = function.names().any(|name| platform.is_in_kernel(name));

            let function = &mut self.program.functions[id];
            (function.resets, function.in_kernel) = (resets, in_kernel);
            match row.map(|row| row.runs) {
                _ if resets => function.runs = None,
                Some(Runs::Hook) => function.hook = true,
                // An attribute says more than a name, except that nothing masks the handler.
                Some(Runs::Handler) if function.runs.is_some() => {}
                Some(runs) => {
                    function.runs = schedule(runs).map(|it| Schedule { repeats: true, ..it })
                }
                None => {}
            }
            if let Some(schedule) =
                function.runs.as_mut().filter(|it| it.activity == Activity::Handler)
            {
                // AVR has no priorities: once a handler enables interrupts, its own can come again.
                if target.family == Family::Avr && enabling.contains(&id) {
                    let body =
                        function.body.as_ref().filter(|_| schedule.masking == Masking::Masks);
                    let guard = body.and_then(|body| super::reentry::guard(body, &enabling));
                    schedule.nests |= guard.is_none();
                    self.program.notes.extend(guard.map(|flag| Note {
                        kind: NoteKind::Assumption,
                        span: function.span,
                        text: format!(
                            "`{}` keeps {} from preempting itself: other code that clears it meanwhile also disables the interrupt",
                            self.program.globals[flag].name, function.name
                        ).into(),
                    }));
                }
                schedule.nests = row.and_then(|row| row.nests).unwrap_or(schedule.nests);
            }
        }
    }

    fn applies(&self, row: &Entry, id: FunctionId, uses: &Uses, has_main: bool) -> bool {
        let functions = &self.program.functions;
        let function = &functions[id];
        let is_vector = function.read_only.is_empty();
        let is_unused = uses.callers[id].is_empty() && !uses.taken[id];
        match row.when {
            When::Always => true,
            When::Vector => is_vector,
            When::UnusedVector => is_vector && is_unused && function.external && has_main,
            When::Called => {
                let is_library = |other: &Function| match row.library.is_empty() {
                    true => {
                        prefix(&other.name).is_some()
                            && prefix(&other.name) == prefix(&function.name)
                    }
                    false => row.library.contains(&other.name),
                };
                let is_missing = functions.values().any(|it| it.body.is_none() && is_library(it));
                let mut callers = uses.callers[id].iter().map(|&caller| &functions[caller]);
                let is_given = callers.any(|it| is_library(it) && !row.names.contains(&it.name));
                function.external && (is_unused || (is_missing && !is_given))
            }
        }
    }

    fn uses(&self) -> Uses {
        let functions = &self.program.functions;
        let mut uses =
            Uses { callers: functions.parallel(Vec::new()), taken: functions.parallel(false) };
        let bodies = functions.iter().filter_map(|(id, it)| Some((Some(id), it.body.as_ref()?)));
        let startup = self.program.startup.iter().map(|body: &Body| (None, body));
        for (user, body) in bodies.chain(startup) {
            for statement in body.blocks.values().flat_map(|block| &block.statements) {
                if let Instruction::Call { callee: Callee::Direct(callee), .. } =
                    statement.instruction
                {
                    uses.callers[callee].extend(user);
                } else if let Instruction::AddressOf { root: Root::Function(id), .. } =
                    statement.instruction
                {
                    uses.taken[id] = true;
                }
            }
        }
        uses
    }
}

/// A name up to its first `_`.
fn prefix(name: &Name) -> Option<&str> {
    name.split_once('_').map(|(prefix, _)| prefix).filter(|prefix| !prefix.is_empty())
}

/// How a function with a handler's attribute runs.
pub(super) fn by_attribute(traits: &crate::traits::Traits, target: &Target) -> Option<Schedule> {
    let is_avr = target.family == Family::Avr;
    let masking = if is_avr && !traits.interrupt { Masking::Masks } else { Masking::Masked };
    let nests = is_avr && traits.interrupt;
    traits.handler.then(|| Schedule { masking, nests, ..Schedule::of(Activity::Handler) })
}

/// The name by which the source knows a handler that avr-libc's `ISR(TIMER0_OVF_vect)` defines.
/// `line` starts with that macro, or with its argument.
pub(super) fn vector_name<'s>(name: &str, line: &'s str) -> Option<&'s str> {
    let line = line.lines().next().filter(|_| name.starts_with("__vector_"))?;
    let mut words =
        line.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|it| !it.is_empty());
    let first = words.next()?;
    let is_macro = line[first.len()..].trim_start().starts_with('(');
    let word =
        if is_macro && !first.ends_with("_vect") && first != name { words.next()? } else { first };
    Some(word).filter(|word| *word != name && !word.starts_with(|c: char| c.is_ascii_digit()))
}
