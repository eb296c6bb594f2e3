//! Statements on pointers, blocks and bytes.

use super::Builder;
use super::code::{Code, Expr, Type};
use super::expressions::unknown;
use super::places::{Place, advanced};
use super::shape::Shape;

impl Builder {
    pub(super) fn point(&mut self, pointer: &Place) -> Option<()> {
        let Shape::Pointer(target) = &pointer.shape else { return None };
        let outlives = pointer.is_static || pointer.variable.is_none();
        // A variable of an inner block may end before the pointer does.
        let is_static = outlives || !self.is_last(pointer);
        let mut value = self.pointer_to(target, is_static)?;
        if let Some(other) = self.pointer_to(target, is_static).filter(|_| self.chance(20)) {
            value = Code::fill("$0 ? $1 : $2", &[&self.condition().operand(), &value, &other]);
        } else if self.chance(8) {
            let through = self.pick(&["($1 *)(void *)($0)", "($1 *)(unsigned long)($0)"]);
            value = Code::differing(through, "$0", &[&value, &target.type_name()]);
        }
        self.statement("$0 = $1;", &[&pointer.code, &value]);
        Some(())
    }

    fn is_last(&self, place: &Place) -> bool {
        self.objects.last().is_some_and(|last| last.code.plain == place.code.plain)
    }

    pub(super) fn assign_pointer(&mut self) -> Option<()> {
        let pointer = self.place(|place| matches!(place.shape, Shape::Pointer(_)))?;
        self.point(&pointer)
    }

    /// Gives a target to each pointer in `place`.
    pub(super) fn point_all(&mut self, place: &Place) {
        self.removable(|b| b.point(place));
        place.fields().iter().for_each(|field| self.point_all(field));
    }

    /// The address and the size of something whose bytes may be read and written.
    fn bytes(&mut self) -> Option<(Code, Expr)> {
        let place =
            self.place(|place| place.shape.is_raw() && place.is_addressable() && place.is_direct)?;
        let size = place.size()?;
        match &place.shape {
            Shape::Array(element, length) if length.least > 1 && self.chance(25) => {
                let first = place.element(&Expr::int(0))?.size()?;
                Some((advanced(&place.address(), element, &Expr::int(1)), size.binary("-", &first)))
            }
            _ => Some((place.address(), size)),
        }
    }

    pub(super) fn copy_bytes(&mut self) -> Option<()> {
        let ((target, room), (source, available)) = (self.bytes()?, self.bytes()?);
        let is_fill = self.chance(45);
        let fitting =
            if is_fill { room } else { room.binary("<", &available).choose(&room, &available) };
        let count = match self.rng.u8(0..10) {
            0 => self.constant_term(),
            1 => Expr::int(1),
            2 | 3 => self.small_value().cast(Type::UNSIGNED).binary("%", &fitting.plus(1)),
            _ => fitting.plus(self.slip()),
        };
        let (plain, checked, from) = if is_fill {
            let byte =
                if self.chance(50) { Expr::int(0) } else { self.small_value().cast(Type::INT) };
            ("memset($0, $1, $2);", "STEP; FILL($0, $1, $2);", byte.code)
        } else if target.plain.contains(&source.plain)
            || source.plain.contains(&target.plain)
            || self.chance(50)
        {
            ("memmove($0, $1, $2);", "STEP; MOVE($0, $1, $2);", source)
        } else {
            ("memcpy($0, $1, $2);", "STEP; COPY($0, $1, $2);", source)
        };
        self.line(Code::differing(plain, checked, &[&target, &from, &count.code]));
        Some(())
    }

    pub(super) fn copy_record(&mut self) -> Option<()> {
        let is_record = |place: &Place| matches!(place.shape, Shape::Record(_));
        let target = self.place(is_record)?;
        let source = self.place(|place| place.shape == target.shape)?;
        let template = match self.rng.u8(0..4) {
            _ if !target.is_direct || !source.is_direct => "$0 = $1;",
            0 if !target.shape.holds_pointer() => "memset(&$0, 0, sizeof $0);",
            1 => "memmove(&$0, &$1, sizeof $0);",
            _ => "$0 = $1;",
        };
        self.statement(template, &[&target.code, &source.code]);
        Some(())
    }

    /// Writes, copies and reads among two places and two pointers that may each point to either.
    pub(super) fn play_on_aliases(&mut self) -> Option<()> {
        let (array, shape, length) = self.integer_array()?;
        let Shape::Integer(ty) = shape else { return None };
        let (mut places, mut addresses) = (Vec::new(), Vec::new());
        for _ in 0..2 {
            let index = Expr::int(self.rng.i32(0..length.least));
            let existing = self.place(|p| p.shape == shape && p.is_direct && p.is_addressable());
            let place = match existing {
                _ if self.chance(25) => array.element(&index)?,
                Some(place) if self.chance(50) => place,
                _ => self.local("x", ty, &index),
            };
            let element = advanced(&array.address(), &shape, &index);
            addresses.push(if place.is_direct { place.address() } else { element });
            places.push(place);
        }
        for _ in 0..self.rng.usize(1..=2) {
            let target = Code::fill("$0 ? $1 : $2", &[&unknown(), &addresses[0], &addresses[1]]);
            places.push(self.local_pointer(&shape, &target).element(&Expr::int(0))?);
        }
        for _ in 0..self.rng.usize(4..=8) {
            let (to, from) = (self.pick(&places), self.pick(&places).read());
            let value =
                if self.chance(50) { from.clone() } else { Expr::int(self.rng.i32(0..100)) };
            self.removable(|b| b.store(&to, &value));
            self.probe_bound_of(&from);
        }
        Some(())
    }

    /// `array[x++] = value`, after a test that nearly or just keeps it inside.
    pub(super) fn append(&mut self) -> Option<()> {
        let (array, _, length) = self.integer_array()?;
        let count = self.object(|place| place.is_integer() && place.is_writable)?;
        let limit = length.value.plus(self.slip());
        let test = count.read().cast(Type::SIZE).binary("<", &limit);
        let store = array.element(&count.stepped("+"))?.assignment(&self.constant_term());
        self.statement("if ($0) $1;", &[&test.code, &store]);
        Some(())
    }

    pub(super) fn allocate(&mut self) -> Option<()> {
        let ty = self.integer_type();
        let element = Shape::Integer(ty);
        let width = Expr::atom(Code::same(format!("sizeof({})", ty.name())), Type::SIZE);
        let count = match self.chance(50) {
            true => self.length().value,
            false => self.small_value().binary("&", &Expr::int(15)).plus(1),
        };
        let count = self.read_only_local("n", &count);
        let bytes = count.read().binary("*", &width);
        let is_zeroed = self.chance(50);
        let plain = if is_zeroed { "calloc($1, $2)" } else { "malloc($0)" };
        let parts = [&bytes.code, &count.code, &width.code];
        let pointer = self.local_pointer(&element, &Code::differing(plain, "allocate($0)", &parts));
        let declared = self.objects.pop()?;
        let last = pointer.element(&count.read().plus(self.slip() - 1))?;
        self.braced("if ($0)", &[&Code::differing("$0", "1", &[&pointer.code])], |b| {
            if !is_zeroed {
                b.line(Code::differing("memset($0, 0, $1);", "", &[&pointer.code, &bytes.code]));
            }
            b.objects.push(declared);
            b.touch(&last);
            b.statements(4);
        });
        Some(())
    }
}
