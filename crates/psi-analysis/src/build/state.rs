//! The values of registers and cells at one point of the walk.

use std::ops::{Index, IndexMut};

use psi_ir::LocalId;

use super::Part;
use super::epochs::{Epoch, Epochs};
use super::turns::Turn;
use crate::memory::NodeId;
use crate::ssa::{Form, Map, PointId};

/// The size of bounds that are not known: those of null, of hardware and of pointers from outside.
pub(super) const UNBOUNDED: i128 = 1 << 100;

/// An integer or a pointer. A pointer is the address at which its bounds start, its offset from
/// there, and their size. An integer is its first part, with zero for the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Value(pub(super) [Form; 3]);

thread_local! {
    static ZERO: Form = Form::number(0);
}

pub(super) fn zero() -> Form {
    ZERO.with(Form::clone)
}

impl Index<Part> for Value {
    type Output = Form;

    fn index(&self, part: Part) -> &Form {
        &self.0[part as usize]
    }
}

impl IndexMut<Part> for Value {
    fn index_mut(&mut self, part: Part) -> &mut Form {
        &mut self.0[part as usize]
    }
}

impl Value {
    pub(super) fn from_parts(part: impl FnMut(Part) -> Form) -> Value {
        Value(Part::ALL.map(part))
    }

    pub(super) fn int(form: Form) -> Value {
        Value([form, zero(), zero()])
    }

    /// A pointer to the start of its bounds.
    pub(super) fn pointer(base: Form, size: Form) -> Value {
        Value([base, zero(), size])
    }

    pub(super) fn unbounded(address: Form) -> Value {
        Value::pointer(address, Form::number(UNBOUNDED))
    }

    /// An integer's value, or a pointer's address.
    pub(super) fn number(&self) -> Form {
        self.base() + self.offset()
    }

    /// An integer's value, or the address at which a pointer's bounds start.
    pub(super) fn base(&self) -> &Form {
        &self[Part::Base]
    }

    pub(super) fn offset(&self) -> &Form {
        &self[Part::Offset]
    }

    pub(super) fn size(&self) -> &Form {
        &self[Part::Size]
    }
}

/// The contents of a cell; `None` where they are unknown.
#[derive(Clone, PartialEq)]
pub(super) struct Contents {
    pub(super) value: Option<Value>,
    pub(super) epoch: Epoch,
    /// The number of the turn in which it was set.
    pub(super) turn: u32,
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) point: PointId,
    /// The registers of the current function that cross blocks. A missing one holds any value.
    pub(super) registers: Map<LocalId, Value>,
    /// A missing cell has its first value.
    pub(super) cells: Map<NodeId, Contents>,
    pub(super) epochs: Epochs,
    pub(super) turn: Turn,
    /// The value being returned.
    pub(super) result: Option<Value>,
    /// Whether this is inside a critical section.
    pub(super) protected: bool,
    /// The cells that have been written since any of their readers could last run.
    pub(super) unseen: Vec<NodeId>,
    /// The objects that escape, but whose addresses have only been in registers so far.
    pub(super) unshared: Vec<NodeId>,
}

impl State {
    pub(super) fn at(point: PointId, epochs: Epochs) -> State {
        State {
            point,
            registers: Map::default(),
            cells: Map::default(),
            epochs,
            turn: Turn::FIRST,
            result: None,
            protected: false,
            unseen: Vec::new(),
            unshared: Vec::new(),
        }
    }
}
