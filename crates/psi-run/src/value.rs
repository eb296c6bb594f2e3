//! What a register holds.

use psi_ir::{FunctionId, Id, IntType};

/// An object of [`Memory`](crate::memory::Memory), or one of the four things that are none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ObjectId(pub(crate) u32);

impl ObjectId {
    /// A plain number, or a pointer that is derived from null.
    pub(crate) const NONE: ObjectId = ObjectId(0);
    /// A value that the IR does not compute. No claim may rest on it.
    pub(crate) const UNKNOWN: ObjectId = ObjectId(1);
    /// What integers address. An offset in it is an address.
    pub(crate) const HARDWARE: ObjectId = ObjectId(2);
    /// A function, whose index is the value's `low`.
    pub(crate) const FUNCTION: ObjectId = ObjectId(3);
    /// The first real object. Globals come first, in their order.
    pub(crate) const FIRST: u32 = 4;

    pub(crate) fn is_real(self) -> bool {
        self.0 >= Self::FIRST
    }
}

/// The upper bound of a pointer whose object has no known size.
pub(crate) const UNBOUNDED: u32 = u32::MAX;

/// A number, the bits of a floating value, or a pointer with its bounds.
///
/// An integer that was computed from a pointer keeps the object, so that it can be one again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    /// For a pointer, its offset in the object.
    pub(crate) number: i128,
    pub(crate) object: ObjectId,
    pub(crate) low: u32,
    pub(crate) high: u32,
    /// An input that the value depends on, counted from 1 in the run's order; 0 for none. It only
    /// directs the search.
    pub(crate) input: u32,
}

impl Value {
    pub(crate) const ZERO: Value = Value::of(0);
    pub(crate) const UNKNOWN: Value = Value { object: ObjectId::UNKNOWN, ..Value::ZERO };

    pub(crate) const fn of(number: i128) -> Value {
        Value { number, object: ObjectId::NONE, low: 0, high: 0, input: 0 }
    }

    pub(crate) fn start_of(object: ObjectId, size: u32) -> Value {
        Value { object, high: size, ..Value::ZERO }
    }

    pub(crate) fn of_function(function: FunctionId) -> Value {
        let low = function.position() as u32;
        Value { number: 4 * (i128::from(low) + 16), object: ObjectId::FUNCTION, low, ..Value::ZERO }
    }

    pub(crate) fn function(self) -> Option<FunctionId> {
        (self.object == ObjectId::FUNCTION).then(|| FunctionId::at(self.low as usize))
    }

    pub(crate) fn is_unknown(self) -> bool {
        self.object == ObjectId::UNKNOWN
    }

    pub(crate) fn is_null(self) -> bool {
        self.object == ObjectId::NONE && self.number == 0
    }

    pub(crate) fn plus(self, bytes: i128) -> Value {
        Value { number: self.number.saturating_add(bytes), ..self }
    }

    /// The bytes from a pointer to the end of its bounds.
    pub(crate) fn room(self) -> i128 {
        i128::from(self.high).saturating_sub(self.number)
    }
}

/// `number` modulo the width of `ty`.
#[inline(always)]
pub(crate) fn wrap(number: i128, ty: IntType) -> i128 {
    let spare = 128u32.saturating_sub(ty.bits.into());
    match ty.signed {
        true => (number << spare) >> spare,
        false => ((number as u128) << spare >> spare) as i128,
    }
}

/// The least and the greatest value of `ty`, as far as 128 signed bits hold them.
#[inline(always)]
pub(crate) fn ends(ty: IntType) -> (i128, i128) {
    let magnitude = u32::from(ty.bits - u8::from(ty.signed));
    let high = i128::MAX >> 127u32.saturating_sub(magnitude);
    (if ty.signed { !high } else { 0 }, high)
}

pub(crate) const fn unsigned(bits: u8) -> IntType {
    IntType { bits, signed: false }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_and_ends_agree_with_the_ranges_of_types() {
        for (bits, signed) in (1..=127).flat_map(|bits| [(bits, false), (bits, true)]) {
            let ty = IntType { bits, signed };
            let (low, high) = ends(ty);
            assert_eq!(psi_formula::Range::new(low, high), ty.range());
            assert_eq!([wrap(low - 1, ty), wrap(high.wrapping_add(1), ty)], [high, low]);
        }
    }
}
