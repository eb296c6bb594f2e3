//! The types of objects.

use std::rc::Rc;

use super::code::{Code, Expr, Type};

/// The length of an array.
/// The checked form reserves the greatest, and checks against the present one.
#[derive(Clone, Debug)]
pub(crate) struct Length {
    pub(crate) value: Expr,
    pub(crate) least: i32,
    pub(crate) greatest: i32,
}

impl Length {
    pub(crate) fn constant(count: i32) -> Length {
        Length { value: Expr::int(count), least: count, greatest: count }
    }
}

impl PartialEq for Length {
    fn eq(&self, other: &Length) -> bool {
        self.value.code.plain == other.value.code.plain
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Integer(Type),
    /// A bit-field of an `int` or `unsigned`, with fewer bits than that.
    Bits(Type, u32),
    Array(Rc<Shape>, Length),
    Record(Rc<Record>),
    Pointer(Rc<Shape>),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Record {
    /// With its keyword.
    pub(crate) name: String,
    pub(crate) fields: Vec<(String, Shape)>,
}

impl Shape {
    pub(crate) fn declaration(&self, name: &str) -> Code {
        self.declare(&Code::same(name))
    }

    fn declare(&self, name: &Code) -> Code {
        match self {
            Shape::Integer(ty) => Code::fill(&format!("{} $0", ty.name()), &[name]),
            Shape::Bits(ty, width) => Code::fill(&format!("{} $0 : {width}", ty.name()), &[name]),
            Shape::Record(record) => Code::fill(&format!("{} $0", record.name), &[name]),
            Shape::Array(element, length) => {
                let checked = format!("$0[{}]", length.greatest);
                element.declare(&Code::differing("$0[$1]", &checked, &[name, &length.value.code]))
            }
            Shape::Pointer(target) => {
                let plain = target.declare(&Code::fill("*$0", &[name]));
                Code::differing("$0", "pointer $1", &[&plain, name])
            }
        }
    }

    /// The name of the type, as in a cast.
    pub(crate) fn type_name(&self) -> Code {
        let Code { plain, checked } = self.declaration("");
        Code { plain: plain.trim_end().to_owned(), checked }
    }

    fn contains(&self, test: &dyn Fn(&Shape) -> bool) -> bool {
        test(self)
            || match self {
                Shape::Array(element, _) => element.contains(test),
                Shape::Record(record) => {
                    record.fields.iter().any(|(_, shape)| shape.contains(test))
                }
                _ => false,
            }
    }

    pub(crate) fn holds_pointer(&self) -> bool {
        self.contains(&|shape| matches!(shape, Shape::Pointer(_)))
    }

    /// The most scalars that it holds at any setting.
    pub(crate) fn scalars(&self) -> i32 {
        match self {
            Shape::Array(element, length) => element.scalars() * length.greatest,
            Shape::Record(record) => record.fields.iter().map(|(_, shape)| shape.scalars()).sum(),
            _ => 1,
        }
    }

    pub(crate) fn varies_in_size(&self) -> bool {
        self.contains(&|shape| matches!(shape, Shape::Array(_, n) if n.least != n.greatest))
    }

    /// Whether both forms lay it out alike, and any bytes make a value.
    fn is_fixed(&self) -> bool {
        let has_invalid_values = |shape: &Shape| {
            matches!(shape, Shape::Pointer(_) | Shape::Integer(Type::BOOL) | Shape::Bits(..))
        };
        !self.varies_in_size() && !self.contains(&has_invalid_values)
    }

    /// Whether the program may work on its bytes.
    pub(crate) fn is_raw(&self) -> bool {
        match self {
            Shape::Array(element, _) => element.is_fixed(),
            _ => self.is_fixed(),
        }
    }

    /// The size and the alignment in the plain form, as expressions of the checked form.
    /// `None` where the rules for bit-fields would be needed.
    pub(crate) fn layout(&self) -> Option<(String, String)> {
        let of_type = |name| Some((format!("(long)sizeof({name})"), format!("_Alignof({name})")));
        match self {
            Shape::Integer(ty) => of_type(ty.name()),
            Shape::Bits(..) => None,
            Shape::Pointer(_) => of_type("void *"),
            Shape::Array(element, length) => {
                let (size, alignment) = element.layout()?;
                Some((format!("({size}) * {}", length.value.code.checked), alignment))
            }
            Shape::Record(record) => {
                let mut end = "0".to_owned();
                let mut widest = "1".to_owned();
                for (_, field) in &record.fields {
                    let (size, alignment) = field.layout()?;
                    widest = format!("larger({widest}, {alignment})");
                    end = match record.name.starts_with("union") {
                        true => format!("larger({end}, {size})"),
                        false => format!("aligned({end}, {alignment}) + {size}"),
                    };
                }
                Some((format!("aligned({end}, {widest})"), widest))
            }
        }
    }
}
