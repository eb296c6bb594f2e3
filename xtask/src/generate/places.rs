//! Places in memory, and pointers to them. In the checked form a pointer carries its bounds.

use super::Builder;
use super::code::{Code, Expr, Type};
use super::shape::Shape;

/// How often a random choice is repeated until it fits.
const ATTEMPTS: usize = 12;

/// An lvalue.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub(super) code: Code,
    pub(super) shape: Shape,
    /// The name, for a variable.
    pub(super) variable: Option<String>,
    /// Whether it lives as long as the program.
    pub(super) is_static: bool,
    /// False for constant tables, and for the counters that end a loop.
    pub(super) is_writable: bool,
    pub(super) is_volatile: bool,
    /// Whether finding it reads nothing and cannot fail.
    pub(super) is_direct: bool,
}

impl Place {
    pub(super) fn variable(name: &str, shape: Shape, is_static: bool) -> Place {
        Place {
            code: Code::same(name),
            shape,
            variable: Some(name.replace('@', "")),
            is_static,
            is_writable: true,
            is_volatile: false,
            is_direct: true,
        }
    }

    pub(super) fn is_addressable(&self) -> bool {
        let has_address = !matches!(self.shape, Shape::Bits(..) | Shape::Integer(Type::BOOL));
        has_address && self.is_writable && !self.is_volatile
    }

    pub(super) fn is_integer(&self) -> bool {
        matches!(self.shape, Shape::Integer(_) | Shape::Bits(..))
    }

    /// The type of an integer place's value. That of a bit-field is as wide as the field.
    pub(super) fn ty(&self) -> Type {
        match self.shape {
            Shape::Integer(ty) => ty,
            Shape::Bits(ty, bits) => Type { bits, ..ty },
            _ => Type::INT,
        }
    }

    fn observed(&self, access: &str, value: &Code) -> Code {
        let Some(name) = &self.variable else { return value.clone() };
        let checked = format!("SEEN({}, \"{name}\", {access}, $0)", self.ty().name());
        Code::differing("$0", &checked, &[value])
    }

    pub(super) fn read(&self) -> Expr {
        match self.shape {
            // `__auto_type` takes no bit-field.
            Shape::Bits(..) => Expr::atom(Code::differing("$0", "(+$0)", &[&self.code]), self.ty()),
            _ => Expr::atom(self.observed("READ", &self.code), self.ty()),
        }
    }

    /// `place = value`, as an expression.
    pub(super) fn assignment(&self, value: &Expr) -> Code {
        let value = match self.shape {
            Shape::Integer(ty) => self.observed("WRITTEN", &value.converted(ty)),
            _ => value.code.clone(),
        };
        Code::fill("$0 = $1", &[&self.code, &value])
    }

    /// `place operator= value`, as an expression. A bit-field must be direct.
    pub(super) fn update(&self, operator: &str, value: &Expr) -> Code {
        let plain = match (operator, &*value.code.plain) {
            ("+" | "-", "1") => format!("$0{operator}{operator}"),
            _ => format!("$0 {operator}= $1"),
        };
        let found = Place { code: Code::same("(*found)"), ..self.clone() };
        let (target, checked) = match self.is_direct {
            true => (self, "($2)".to_owned()),
            false => (&found, format!("({{ {} *found = &$0; $2; }})", self.ty().name())),
        };
        let store = target.assignment(&target.read().binary(operator, value));
        Code::differing(&plain, &checked, &[&self.code, &value.code, &store])
    }

    /// `place++` or `place--` on a variable, with the value from before.
    pub(super) fn stepped(&self, operator: &str) -> Expr {
        let old = Expr::atom(Code::same("old"), self.ty());
        let store = self.assignment(&old.binary(operator, &Expr::int(1)));
        let checked = format!("({{ {} old = $1; $2; old; }})", self.ty().name());
        let parts = [&self.code, &self.read().code, &store];
        Expr::atom(Code::differing(&format!("$0{operator}{operator}"), &checked, &parts), self.ty())
    }

    /// A pointer to the place or, for an array, to its first element.
    pub(super) fn address(&self) -> Code {
        match &self.shape {
            Shape::Array(_, length) => {
                Code::differing("$0", "ARRAY($0, $1)", &[&self.code, &length.value.code])
            }
            _ => Code::differing("&$0", "OBJECT($0)", &[&self.code]),
        }
    }

    /// `sizeof place`, where the place is raw.
    pub(super) fn size(&self) -> Option<Expr> {
        let code = Code::differing(
            "sizeof $0",
            "((size_t)($1))",
            &[&self.code, &Code::same(self.shape.layout()?.0)],
        );
        Some(Expr::compound(code, Type::SIZE))
    }

    /// An element of an array, or what a pointer points to at `index`.
    pub(super) fn element(&self, index: &Expr) -> Option<Place> {
        let (code, shape, is_static) = match &self.shape {
            Shape::Array(element, length) => {
                let parts = [&self.code, &index.code, &length.value.code];
                (Code::differing("$0[$1]", "$0[INDEX($1, $2)]", &parts), element, self.is_static)
            }
            Shape::Pointer(target) => {
                let plain = if index.code.plain == "0" { "(*$0)" } else { "$0[$1]" };
                let parts = [&self.code, &index.code, &target.type_name()];
                (Code::differing(plain, "AT($2, $0, $1)", &parts), target, self.is_static)
            }
            _ => return None,
        };
        let is_writable = self.is_writable || matches!(self.shape, Shape::Pointer(_));
        let shape = (**shape).clone();
        let is_volatile = false;
        Some(Place {
            code,
            shape,
            variable: None,
            is_static,
            is_writable,
            is_volatile,
            is_direct: false,
        })
    }

    pub(super) fn fields(&self) -> Vec<Place> {
        let Shape::Record(record) = &self.shape else { return Vec::new() };
        let field = |(name, shape): &(String, Shape)| {
            let mut code = Code::fill(&format!("$0.{name}"), &[&self.code]);
            if let Some(pointer) =
                self.code.plain.strip_prefix("(*").and_then(|p| p.strip_suffix(')'))
            {
                code.plain = format!("{pointer}->{name}");
            }
            Place { code, shape: shape.clone(), variable: None, ..self.clone() }
        };
        record.fields.iter().map(field).collect()
    }
}

/// `pointer + count`, on a pointer to `target`.
pub(super) fn advanced(pointer: &Code, target: &Shape, count: &Expr) -> Code {
    if count.code.plain == "0" {
        return pointer.clone();
    }
    let parts = [pointer, &count.operand(), &target.type_name()];
    Code::differing("$0 + $1", "ADVANCE($2, $0, $1)", &parts)
}

impl Builder {
    /// A variable in scope.
    /// Recent ones are preferred, so that values flow from one statement to the next.
    pub(super) fn object(&mut self, fits: impl Fn(&Place) -> bool) -> Option<Place> {
        let fitting: Vec<_> = self.objects.iter().filter(|place| fits(place)).cloned().collect();
        let first = if self.chance(45) { fitting.len().saturating_sub(3) } else { 0 };
        self.rng.choice(&fitting[first..]).cloned()
    }

    pub(super) fn variable(&mut self) -> Option<Place> {
        self.object(Place::is_integer)
    }

    /// One step into an array, a record or the target of a pointer.
    fn inner(&mut self, place: &Place) -> Option<Place> {
        let index = match &place.shape {
            Shape::Array(_, length) => self.index(length),
            Shape::Pointer(_) if self.daring && self.chance(70) => self.small_value(),
            Shape::Pointer(_) => Expr::int(0),
            _ => return self.rng.choice(place.fields()),
        };
        place.element(&index)
    }

    /// A place that `fits`, at any depth in a variable.
    pub(super) fn place(&mut self, fits: impl Fn(&Place) -> bool) -> Option<Place> {
        (0..ATTEMPTS).find_map(|_| {
            let mut place = self.object(|_| true)?;
            while !fits(&place) {
                place = self.inner(&place)?;
            }
            Some(place)
        })
    }

    pub(super) fn writable_integer(&mut self) -> Option<Place> {
        self.place(|place| place.is_integer() && place.is_writable)
    }

    /// A pointer to `target`. A pointer that is itself static must point to what is static.
    pub(super) fn pointer_to(&mut self, target: &Shape, is_static: bool) -> Option<Code> {
        let is_pun = matches!(target, Shape::Integer(_))
            && self.chance(if *target == Shape::Integer(Type::BYTE) { 35 } else { 6 });
        let place = self.place(|place| {
            let fits = match &place.shape {
                Shape::Array(element, _) if is_pun => element.is_raw() && place.shape.is_raw(),
                _ if is_pun => {
                    place.shape.is_raw() && (place.is_direct || place.variable.is_some())
                }
                Shape::Array(element, _) | Shape::Pointer(element) => **element == *target,
                shape => {
                    shape == target && (place.is_direct || !place.code.plain.ends_with([']', ')']))
                }
            };
            fits && place.is_addressable() && (place.is_static || !is_static)
        })?;
        Some(match &place.shape {
            _ if is_pun => {
                Code::differing("($1 *)$0", "$0", &[&place.address(), &target.type_name()])
            }
            Shape::Pointer(_) => place.code,
            Shape::Array(_, length) if self.chance(50) => {
                advanced(&place.address(), target, &self.index(length))
            }
            _ => place.address(),
        })
    }
}
