//! Loops over counters and pointers.

use super::Builder;
use super::code::{Code, Expr, Type};
use super::expressions::unknown;
use super::places::{Place, advanced};
use super::shape::{Length, Shape};

/// `a comparison b`, on two pointers into one array.
pub(super) fn compare_pointers(a: &Code, comparison: &str, b: &Code) -> Code {
    let (plain, checked) = (format!("$0 {comparison} $1"), format!("($0).at {comparison} ($1).at"));
    Code::differing(&plain, &checked, &[a, b])
}

/// `pointer += count`, as an expression.
pub(super) fn move_pointer(pointer: &Place, target: &Shape, count: i32) -> Code {
    let plain = match count {
        1 => "$0++".to_owned(),
        -1 => "$0--".to_owned(),
        _ => format!("$0 += {count}"),
    };
    let moved = advanced(&pointer.code, target, &Expr::int(count));
    Code::differing(&plain, "$0 = $1", &[&pointer.code, &moved])
}

impl Builder {
    /// An array of integers that can be named again and again, with its element and its length.
    pub(super) fn integer_array(&mut self) -> Option<(Place, Shape, Length)> {
        let array = self.place(|place| {
            let is_flat =
                matches!(&place.shape, Shape::Array(e, _) if matches!(**e, Shape::Integer(_)));
            is_flat && place.is_direct && place.is_writable
        })?;
        let Shape::Array(element, length) = array.shape.clone() else { return None };
        Some((array, (*element).clone(), length))
    }

    /// Keeps the statements that follow from writing the variable that was declared last.
    pub(super) fn protect_last(&mut self) {
        let is_writable = self.chance(8);
        self.objects.last_mut().into_iter().for_each(|place| place.is_writable = is_writable);
    }

    pub(super) fn counter_type(&mut self) -> Type {
        if self.chance(60) { Type::INT } else { self.integer_type() }
    }

    /// Writes to `element`, or only looks whether it could.
    pub(super) fn touch(&mut self, element: &Place) {
        if self.chance(55) {
            return self.probe_with("output", &element.read());
        }
        let value = self.small_value();
        self.removable(|b| b.store(element, &value));
    }

    pub(super) fn counted_loop(&mut self) -> Option<()> {
        let (array, _, length) = self.integer_array()?;
        let is_own = self.chance(70);
        let bound = if is_own { length.value.plus(self.slip()) } else { self.small_value() };
        let ty = self.counter_type();
        let kind = self.rng.u8(0..10);
        let start = if kind < 7 { Expr::int(self.pick(&[0, 0, 0, 1])) } else { bound.clone() };
        let counter = self.local("i", ty, &start);
        self.protect_last();
        let i = counter.read();
        let zero = Expr::int(0);
        let one = Expr::int(1);
        let (test, step, index) = match kind {
            0..=3 => (i.binary("<", &bound), counter.update("+", &one), i),
            4 => (i.binary("<=", &bound.plus(-1)), counter.update("+", &one), i),
            5 => (i.binary("!=", &bound), counter.update("+", &one), i),
            6 => (i.binary("<", &bound), counter.update("+", &Expr::int(self.rng.i32(2..4))), i),
            7 => (i.binary(">", &zero), counter.update("-", &one), i.plus(-1)),
            8 => (counter.stepped("-").binary(">", &zero), Code::default(), i),
            _ => (i.binary(">", &zero), counter.update("/", &Expr::int(2)), i.plus(-1)),
        };
        let element = array.element(&index)?;
        self.braced("for (; $0; $1)", &[&test.code, &step], |b| {
            b.frame.in_loop = true;
            if is_own {
                b.touch(&element)
            } else {
                b.probe_with("output", &element.read())
            }
            b.statements(3);
        });
        Some(())
    }

    /// A loop that the inputs end.
    pub(super) fn open_loop(&mut self) -> Option<()> {
        let mut test = unknown();
        if self.chance(30) {
            test = Code::fill("$0 && $1", &[&test, &self.condition().operand()]);
        }
        self.while_or_do(&test, |b| b.statements(4));
        Some(())
    }

    /// A loop that only a zero in the array ends. What comes before it may overwrite that zero.
    pub(super) fn scan_to_zero(&mut self) -> Option<()> {
        let (array, element, length) = self.integer_array()?;
        let filler = self.small_value().cast(Type::INT);
        let end = self.index(&length);
        let parts = [&array.address(), &filler.code, &array.size()?.code];
        self.removable(|b| {
            b.line(Code::differing("memset($0, $1, $2);", "STEP; FILL($0, $1, $2);", &parts));
        });
        let terminator = array.element(&end)?;
        self.removable(|b| b.store(&terminator, &Expr::int(0)));
        let between = self.rng.usize(0..=2);
        self.statements(between);
        let count = self.local("i", Type::INT, &Expr::int(0));
        let uses_pointer = self.chance(50);
        self.protect_last();
        let mut here = array.element(&count.read())?;
        let mut step = count.update("+", &Expr::int(1));
        if uses_pointer {
            let pointer = self.local_pointer(&element, &array.address());
            self.objects.pop();
            step = Code::fill("$0, $1", &[&step, &move_pointer(&pointer, &element, 1)]);
            here = pointer.element(&Expr::int(0))?;
        }
        self.braced("for (; $0; $1)", &[&here.read().code, &step], |b| {
            b.frame.in_loop = true;
            b.statements(1);
        });
        self.probe_bound_of(&count.read());
        Some(())
    }

    /// Counts the digits of a number: only its shrinking bounds the count.
    pub(super) fn digit_loop(&mut self) -> Option<()> {
        let (ty, value) = (self.integer_type(), self.expression(1));
        let number =
            if self.chance(50) { self.input_variable(ty) } else { self.local("x", ty, &value) };
        self.protect_last();
        let count = self.local("i", Type::INT, &Expr::int(0));
        self.protect_last();
        let test = number.read().binary(self.pick(&["!=", ">"]), &Expr::int(0));
        let (operator, by) = self.pick(&[("/", 10), ("/", 2), ("/", 16), (">>", 1), (">>", 4)]);
        let body = |b: &mut Builder| {
            b.step(&count, 1);
            let is_sometimes = b.chance(15);
            let template = if is_sometimes { "if ($1) $0;" } else { "$0;" };
            b.statement(template, &[&number.update(operator, &Expr::int(by)), &unknown()]);
            b.statements(1);
        };
        self.while_or_do(&test.code, body);
        self.probe_bound_of(&count.read());
        Some(())
    }

    fn while_or_do(&mut self, test: &Code, body: impl FnOnce(&mut Builder)) {
        let body = |b: &mut Builder| {
            b.frame.in_loop = true;
            body(b);
        };
        if self.chance(70) {
            self.braced("while ($0)", &[test], body);
        } else {
            self.block(&Code::same("do"), &Code::fill("} while ($0);", &[test]), body);
        }
    }

    pub(super) fn pointer_walk(&mut self) -> Option<()> {
        let (array, element, length) = self.integer_array()?;
        let count =
            if self.chance(75) { length.value.plus(self.slip()) } else { self.length().value };
        let first = array.address();
        let is_rising = self.chance(70);
        let end = advanced(&first, &element, &count);
        let pointer = self.local_pointer(&element, if is_rising { &first } else { &end });
        // Once the loop is over, the pointer is past the elements.
        self.objects.pop();
        let (comparison, limit) = match is_rising {
            true => (self.pick(&["<", "!="]), &end),
            false => (self.pick(&[">", "!="]), &first),
        };
        let test = compare_pointers(&pointer.code, comparison, limit);
        let step = move_pointer(&pointer, &element, if is_rising { 1 } else { -1 });
        let here = pointer.element(&Expr::int(if is_rising { 0 } else { -1 }))?;
        let parts = [&pointer.code, &first, &element.type_name()];
        let distance = Code::differing("$0 - $1", "DISTANCE($2, $0, $1)", &parts);
        self.braced("for (; $0; $1)", &[&test, &step], |b| {
            b.frame.in_loop = true;
            b.touch(&here);
            b.probe_bound_of(&Expr::compound(distance, Type::LONG));
            b.statements(2);
        });
        Some(())
    }
}
