//! The values of registers and cells at one point of the walk.

use psi_ir::LocalId;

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

impl Value {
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
        &self.0[0] + &self.0[1]
    }

    /// An integer's value, or the address at which a pointer's bounds start.
    pub(super) fn base(&self) -> &Form {
        &self.0[0]
    }

    pub(super) fn offset(&self) -> &Form {
        &self.0[1]
    }

    pub(super) fn size(&self) -> &Form {
        &self.0[2]
    }
}

/// A period in which code that is not given has not run. A cell that such code can write keeps its
/// value for one epoch, so a call of that code changes one number instead of every such cell.
pub(super) type Epoch = u32;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Epochs {
    /// That of the program's escaped objects.
    pub(super) escaped: Epoch,
    /// That of outside memory. Its views may overlap, so a write to one ends the epoch of the others.
    pub(super) outside: Epoch,
    /// The view that was written last, with the older epoch that it keeps.
    pub(super) spared: Option<(NodeId, Epoch)>,
}

impl Epochs {
    pub(super) fn of_view(&self, view: Option<NodeId>) -> Epoch {
        self.spared
            .filter(|&(spared, _)| Some(spared) == view)
            .map_or(self.outside, |(_, epoch)| epoch)
    }
}

/// The contents of a cell; `None` where they are unknown.
#[derive(Clone, PartialEq)]
pub(super) struct Contents {
    pub(super) value: Option<Value>,
    pub(super) epoch: Epoch,
}

#[derive(Clone)]
pub(super) struct State {
    pub(super) point: PointId,
    /// The registers of the current function that cross blocks. A missing one holds any value.
    pub(super) registers: Map<LocalId, Value>,
    /// A missing cell has its first value.
    pub(super) cells: Map<NodeId, Contents>,
    pub(super) epochs: Epochs,
    /// The value being returned.
    pub(super) result: Option<Value>,
    /// Whether this is inside a critical section.
    pub(super) protected: bool,
}

impl State {
    pub(super) fn at(point: PointId, epochs: Epochs) -> State {
        State {
            point,
            registers: Map::default(),
            cells: Map::default(),
            epochs,
            result: None,
            protected: false,
        }
    }
}
