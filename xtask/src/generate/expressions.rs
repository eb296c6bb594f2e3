//! Expressions without side effects.

use super::Builder;
use super::code::{Code, Expr, Type};
use super::places::Place;
use super::shape::Length;

/// The bound that probes compare with.
pub(super) fn probe_bound() -> Expr {
    Expr::atom(Code::same("K"), Type::INT)
}

/// A call that gives a fresh input. It must be the only side effect of its statement.
pub(super) fn input(ty: Type) -> Expr {
    let name = match ty.name() {
        "signed char" => "char".to_owned(),
        "unsigned" => "uint".to_owned(),
        "_Bool" => "int".to_owned(),
        name => name.replace("unsigned ", "u"),
    };
    let ty = if ty == Type::BOOL { Type::INT } else { ty };
    Expr::atom(Code::same(format!("__VERIFIER_nondet_{name}()")), ty)
}

/// A condition that holds most of the time, and that psi knows nothing about.
pub(super) fn unknown() -> Code {
    input(Type::INT).code
}

impl Builder {
    pub(super) fn small_constant(&mut self) -> Expr {
        Expr::int(self.pick(&[0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 7, 8, 10, -1, -2]))
    }

    fn constant(&mut self) -> Expr {
        if self.chance(88) {
            return self.small_constant();
        }
        let ty = self.integer_type();
        Expr::number(ty.max(self.target) - self.rng.i128(0..3), ty)
    }

    pub(super) fn parameter(&mut self) -> Expr {
        self.pick(&self.parameters.clone())
    }

    /// A constant expression that cannot fail.
    pub(super) fn constant_term(&mut self) -> Expr {
        match self.rng.u8(0..3) {
            0 => self.small_constant(),
            1 => self.parameter(),
            _ => self.length().value,
        }
    }

    /// A variable, a parameter or a number, perhaps moved a little.
    pub(super) fn small_value(&mut self) -> Expr {
        let value = match self.variable() {
            Some(variable) if self.chance(70) => variable.read(),
            _ => self.constant_term(),
        };
        value.plus(self.pick(&[0, 0, 0, 0, 1, -1]))
    }

    fn leaf(&mut self) -> Expr {
        let leaf = match self.rng.u8(0..20) {
            0..=9 => self.variable().map(|variable| variable.read()),
            10..=13 => self.place(Place::is_integer).map(|place| place.read()),
            14..=15 => Some(self.constant_term()),
            16 if self.chance(30) => self.object(|_| true).and_then(|object| object.size()),
            _ => None,
        };
        leaf.unwrap_or_else(|| self.constant())
    }

    pub(super) fn expression(&mut self, depth: u32) -> Expr {
        if depth == 0 || self.chance(20) {
            return self.leaf();
        }
        let a = self.expression(depth - 1);
        match self.rng.u8(0..20) {
            0 => a.unary(self.pick(&["-", "-", "~", "!"])),
            1 | 2 => a.cast(self.integer_type()),
            3 => self.condition().choose(&a, &self.expression(depth - 1)),
            4 => {
                let b = self.leaf();
                a.binary(self.comparison(), &b).choose(&a, &b)
            }
            5 if self.chance(50) => self.condition(),
            _ => {
                let operator = self.operator();
                a.binary(operator, &self.right_operand(operator, depth - 1))
            }
        }
    }

    pub(super) fn operator(&mut self) -> &'static str {
        self.pick(&[
            "+", "+", "+", "+", "-", "-", "-", "*", "/", "%", "%", "&", "&", "|", "^", "<<", ">>",
        ])
    }

    /// Outside a probe, mostly one that the operator accepts.
    pub(super) fn right_operand(&mut self, operator: &str, depth: u32) -> Expr {
        let is_free = self.chance(if self.daring { 50 } else { 6 });
        match operator {
            "/" | "%" if !is_free => match self.rng.u8(0..6) {
                0 => Expr::int(self.pick(&[-2, -3, -8])),
                1 => self.leaf().binary("&", &Expr::int(7)).plus(1),
                2 | 3 => self.length().value,
                _ => Expr::int(self.pick(&[2, 2, 3, 4, 8, 10])),
            },
            "<<" | ">>" if !is_free && self.chance(70) => Expr::int(self.rng.i32(0..5)),
            "<<" | ">>" if !is_free => self.leaf().binary("&", &Expr::int(self.pick(&[3, 7]))),
            "&" if self.chance(60) => Expr::int(self.pick(&[1, 3, 7, 15, 255, 12, -4])),
            _ => self.expression(depth),
        }
    }

    pub(super) fn comparison(&mut self) -> &'static str {
        self.pick(&["<", "<", "<=", ">", ">=", ">=", "==", "!="])
    }

    pub(super) fn condition(&mut self) -> Expr {
        let compare = |b: &mut Builder| {
            let left = if b.chance(70) { b.leaf() } else { b.expression(1) };
            left.binary(b.comparison(), &b.small_value())
        };
        match self.rng.u8(0..12) {
            0 | 1 => compare(self).binary(self.pick(&["&&", "||"]), &compare(self)),
            2 => self.leaf().unary("!"),
            _ => compare(self),
        }
    }

    /// An index that is inside `length`, or nearly so.
    pub(super) fn index(&mut self, length: &Length) -> Expr {
        let Some(variable) = self.variable().map(|variable| variable.read()) else {
            return Expr::int(0);
        };
        let slip = self.slip();
        let is_free = self.chance(if self.daring { 60 } else { 3 });
        let bound = length.value.plus(slip.max(0));
        match self.rng.u8(0..10) {
            _ if is_free => self.small_value(),
            0..=2 => Expr::int(self.rng.i32(0..length.least) + slip),
            3 => length.value.plus(slip - 1),
            4 | 5 => variable.cast(Type::UNSIGNED).binary("&", &bound.plus(-1)),
            6 => {
                let low = variable.binary(">=", &Expr::int(slip.min(0)));
                let inside = low.binary("&&", &variable.binary("<", &bound));
                inside.choose(&variable, &Expr::int(0))
            }
            _ if variable.ty.signed => variable.cast(Type::UNSIGNED).binary("%", &bound),
            _ => variable.binary("%", &bound),
        }
    }
}
