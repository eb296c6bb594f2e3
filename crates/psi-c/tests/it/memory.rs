//! The values and objects of the [machine](crate::machine).

use psi_formula::Int;
use psi_ir::FunctionId;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    /// An integer, or a pointer to no object.
    Number(Int),
    Pointer(Pointer),
    Function(FunctionId),
    Unknown,
}

/// An offset in an object, and the bounds that it carries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pointer {
    pub(crate) object: usize,
    pub(crate) offset: i128,
    pub(crate) low: i128,
    pub(crate) high: i128,
    /// Where a bit-field starts in its first byte.
    pub(crate) bit: u8,
}

impl Pointer {
    pub(crate) fn holds(&self, bytes: i128) -> bool {
        bytes == 0 || self.low <= self.offset && self.offset + bytes <= self.high
    }

    /// The part at `offset` from here, which without a size reaches to the end of the bounds.
    pub(crate) fn part(self, offset: i128, bytes: Option<i128>) -> Pointer {
        let offset = self.offset + offset;
        Pointer {
            offset,
            low: offset,
            high: bytes.map_or(self.high, |bytes| offset + bytes),
            ..self
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Byte {
    Known(u8),
    /// A part of a pointer, or of something unknown.
    Of(Value),
}

#[derive(Default)]
pub(crate) struct Memory(Vec<Vec<Byte>>);

impl Memory {
    pub(crate) fn allocate(&mut self, bytes: i128, zeroed: bool) -> Pointer {
        let byte = if zeroed { Byte::Known(0) } else { Byte::Of(Value::Unknown) };
        self.0.push(vec![byte; bytes.clamp(0, 1 << 20) as usize]);
        Pointer { object: self.0.len() - 1, offset: 0, low: 0, high: bytes, bit: 0 }
    }

    /// The bytes at `pointer`; none if any is outside the object.
    pub(crate) fn bytes(&mut self, pointer: Pointer, count: i128) -> &mut [Byte] {
        let ends =
            usize::try_from(pointer.offset).ok().zip(usize::try_from(pointer.offset + count).ok());
        ends.and_then(|(start, end)| self.0[pointer.object].get_mut(start..end)).unwrap_or_default()
    }

    /// The bits of a scalar, without their sign.
    pub(crate) fn load(&mut self, pointer: Pointer, bytes: u32) -> Value {
        let mut number = Int::ZERO;
        for byte in self.bytes(pointer, bytes.into()).iter().rev() {
            match byte {
                Byte::Known(byte) => number = number << 8 | Int::from(*byte),
                Byte::Of(value) => return value.clone(),
            }
        }
        Value::Number(number >> usize::from(pointer.bit))
    }

    pub(crate) fn store(&mut self, pointer: Pointer, bytes: u32, bits: usize, value: &Value) {
        let target = self.bytes(pointer, bytes.into());
        let Value::Number(number) = value else { return target.fill(Byte::Of(value.clone())) };
        let mask = ((Int::ONE << bits) - Int::ONE) << usize::from(pointer.bit);
        let number = (number << usize::from(pointer.bit)) & &mask;
        for (index, byte) in target.iter_mut().enumerate() {
            let [new, mask] = [&number, &mask]
                .map(|all| u8::try_from(all >> (8 * index) & Int::from(255)).unwrap());
            let old = if let Byte::Known(old) = byte { *old } else { 0 };
            *byte = Byte::Known(old & !mask | new);
        }
    }
}
