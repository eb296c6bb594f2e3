//! Calls and definitions that start threads.
//!
//! Each becomes a call of a small function that [starts](psi_ir::Function::starts) a thread. The
//! call in the source follows as it is.

use psi_formula::Name;
use psi_ir::{
    Activity, Callee, Comparison, Function, FunctionId, Instruction, Masking, Meaning, Operand,
    Root, Schedule, Terminator, Type, TypeId,
};
use psi_platform::{Argument, Runs, Thread};
use psi_preprocessor::Symbol;

use super::Lowerer;
use super::builder::Builder;
use super::condition::compare;
use crate::tree::{ExprId, ExprKind, Object, Storage};
use crate::types::{Kind, Ty};

/// A value that a starting call is given.
#[derive(Clone)]
struct Given {
    operand: Operand,
    ty: Ty,
    /// The expression, unless the value is loaded from a record.
    source: Option<ExprId>,
}

/// How a row says that a function runs; `None` if that is in no thread of its own.
pub(super) fn schedule(runs: Runs) -> Option<Schedule> {
    Some(match runs {
        Runs::Task => Schedule { repeats: false, ..Schedule::of(Activity::Task) },
        Runs::Job => Schedule::of(Activity::Task),
        Runs::Handler => Schedule::of(Activity::Handler),
        Runs::Unmaskable => {
            Schedule { masking: Masking::Unmaskable, ..Schedule::of(Activity::Handler) }
        }
        Runs::Hook | Runs::Never => return None,
    })
}

impl Lowerer<'_, '_> {
    /// Starts what a call of `name` does. A function that has no body is then not given the data
    /// that it only hands on to the thread, so that does not escape.
    pub(super) fn start_threads(
        &mut self,
        name: &str,
        has_body: bool,
        arguments: &[ExprId],
        operands: &mut [Operand],
    ) {
        let platform = &self.assembler.options.platform;
        let given = arguments.iter().zip(&*operands);
        let given: Vec<_> = given
            .map(|(&id, it)| Given { operand: it.clone(), ty: self.ty(id), source: Some(id) })
            .collect();
        // The caller of such a function has started the thread already.
        let is_inner = || platform.threads(&self.frame.name).iter().any(|row| row.with_source);
        let mut rows = platform.threads(name);
        if !rows.is_empty() && is_inner() {
            return;
        }
        rows.retain(|row| row.with_source || !has_body);
        rows.retain(|row| self.start_by_row(name, row, &given).is_some());
        // The thread has its arguments. A kernel would only put them on a stack, where all can get them.
        for row in rows.iter().filter(|row| !has_body || row.runs == Runs::Task) {
            for argument in row.arguments.iter().filter(|it| it.member.is_none()) {
                let position = argument.position.index();
                let pointee = self.tree.types.pointee(self.ty(arguments[position]));
                if pointee.is_some_and(|ty| self.tree.types.is_void(ty)) {
                    let given = std::mem::replace(&mut operands[position], Operand::Null);
                    if has_body && given != Operand::Null {
                        self.assume_note(&format!(
                            "{name} hands a task's argument only to that task"
                        ));
                    }
                }
            }
            if has_body && row.entry.member.is_none() {
                let (entry, pointer) =
                    (&mut operands[row.entry.position.index()], self.pointer_shape());
                *entry = self
                    .marked(Meaning::Loan, std::slice::from_ref(entry), |this| this.any(pointer));
            }
        }
        let borrows = self.assembler.options.borrowers.iter().any(|it| **it == *name);
        if rows.is_empty() && !has_body && !borrows && !platform.is_synchronous(name) {
            given.iter().for_each(|argument| self.start_callbacks(name, argument));
        }
    }

    /// Starts the threads that a global defines, as Zephyr's `K_THREAD_DEFINE` does.
    pub(super) fn start_static_threads(&mut self, object: &Object, root: Root) {
        let types = &self.tree.types;
        let Kind::Record(record) = types[object.ty] else { return };
        let Some(tag) = types.records[record].tag.filter(|_| object.init.is_some()) else { return };
        for row in self.assembler.options.platform.static_threads(tag.as_str()) {
            std::mem::swap(&mut self.code, self.assembler.static_threads.get_or_insert_default());
            let given = Given { operand: self.address_of_root(root), ty: object.ty, source: None };
            self.start_by_row(tag.as_str(), row, &[given]);
            std::mem::swap(&mut self.code, self.assembler.static_threads.get_or_insert_default());
        }
    }

    /// `None` if the arguments are not what the row expects: the name is another function's.
    fn start_by_row(&mut self, name: &str, row: &Thread, given: &[Given]) -> Option<()> {
        let holder = given.get(row.entry.position.index())?;
        let is_entry = match &row.entry.member {
            Some(member) => self.find_member(self.record_of(holder), Symbol::new(member)).is_some(),
            None => self.leads_to_code(holder),
        };
        let is_given = |it: &Argument| it.position.index() < given.len();
        (is_entry && row.arguments.iter().all(is_given)).then_some(())?;
        let Some(mut schedule) = schedule(row.runs) else { return Some(()) };
        let source = row.source.map(|it| given.get(it.index()).map(|it| &it.operand));
        schedule.context = match (&row.context, source) {
            (Some(context), _) => Some(context.as_str().into()),
            (_, Some(Some(Operand::Constant(source)))) => Some(format!("source {source}").into()),
            (_, None) if schedule.repeats => Some(self.own_context(holder)),
            _ => None,
        };
        // A record is optional in calls such as `sigaction`.
        let is_there = compare(&holder.operand, Comparison::NotEqual, &Operand::Null);
        let start = |this: &mut Self| {
            let wanted = [&row.entry].into_iter().chain(&row.arguments);
            let values: Vec<_> =
                wanted.map_while(|it| this.argument(&given[it.position.index()], it)).collect();
            this.start(name, schedule, &values);
        };
        if row.entry.member.is_some() {
            self.only_if(is_there, start)
        } else {
            start(self)
        }
        Some(())
    }

    /// Unknown code may run a function that it gets at any time. So it may those in a record of
    /// settings or operations, which is what a local or initialised object is taken for.
    fn start_callbacks(&mut self, name: &str, given: &Given) {
        let tree = self.tree;
        let start = |this: &mut Self, entry: Given| {
            let context = Some(this.own_context(&entry));
            this.start(name, Schedule { context, ..Schedule::of(Activity::Callback) }, &[entry]);
        };
        if self.leads_to_code(given) {
            return start(self, given.clone());
        }
        let Some(source) = given.source.map(|it| tree.unconverted(it)) else { return };
        let ExprKind::Address(lvalue) = tree.exprs[source].kind else { return };
        let (ExprKind::Object(id) | ExprKind::Literal(id)) = tree.exprs[lvalue].kind else {
            return;
        };
        let object = &tree.objects[id];
        if tree.types.is_record(object.ty)
            && (object.init.is_some() || object.storage == Storage::Automatic)
        {
            let members = tree.types.members(object.ty).iter().enumerate();
            for (position, _) in
                members.filter(|(_, member)| self.is_code_pointer(member.ty)).collect::<Vec<_>>()
            {
                let entry = self.load_member(&given.operand, object.ty, &[position]);
                start(self, entry);
            }
        }
    }

    fn is_code_pointer(&self, ty: Ty) -> bool {
        self.tree.types.pointee(ty).is_some_and(|ty| self.tree.types.signature(ty).is_some())
    }

    /// Whether a value is a pointer to a function, or is converted from one.
    fn leads_to_code(&self, given: &Given) -> bool {
        let origin = given.source.map_or(given.ty, |it| self.ty(self.tree.unconverted(it)));
        self.is_code_pointer(origin)
    }

    /// A context that a function shares only with itself.
    fn own_context(&mut self, entry: &Given) -> Name {
        match self.named_entry(entry) {
            Some(function) => format!("{function:?}").into(),
            None => format!("call {}", self.assembler.program.functions.len()).into(),
        }
    }

    fn named_entry(&mut self, entry: &Given) -> Option<Root> {
        let function = self.tree.named_function(self.tree.unconverted(entry.source?))?;
        self.tree.is_function(function).then(|| self.root(function))
    }

    fn record_of(&self, given: &Given) -> Ty {
        let ty = given.source.map_or(given.ty, |it| self.ty(self.tree.unconverted(it)));
        self.tree.types.pointee(ty).unwrap_or(ty)
    }

    /// The positions that lead to a scalar member with this name, at any depth.
    fn find_member(&self, record: Ty, name: Symbol) -> Option<Vec<usize>> {
        let types = &self.tree.types;
        types.members(record).iter().enumerate().find_map(|(position, member)| {
            let mut path = match member.name == Some(name) && types.is_scalar(member.ty) {
                true => Vec::new(),
                false => self.find_member(member.ty, name)?,
            };
            path.insert(0, position);
            Some(path)
        })
    }

    fn argument(&mut self, given: &Given, wanted: &Argument) -> Option<Given> {
        let Some(member) = &wanted.member else { return Some(given.clone()) };
        let record = self.record_of(given);
        let path = self.find_member(record, Symbol::new(member))?;
        Some(self.load_member(&given.operand, record, &path))
    }

    /// The value of the member at `path` in the record at `base`.
    pub(super) fn member_value(&mut self, base: &Operand, record: Ty, path: &[usize]) -> Operand {
        self.load_member(base, record, path).operand
    }

    fn load_member(&mut self, base: &Operand, mut ty: Ty, path: &[usize]) -> Given {
        let (mut address, pointer) = (base.clone(), self.pointer_shape());
        for &field in path {
            let (base, record) = (address, self.shape(ty));
            address = self.compute(pointer, |to| Instruction::Member {
                to,
                base,
                record,
                field,
                check: None,
            });
            ty = self.tree.types.members(ty)[field].ty;
        }
        let shape = self.shape(ty);
        let operand = self.compute(shape, |to| Instruction::Load {
            to,
            address,
            volatile: false,
            check: None,
        });
        Given { operand, ty, source: None }
    }

    /// Starts a thread that calls the first of `values` with the others. Calls that install one
    /// function in one context share their thread.
    fn start(&mut self, name: &str, schedule: Schedule, values: &[Given]) {
        let (named, pointer) = (self.named_entry(&values[0]), self.pointer_shape());
        let mut arguments: Vec<_> = values.iter().map(|it| it.operand.clone()).collect();
        arguments[0] = match named {
            Some(root) => self.address_of_root(root),
            None => self.coerce(arguments[0].clone(), pointer),
        };
        let mut shapes = vec![pointer];
        for value in &values[1..] {
            let shape = self.shape(value.ty);
            let is_scalar = matches!(self.assembler.program.types[shape], Type::Int { .. });
            shapes.push(if is_scalar { shape } else { pointer });
        }
        let key = named
            .filter(|_| schedule.context.is_some())
            .map(|it| (it, schedule.clone(), shapes.clone()));
        let known = key.as_ref().and_then(|key| self.assembler.starters.get(key)).copied();
        let starter = known.unwrap_or_else(|| self.starter(name, schedule, &shapes));
        self.assembler.starters.extend(key.map(|key| (key, starter)));
        self.emit(Instruction::Call { to: None, callee: Callee::Direct(starter), arguments });
    }

    /// A function that calls its first argument with the others, unless that is null.
    fn starter(&mut self, name: &str, schedule: Schedule, shapes: &[TypeId]) -> FunctionId {
        let (mut code, span) = (Builder::default(), self.span());
        let registers = shapes.iter().map(|&shape| {
            let register = code.variable(None, shape, false);
            code.argument(register, None, None);
            Operand::Local(register)
        });
        let mut arguments: Vec<_> = registers.collect();
        let (entry, blocks) = (arguments.remove(0), [code.block(), code.block()]);
        code.branch(compare(&entry, Comparison::NotEqual, &Operand::Null), blocks, span);
        code.start(blocks[0]);
        code.emit(Instruction::Call { to: None, callee: Callee::Indirect(entry), arguments }, span);
        code.start(blocks[1]);
        code.terminate(Terminator::Return(None));
        let (starts, body) = (Some(schedule), Some(code.finish()));
        let function = Function {
            system: true,
            starts,
            body,
            ..Function::named(format!("<{name}>").into(), span)
        };
        self.assembler.program.functions.push(function)
    }
}
