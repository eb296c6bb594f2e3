//! The values of each type: their ranges, any one of them, and one made to fit.

use psi_formula::Term;
use psi_ir::{IntType, Type, TypeId};

use super::cells::Cells;
use super::state::{State, UNBOUNDED, Value, zero};
use super::{Part, Source};
use crate::domains::Reals;
use crate::ssa::{Form, Interval, PointId};
use crate::{Integers, Refinement};

/// What a `_Bool` can hold, once its byte is written as another type.
const BYTE: IntType = IntType { bits: 8, signed: false };

impl Cells<'_> {
    /// A term of the program, with the parameters that are held fixed replaced.
    pub(super) fn constant(&self, term: &Term) -> Form {
        let fixed = &self.inputs.options.fixed;
        if fixed.is_empty() || term.as_number().is_some() {
            return Form::term(term.clone());
        }
        let mut known = self.substituted.borrow_mut();
        known.entry(term.clone()).or_insert_with(|| Form::term(term.substitute(fixed))).clone()
    }

    pub(super) fn size_of(&self, ty: TypeId) -> Option<Form> {
        self.inputs.code.program.types.size(ty).map(|size| self.constant(size))
    }

    pub(super) fn is_pointer(&self, ty: TypeId) -> bool {
        matches!(self.inputs.code.program.types[ty], Type::Pointer { .. })
    }

    /// The size of a floating type.
    pub(super) fn float_bytes(&self, ty: TypeId) -> Option<u32> {
        if let Type::Float { bytes } = self.inputs.code.program.types[ty] {
            Some(bytes)
        } else {
            None
        }
    }

    /// Whether values of `ty` are tracked.
    pub(super) fn is_tracked(&self, ty: TypeId) -> bool {
        match self.inputs.code.program.types[ty] {
            Type::Int { .. } | Type::Pointer { .. } => true,
            Type::Float { .. } => self.inputs.options.uses(Refinement::Floats),
            Type::Opaque { .. } | Type::Array { .. } | Type::Record { .. } => false,
        }
    }

    /// The type that integers of `ty` wrap into, unless they are unbounded.
    pub(super) fn machine_type(&self, ty: TypeId) -> Option<IntType> {
        let types = &self.inputs.code.program.types;
        let values = if types.is_boolean(ty) { Some(BYTE) } else { types.int(ty) };
        values.filter(|_| self.inputs.options.integers == Integers::Machine)
    }

    /// The range of one part of a value of type `ty`.
    pub(super) fn range(&self, ty: TypeId, part: Part) -> Interval {
        match (&self.inputs.code.program.types[ty], part) {
            (Type::Pointer { .. }, _) => Interval::ALL,
            (
                &Type::Int { values: values @ IntType { bits: 1, signed: false }, .. },
                Part::Base,
            ) => Interval::of_type(self.machine_type(ty).unwrap_or(values)),
            (Type::Float { .. }, Part::Base) => Reals::ANY.codes(),
            (Type::Int { .. }, Part::Base) => {
                self.machine_type(ty).map_or(Interval::ALL, Interval::of_type)
            }
            _ => Interval::single(0),
        }
    }

    /// Any value of `ty`. No access through such a pointer can be proved.
    pub(super) fn any(&mut self, ty: TypeId, at: PointId, many: bool) -> Value {
        Value::from_parts(|part| match self.range(ty, part) {
            range if range.value().is_some() => zero(),
            range => self.graph.any(range, at, many),
        })
    }

    /// Any value that code outside could supply: a pointer is null or leads to the start of an
    /// object.
    pub(super) fn foreign(&mut self, ty: TypeId, at: PointId, many: bool) -> Value {
        match self.inputs.code.program.types[ty] {
            Type::Pointer { .. } => Value::unbounded(self.graph.any(
                Interval::of_type(self.inputs.code.program.address),
                at,
                many,
            )),
            Type::Int { .. } if self.inputs.code.program.types.is_boolean(ty) => {
                Value::int(self.graph.any(Interval::new(0, 1), at, many))
            }
            Type::Int { values, .. } if !values.signed => {
                let range = self.range(ty, Part::Base).narrowed(Interval::at_least(0));
                Value::int(self.graph.any(range, at, many))
            }
            _ => self.any(ty, at, many),
        }
    }

    /// The same for a value in memory, whose bytes may have been written as another type.
    pub(super) fn foreign_bytes(&mut self, ty: TypeId, at: PointId) -> Value {
        match self.inputs.code.program.types.is_boolean(ty) {
            true => self.any(ty, at, false),
            false => self.foreign(ty, at, false),
        }
    }

    /// Records where a new value comes from, if reports will ask.
    pub(super) fn sourced(&mut self, value: Value, source: Source) -> Value {
        if let Some(atom) = value.base().as_atom().filter(|_| self.inputs.options.details) {
            self.sources.insert(atom, source);
        }
        value
    }

    pub(super) fn zeroed(&self, ty: TypeId) -> Value {
        if self.is_pointer(ty) { Value::unbounded(zero()) } else { Value::int(zero()) }
    }

    /// Makes a value one of type `ty`.
    /// Types disagree in calls without a prototype, and across units.
    pub(super) fn coerce(&mut self, state: &mut State, value: Option<Value>, ty: TypeId) -> Value {
        match value.filter(|_| self.is_tracked(ty)) {
            None => self.any(ty, state.point, false),
            Some(value) if self.is_pointer(ty) && value.0.iter().all(Form::is_zero) => {
                self.zeroed(ty)
            }
            Some(value) if self.is_pointer(ty) => value,
            Some(value) => match self.machine_type(ty) {
                Some(values) => {
                    Value::int(self.graph.wrap(&value.number(), values, &mut state.point))
                }
                None => Value::int(value.number()),
            },
        }
    }

    /// Whether bounds of this size are certainly not known.
    pub(super) fn is_unbounded(&self, size: &Form, at: PointId) -> bool {
        self.graph.range(size, at).low >= UNBOUNDED / 2
    }

    /// A new value that is one of `values`.
    pub(super) fn either(&mut self, values: &[Value], at: PointId, many: bool) -> Value {
        Value::from_parts(|part| {
            self.graph.hull(values.iter().map(|value| value[part].clone()).collect(), at, many)
        })
    }
}
