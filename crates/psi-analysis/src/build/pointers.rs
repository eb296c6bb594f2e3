//! Pointers and their bounds.

use psi_formula::{Formula, Operator, Term};
use psi_ir::{CheckId, Global, LocalId, Operand, Root, Type, TypeId};
use rustc_hash::FxHashMap;

use super::Part;
use super::Subject;
use super::state::{UNBOUNDED, Value, zero};
use super::terminators::Element;
use super::walk::{Frame, Walker};
use crate::memory::{Memory, Object, Target};
use crate::ssa::{Congruence, Form, Interval, PointId, Test};

const FOREIGN_POINTERS: &str = "a pointer from code that is not given is null or leads to one whole object of the type \
    that it is used at, or of the fixed size that is copied or filled; other accesses through it are unproven";

const WHOLE_RECORDS: &str =
    "a record that is reached from a pointer to its member is there in full";

/// For a pointer's parts: the bytes that runs have got past, each with the point from which on.
pub(super) type Checked = FxHashMap<([Form; 3], Side), Vec<(PointId, i128)>>;

/// What an access must keep clear of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Header,
    End,
}

impl<'a> Walker<'a> {
    /// An operand that is used as a pointer.
    pub(super) fn pointer(&mut self, frame: &Frame<'a>, operand: &Operand) -> Value {
        self.value(frame, operand)
            .unwrap_or_else(|| Value([(); 3].map(|()| self.number(frame, &Operand::Opaque))))
    }

    fn new_address(&mut self, at: PointId, may_be_null: bool) -> Form {
        let range = Interval::of_type(self.inputs.code.program.address)
            .narrowed(Interval::at_least((!may_be_null).into()));
        self.cells.graph.any(range, at, false)
    }

    pub(super) fn address_of(&mut self, frame: &mut Frame<'a>, root: Root) -> Value {
        let program = self.inputs.code.program;
        let (object, ty, defined) = match root {
            Root::Local(local) => {
                let base = frame
                    .addresses
                    .entry(local)
                    .or_insert_with(|| self.new_address(frame.start, false))
                    .clone();
                self.locate_object(&base, Object::Local(frame.instance, local));
                return Value::pointer(
                    base,
                    self.cells.size_of(frame.type_of(local)).unwrap_or_else(zero),
                );
            }
            Root::Global(global) => {
                let Global { ty, defined, .. } = program.globals[global];
                let is_record = matches!(program.types[ty], Type::Record { .. });
                (Object::Global(global), Some(ty), defined || is_record)
            }
            Root::Function(function) => (Object::Function(function), None, true),
        };
        if !self.addresses.contains_key(&object) {
            // A symbol of the linker script, such as the size of the stack, may be 0.
            let address = self.new_address(self.cells.graph.root(), !defined);
            self.locate_object(&address, object);
            self.addresses.insert(object, address);
        }
        // An array that is declared without a length has at least one element.
        let size = ty.and_then(|ty| {
            self.cells
                .size_of(ty)
                .or_else(|| self.cells.size_of(self.inputs.memory.layout.innermost(ty)))
        });
        Value::pointer(self.addresses[&object].clone(), size.unwrap_or_else(zero))
    }

    pub(super) fn allocate(&mut self, frame: &Frame<'a>, block: Object, bytes: &Operand) -> Value {
        let base = self.new_address(frame.state.point, false);
        self.locate_object(&base, block);
        if let Some(atom) = base.as_atom() {
            let word = self.inputs.code.program.atomic_bytes;
            self.cells.graph.atoms[atom].congruence = Congruence::new(word.into(), 0);
        }
        if *bytes == Operand::Opaque {
            return Value::unbounded(base);
        }
        let size = self.number(frame, bytes);
        self.blocks.insert((base.clone(), size.clone()));
        Value::pointer(base, size)
    }

    /// Checks an access of `bytes` through an operand, and gives the pointer.
    pub(super) fn access(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        bytes: &Form,
        check: Option<CheckId>,
    ) -> Value {
        let pointer = self.pointer(frame, operand);
        self.check_astray(frame, (&pointer, &self.targets(frame, operand, &pointer)), check);
        self.check_bounds(frame, operand, &pointer, [bytes, bytes], check);
        pointer
    }

    /// The first `needed` bytes of an element of `stride` bytes must lie in the bounds of
    /// `pointer`.
    fn check_bounds(
        &mut self,
        frame: &mut Frame<'a>,
        operand: &Operand,
        pointer: &Value,
        [needed, stride]: [&Form; 2],
        check: Option<CheckId>,
    ) {
        if check.is_none_or(|check| !self.inputs.options.enabled[check]) {
            return;
        }
        self.reach(frame, check);
        let memory = self.inputs.memory;
        let offset = pointer.offset();
        let size = pointer.size();
        let targets = self.targets(frame, operand, pointer);
        let outside = (targets.iter())
            .any(|&it| memory.object(it.node) == Object::Outside || memory.layout.is_open(it));
        if let Some(header) = targets.iter().filter_map(|&it| memory.layout.header_bytes(it)).max()
        {
            let test = Test::NonNegative(offset.plus(-i128::from(header)));
            if !self.is_past_header(frame, pointer, header)
                && !self.require(frame, check, &test, || Subject::None)
                && targets.iter().all(|&it| memory.layout.header_bytes(it).is_some())
            {
                self.pass(frame, &test);
            }
        }
        let may_be_foreign =
            outside && self.cells.graph.range(size, frame.state.point).high >= UNBOUNDED / 2;
        if may_be_foreign && self.is_checked_already(frame, pointer, needed) {
            return;
        }
        if may_be_foreign {
            self.trace.assume_once(frame.span, FOREIGN_POINTERS);
            let beyond = if needed.terms().is_empty() { offset.clone() } else { offset + needed };
            for test in [Test::NonNegative(-&beyond), Test::NonNegative(offset.clone())] {
                self.require(frame, check, &test, || Subject::UnknownSize(pointer.base().clone()));
            }
        }
        if self.cells.is_unbounded(size, frame.state.point) {
            return;
        }
        self.rule_out_null(frame, operand, pointer);
        self.assume_least_size(frame, &targets, pointer);
        let subject = || Subject::Access {
            offset: offset.clone(),
            bytes: stride.clone(),
            size: size.clone(),
        };
        for test in [Test::NonNegative(offset.clone()), Test::at_most(&(offset + needed), size)] {
            // A run can pass an access before the start of such bounds, since they are not the real
            // ones.
            if !self.require(frame, check, &test, subject) && !may_be_foreign {
                self.pass(frame, &test);
            }
        }
    }

    /// A check on bounds that are not known cannot narrow them. So this remembers the bytes that
    /// runs have got past, and says whether the `needed` ones are among them.
    fn is_checked_already(&mut self, frame: &Frame<'a>, pointer: &Value, needed: &Form) -> bool {
        needed.as_factor().is_some_and(|needed| self.got_past(frame, (pointer, Side::End), needed))
    }

    /// The same for the bytes of a header, which only some of a pointer's targets may have.
    fn is_past_header(&mut self, frame: &Frame<'a>, pointer: &Value, header: u64) -> bool {
        self.got_past(frame, (pointer, Side::Header), header.into())
    }

    fn got_past(
        &mut self,
        frame: &Frame<'a>,
        (pointer, side): (&Value, Side),
        needed: i128,
    ) -> bool {
        let (graph, at) = (&self.cells.graph, frame.state.point);
        let earlier = self.checked.entry((pointer.0.clone(), side)).or_default();
        let covers =
            |&(point, bytes): &(PointId, i128)| bytes >= needed && graph.dominates(point, at);
        let is_checked = earlier.iter().any(covers);
        earlier.extend((!is_checked).then_some((at, needed)));
        is_checked
    }

    /// No run that is checked accesses an object through null, so the pointer to the one object is
    /// its address.
    fn rule_out_null(&mut self, frame: &mut Frame<'a>, operand: &Operand, pointer: &Value) {
        let memory = self.inputs.memory;
        if let [target] = memory.targets(frame.instance, operand)
            && matches!(memory.object(target.node), Object::Global(_))
            && !pointer.offset().terms().is_empty()
            && pointer.base().as_atom().is_some()
        {
            self.pass(frame, &Test::NonNegative(pointer.base().plus(-1)));
        }
    }

    pub(super) fn member(
        &mut self,
        frame: &mut Frame<'a>,
        base: &Operand,
        record: TypeId,
        field: usize,
        check: Option<CheckId>,
    ) -> Value {
        let memory = self.inputs.memory;
        let mut pointer = self.pointer(frame, base);
        let Type::Record { fields, bytes, .. } = &memory.layout.types[record] else {
            return pointer;
        };
        let Some(member) = fields.get(field) else { return pointer };
        let (offset, size, whole) = (
            self.cells.constant(&member.offset),
            self.cells.size_of(member.ty),
            self.cells.constant(bytes),
        );
        self.check_type(frame, (base, &pointer), check);
        // A pointer to a first member is also one to its record.
        let mut targets = self.targets(frame, base, &pointer);
        if let Some(cut) = memory.cuts.get(&(frame.instance, frame.site)) {
            targets.retain(|target| !cut.targets.contains(target));
        }
        targets.retain(|&mut it| memory.layout.back_at_head(it, member).is_none());
        self.check_astray(frame, (&pointer, &targets), check);
        let enclosed = |&target| {
            memory.layout.locate(target, record).is_none()
                && memory.layout.enclosing(target, record).is_some()
        };
        if !targets.is_empty() && targets.iter().all(enclosed) && size.is_some() {
            pointer[Part::Size] = whole.clone();
            self.check_block(frame, base, record, check);
            self.assume_whole_record(frame, base);
        }
        // Offsets into an array of parametric records are multiples of their size, so only that
        // divides out.
        let end = &offset + size.as_ref().unwrap_or(&zero());
        let needed = if whole.as_factor().is_none() && !pointer.offset().terms().is_empty() {
            &whole
        } else {
            &end
        };
        self.check_bounds(frame, base, &pointer, [needed, &whole], check);
        let member = self.narrow(frame, &pointer, &offset, size);
        if !pointer.offset().terms().is_empty() {
            let element = Element { pointer, offset, stride: whole };
            self.members.insert(member.number(), (frame.state.point, element));
        }
        member
    }

    pub(super) fn decay(
        &mut self,
        frame: &mut Frame<'a>,
        base: &Operand,
        array: TypeId,
        bytes: Option<&Operand>,
        check: Option<CheckId>,
    ) -> Value {
        let size =
            bytes.map(|bytes| self.number(frame, bytes)).or_else(|| self.cells.size_of(array));
        let pointer = self.access(frame, base, size.as_ref().unwrap_or(&zero()), check);
        self.narrow(frame, &pointer, &zero(), size)
    }

    /// A pointer `distance` bytes further on, with new bounds of `size`, or else up to the end of
    /// the old ones.
    fn narrow(
        &mut self,
        frame: &mut Frame<'a>,
        pointer: &Value,
        distance: &Form,
        size: Option<Form>,
    ) -> Value {
        let size = size.unwrap_or_else(|| &(pointer.size() - pointer.offset()) - distance);
        let [base, size] = [&pointer.number() + distance, size]
            .map(|form| self.cells.graph.shorten(form, &mut frame.state.point));
        Value::pointer(base, size)
    }

    pub(super) fn advance(
        &mut self,
        frame: &mut Frame<'a>,
        to: LocalId,
        base: &Operand,
        index: &Operand,
        stride: &Operand,
    ) -> Value {
        let memory = self.inputs.memory;
        if memory.is_fixed(frame.instance, base)
            && memory.targets(frame.instance, index).iter().any(|&target| memory.is_own(target))
        {
            return self.lose_bounds(frame, frame.type_of(to));
        }
        let pointer = self.pointer(frame, base);
        if let Some(container) = Memory::step_back(index, stride)
            .and_then(|back| self.container(frame, base, &pointer, &back))
        {
            self.assume_whole_record(frame, base);
            return container;
        }
        let (index, stride) = (self.number(frame, index), self.number(frame, stride));
        let graph = &mut self.cells.graph;
        let at = &mut frame.state.point;
        let offset = pointer.offset() + &graph.product(&index, &stride, at);
        let mut offset = graph.shorten(offset, at);
        if !index.terms().is_empty() && frame.routine.is_ordered(to) {
            offset = self.wrapped_offset(frame, offset, pointer.size());
        }
        Value([pointer.base().clone(), offset, pointer.size().clone()])
    }

    /// A step far outside its object may pass an end of the address space, so that
    /// `p + length > end` is false for a huge length. No object lies nearer to an end than the
    /// margins here.
    fn wrapped_offset(&mut self, frame: &mut Frame<'a>, offset: Form, size: &Form) -> Form {
        let bits = self.inputs.code.program.address.bits;
        let (below, above) = (1_i128 << (bits / 2).min(16), 1_i128 << (bits - 2));
        if self.inputs.options.integers != crate::Integers::Machine {
            return offset;
        }
        let tests =
            [Test::NonNegative(offset.plus(below)), Test::at_most(&offset, &size.plus(above))];
        self.exact_or_any(frame, offset, &tests, Interval::ALL)
    }

    /// A record that is reached from its first member must end inside a block whose size is a term.
    fn check_block(
        &mut self,
        frame: &mut Frame<'a>,
        member: &Operand,
        record: TypeId,
        check: Option<CheckId>,
    ) {
        let memory = self.inputs.memory;
        let records = memory.targets(frame.instance, member).iter();
        for node in records.filter_map(|&target| memory.layout.enclosing(target, record)) {
            if let Some(spare) = memory.layout.spare_bytes(node) {
                let test = Test::NonNegative(self.cells.constant(&spare));
                self.require(frame, check, &test, || Subject::None);
            }
        }
    }

    fn assume_whole_record(&mut self, frame: &Frame<'a>, member: &Operand) {
        let memory = self.inputs.memory;
        let mut targets = memory.targets(frame.instance, member).iter();
        if targets.any(|target| memory.layout.is_unsized(target.node)) {
            self.trace.assume_once(frame.span, WHOLE_RECORDS);
        }
    }

    /// The record `back` bytes before a member, where every target is such a member or the head
    /// of their list.
    fn container(
        &mut self,
        frame: &Frame<'a>,
        base: &Operand,
        pointer: &Value,
        back: &Term,
    ) -> Option<Value> {
        let layout = &self.inputs.memory.layout;
        let is_head = |&target: &Target| {
            layout.container(target, back).is_none()
                && layout.before_head(target, back).is_some_and(|it| layout.is_astray(it))
        };
        let targets = self.inputs.memory.targets(frame.instance, base).iter();
        let types = targets
            .filter(|it| !is_head(it))
            .map(|&target| layout.nodes[layout.container(target, back)?].ty);
        let types: Vec<TypeId> = types.collect::<Option<_>>()?;
        let &ty = types.first()?;
        if types.iter().any(|&other| other != ty) {
            return self.any_container(frame, (base, pointer), back, &types);
        }
        // Where a block may be too small for the record, the bounds end with the block.
        let mut records = self.inputs.memory.targets(frame.instance, base).iter();
        let whole = self.cells.size_of(ty)?;
        let spare = |&target| layout.spare_bytes(layout.container(target, back)?);
        let spare = records.find_map(|it| spare(it).filter(|spare| spare.as_number().is_none()));
        let lacking = spare
            .map(|spare| Term::choice(Formula::non_negative(spare.clone()), &Term::ZERO, &spare));
        Some(Value([
            pointer.base() - &self.cells.constant(back),
            pointer.offset().clone(),
            lacking.map_or(whole.clone(), |lacking| &whole + &self.cells.constant(&lacking)),
        ]))
    }

    /// The same for the members of one list that are in records of several `types`, as timers are.
    fn any_container(
        &mut self,
        frame: &Frame<'a>,
        (base, pointer): (&Operand, &Value),
        back: &Term,
        types: &[TypeId],
    ) -> Option<Value> {
        let memory = self.inputs.memory;
        let spare = |&target| memory.layout.spare_bytes(memory.layout.container(target, back)?);
        let mut spares = memory.targets(frame.instance, base).iter().filter_map(spare);
        spares.all(|spare| spare.as_number().is_some()).then_some(())?;
        let sizes: Vec<Form> =
            types.iter().map(|&ty| self.cells.size_of(ty)).collect::<Option<_>>()?;
        let size = self.cells.graph.hull(sizes, frame.state.point, false);
        Some(Value([pointer.base() - &self.cells.constant(back), pointer.offset().clone(), size]))
    }

    pub(super) fn distance(
        &mut self,
        frame: &mut Frame<'a>,
        to: LocalId,
        operands: [&Operand; 2],
        stride: &Operand,
    ) -> Value {
        let [left, right] = operands.map(|operand| self.number(frame, operand));
        let stride = self.number(frame, stride);
        let graph = &mut self.cells.graph;
        let at = &mut frame.state.point;
        let bytes = graph.shorten(&left - &right, at);
        let divided =
            stride.as_factor().is_none().then(|| graph.divide_by(&bytes, &stride)).flatten();
        let exact =
            divided.unwrap_or_else(|| graph.operation(Operator::Quotient, &bytes, &stride, at));
        Value::int(self.fit(frame, exact, frame.type_of(to), None))
    }

    pub(super) fn room(&mut self, frame: &mut Frame<'a>, to: LocalId, operand: &Operand) -> Value {
        let pointer = self.pointer(frame, operand);
        let room =
            self.cells.graph.shorten(pointer.size() - pointer.offset(), &mut frame.state.point);
        let range = self.cells.graph.range(&room, frame.state.point);
        if range.within(self.cells.range(frame.type_of(to), Part::Base)) {
            return Value::int(room);
        }
        // The size of unknown bounds does not fit the type.
        // Models use the result as an upper limit only.
        let limit = self.cells.graph.any(
            self.cells.range(frame.type_of(to), Part::Base).narrowed(Interval::at_least(0)),
            frame.state.point,
            false,
        );
        self.pass(frame, &Test::at_most(&limit, &room));
        Value::int(limit)
    }
}
