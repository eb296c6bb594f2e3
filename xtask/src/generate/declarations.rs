//! Parameters, types and variables.

use std::rc::Rc;

use super::code::{Code, Expr, Type};
use super::idioms::MOST_N;
use super::places::Place;
use super::shape::{Length, Record, Shape};
use super::{Builder, Family};
use crate::Target;

/// An array that could hold more scalars gets a short length instead: each run clears every global.
const MAX_SCALARS: i32 = 4000;
/// The same where all memory is 16 KB.
const MAX_SCALARS_ON_AVR: i32 = 60;

impl Builder {
    pub(super) fn integer_type(&mut self) -> Type {
        let bits = self.weighted(&[(5, 8), (3, 16), (12, 32), (2, 64)]);
        Type { bits, signed: self.chance(if bits == 32 { 75 } else { 35 }) }
    }

    fn macro_parameter(&mut self, name: &str, low: i32, high: i32) -> Expr {
        let ty =
            if low >= 0 && name != "K" && self.chance(20) { Type::UNSIGNED } else { Type::INT };
        let value = Expr::number(self.rng.i32(low..=high).into(), ty);
        let setting = self.program.add_parameter(name, low, high);
        let checked = format!("#define {name} (({}){setting})", ty.name());
        let plain = format!("#define {name} {}", value.operand().plain);
        self.line(Code { plain, checked }).defines = Some((name.to_owned(), ty.name()));
        Expr::atom(Code::same(name), ty)
    }

    /// `N` is a length, `M` another or a plain number, and `K` the bound that probes compare with.
    pub(super) fn declare_parameters(&mut self) {
        self.macro_parameter("K", -300, 300);
        let high = self.weighted(&[(6, 12), (2, 40), (1, 300)]);
        let high = if self.family.idioms().is_empty() { high } else { high.min(MOST_N) };
        let n = self.macro_parameter("N", 1, high);
        self.parameters.push(n.clone());
        let count = self.rng.i32(2..=9);
        let length =
            |value: &Expr, least, greatest| Length { value: value.clone(), least, greatest };
        self.lengths = vec![length(&n, 1, high), length(&n, 1, high), Length::constant(count)];
        let derived = match self.rng.u8(0..10) {
            0 => length(&n.plus(1), 2, high + 1),
            1 => length(&Expr::int(2).binary("*", &n), 2, 2 * high),
            2 => length(&n.plus(3).binary("/", &Expr::int(4)), 1, (high + 3) / 4),
            3 => self.conditional_length(&n),
            4..=6 => {
                let m = self.macro_parameter("M", 1, 5);
                self.parameters.push(m.clone());
                match self.rng.u8(0..3) {
                    0 => length(&Expr::int(1).binary("<<", &m), 2, 32),
                    1 => length(&n.binary("*", &m), 1, 5 * high),
                    _ => length(&m, 1, 5),
                }
            }
            _ => Length::constant(self.pick(&[4, 8, 16, 256])),
        };
        self.lengths.push(derived);
        if self.parameters.len() == 1 && self.chance(50) {
            let most = Type::INT.max(self.target) as i32;
            let (low, high) = self.pick(&[(-6, 20), (0, 20), (0, 40), (100, 300), (0, most)]);
            let m = self.macro_parameter("M", low, high);
            self.parameters.push(m);
        }
    }

    fn conditional_length(&mut self, n: &Expr) -> Length {
        let (limit, large, small) = (self.rng.i32(2..10), self.rng.i32(5..12), self.rng.i32(1..5));
        let test = format!("{} > {limit}", n.code.plain);
        let checked = format!("#define @LENGTH ({test} ? {large} : {small})");
        self.line(Code { plain: format!("#if {test}"), checked });
        let rest = [format!("#define @LENGTH {large}"), format!("#define @LENGTH {small}")];
        for plain in [&rest[0], "#else", &rest[1], "#endif"] {
            self.line(Code::differing(plain, "", &[]));
        }
        let value = Expr::atom(Code::same("@LENGTH"), Type::INT);
        Length { value, least: small, greatest: large }
    }

    pub(super) fn length(&mut self) -> Length {
        self.pick(&self.lengths.clone())
    }

    fn array_of(&mut self, element: Shape) -> Shape {
        let most = if self.target == Target::Avr { MAX_SCALARS_ON_AVR } else { MAX_SCALARS };
        let length = Some(self.length()).filter(|n| n.greatest * element.scalars() <= most);
        Shape::Array(Rc::new(element), length.unwrap_or(Length::constant(3)))
    }

    fn array(&mut self) -> Shape {
        let element = Shape::Integer(self.integer_type());
        self.array_of(element)
    }

    fn declare_record(&mut self) {
        let is_union = self.chance(25);
        let name = self.fresh(if is_union { "union @u" } else { "struct @s" });
        let mut fields = Vec::<(String, Shape)>::new();
        for position in 0..self.rng.usize(2..=4) {
            let integer = Shape::Integer(self.integer_type());
            let shape = match self.rng.u8(0..10) {
                0..=2 if is_union => {
                    Shape::Array(integer.into(), Length::constant(self.rng.i32(2..5)))
                }
                0..=2 => self.array_of(integer),
                // Psi needs a number for the offset of a bit-field, and would narrow the scope to
                // get one.
                3 if !fields.iter().any(|(_, shape)| shape.varies_in_size()) => Shape::Bits(
                    self.pick(&[Type::INT, Type::UNSIGNED]),
                    self.pick(&[2, 3, 4, 5, 6, 7, 9]),
                ),
                4 if !is_union => self.pointer_shape().unwrap_or(integer),
                5 if !is_union && !self.records.is_empty() => self.records[0].clone(),
                _ => integer,
            };
            fields.push((format!("f{position}"), shape));
        }
        self.removable(|b| {
            let members = fields.iter().map(|(name, shape)| shape.declaration(name));
            let members =
                members.fold(Code::default(), |all, one| Code::fill("$0 $1;", &[&all, &one]));
            b.line(Code::fill(&format!("{name} {{$0 }};"), &[&members]));
        });
        self.records.push(Shape::Record(Rc::new(Record { name, fields })));
    }

    /// A pointer to what some global holds.
    pub(super) fn pointer_shape(&mut self) -> Option<Shape> {
        let mut shape = self.object(|place| place.is_static && place.is_addressable())?.shape;
        while let Shape::Array(element, _) = shape {
            shape = (*element).clone();
        }
        Some(Shape::Pointer(shape.into()))
    }

    pub(super) fn declare_globals(&mut self) {
        for _ in 0..self.rng.usize(2..=3) {
            let ty = if self.chance(8) { Type::BOOL } else { self.integer_type() };
            self.declare_global(Shape::Integer(ty));
        }
        for _ in 0..self.rng.usize(1..=2) {
            let shape = self.array();
            self.declare_global(shape);
        }
        let extras = if self.family == Family::General { 3 } else { 1 };
        for _ in 0..self.rng.usize(0..=extras) {
            let shape = match self.rng.u8(0..7) {
                0 => {
                    let row = self.array();
                    Some(self.array_of(row))
                }
                1 | 2 => self.pointer_shape(),
                _ => {
                    self.declare_record();
                    let record = self.records[self.records.len() - 1].clone();
                    let is_array = !record.holds_pointer() && self.chance(30);
                    Some(if is_array { self.array_of(record) } else { record })
                }
            };
            shape.into_iter().for_each(|shape| self.declare_global(shape));
        }
    }

    fn declare_global(&mut self, shape: Shape) {
        let name = self.fresh("@g");
        let mut place = Place::variable(&name, shape.clone(), true);
        let mut qualifier = "";
        let (initializer, reset) = match &shape {
            Shape::Integer(ty) => {
                if self.chance(if self.family.is_concurrent() { 50 } else { 5 }) {
                    (qualifier, place.is_volatile) = ("volatile ", true);
                }
                let value = if self.chance(70) { Expr::int(0) } else { self.constant_term() };
                let value = value.code.plain;
                (format!(" = {value}"), format!("{name} = ({})({value});", ty.name()))
            }
            Shape::Array(element, length)
                if matches!(**element, Shape::Integer(_)) && self.chance(50) =>
            {
                if self.chance(40)
                    && self.objects.iter().any(|o| matches!(o.shape, Shape::Array(..)))
                {
                    (qualifier, place.is_writable) = ("const ", false);
                }
                let count = self.rng.i32(1..=length.least.min(9));
                let values: Vec<_> = (0..count).map(|_| self.rng.i32(0..12)).collect();
                let list: Vec<_> = values.iter().map(i32::to_string).collect();
                let stores = values.iter().enumerate().map(|(i, v)| format!(" {name}[{i}] = {v};"));
                let reset = format!("CLEAR({name});{}", stores.collect::<String>());
                (format!(" = {{{}}}", list.join(", ")), reset)
            }
            _ => (String::new(), format!("CLEAR({name});")),
        };
        self.removable(|b| {
            let plain = format!("static {qualifier}$0{initializer};");
            b.line(Code::differing(&plain, "static $0;", &[&shape.declaration(&name)])).reset =
                reset;
        });
        self.objects.push(place);
    }

    /// Declares an integer variable in the present block.
    pub(super) fn local(&mut self, stem: &str, ty: Type, value: &Expr) -> Place {
        let place = Place::variable(&self.fresh(stem), Shape::Integer(ty), false);
        self.statement(&format!("{} $0;", ty.name()), &[&place.assignment(value)]);
        self.objects.push(place.clone());
        place
    }

    /// Declares a pointer variable in the present block.
    pub(super) fn local_pointer(&mut self, target: &Shape, value: &Code) -> Place {
        let name = self.fresh("p");
        let shape = Shape::Pointer(target.clone().into());
        self.statement("$0 = $1;", &[&shape.declaration(&name), value]);
        self.objects.push(Place::variable(&name, shape, false));
        self.objects[self.objects.len() - 1].clone()
    }

    /// An array whose length is known only at run time.
    fn declare_variable_array(&mut self) {
        let count = self.small_value().binary("&", &Expr::int(7)).plus(1);
        let count = self.read_only_local("n", &count);
        let length = Length { value: Expr::atom(count.code, Type::INT), least: 1, greatest: 8 };
        let name = self.fresh("a");
        let element = Shape::Integer(self.integer_type());
        self.declare_zeroed(&name, Shape::Array(element.into(), length));
    }

    /// An initialiser would leave padding, and the rest of a union, unspecified.
    fn declare_zeroed(&mut self, name: &str, shape: Shape) {
        let template = format!("$0; memset(&{name}, 0, sizeof {name});");
        self.statement(&template, &[&shape.declaration(name)]);
        self.objects.push(Place::variable(name, shape, false));
    }

    pub(super) fn read_only_local(&mut self, stem: &str, value: &Expr) -> Place {
        let place = Place { is_writable: false, ..self.local(stem, Type::INT, value) };
        self.objects.pop();
        self.objects.push(place.clone());
        place
    }

    fn declare_static_local(&mut self) {
        let name = self.fresh("s");
        let ty = self.counter_type();
        let value = self.rng.i32(0..4);
        let plain = format!("static {} {name} = {value};", ty.name());
        self.line(Code { plain, checked: format!("STATIC({}, {name}, {value});", ty.name()) });
        let place = Place::variable(&name, Shape::Integer(ty), true);
        self.objects.push(place);
    }

    pub(super) fn declare_local(&mut self) -> Option<()> {
        match self.rng.u8(0..12) {
            10 => self.declare_variable_array(),
            11 => self.declare_static_local(),
            0 | 1 => {
                let Shape::Pointer(target) = self.pointer_shape()? else { return None };
                let value = self.pointer_to(&target, false)?;
                self.local_pointer(&target, &value);
            }
            2 => {
                let record = self.records.last().filter(|record| !record.holds_pointer()).cloned();
                let shape = record.filter(|_| self.chance(50)).unwrap_or_else(|| self.array());
                let name = self.fresh("a");
                if let Shape::Array(..) = shape {
                    self.statement("$0 = {0};", &[&shape.declaration(&name)]);
                    self.objects.push(Place::variable(&name, shape, false));
                } else {
                    self.declare_zeroed(&name, shape);
                }
            }
            _ => {
                let (ty, value) = (self.integer_type(), self.expression(1));
                self.local("x", ty, &value);
            }
        }
        Some(())
    }
}
