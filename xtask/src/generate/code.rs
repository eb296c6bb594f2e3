//! C text in two forms, and the typing rules that decide which checks an operation has.

/// A piece of a program. `@` stands before each name at file scope; a batch puts a prefix there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    /// What psi reads.
    pub(crate) plain: String,
    /// The same computation with its checks spelt out, over the macros of `checked.h`.
    pub(crate) checked: String,
}

impl Code {
    pub(crate) fn same(text: impl Into<String>) -> Code {
        let plain = text.into();
        Code { checked: plain.clone(), plain }
    }

    /// Puts `parts` in place of `$0`, `$1` and so on, in both forms.
    pub(crate) fn fill(template: &str, parts: &[&Code]) -> Code {
        Code::differing(template, template, parts)
    }

    /// [`Code::fill`] with a template for each form.
    pub(crate) fn differing(plain: &str, checked: &str, parts: &[&Code]) -> Code {
        let fill = |template: &str, form: fn(&Code) -> &str| {
            let mut pieces = template.split('$');
            let start = pieces.next().unwrap_or_default().to_owned();
            pieces.fold(start, |text, piece| {
                text + form(parts[usize::from(piece.as_bytes()[0] - b'0')]) + &piece[1..]
            })
        };
        Code { plain: fill(plain, |c| &c.plain), checked: fill(checked, |c| &c.checked) }
    }

    pub(crate) fn list(parts: &[Code]) -> Code {
        let join = |form: fn(&Code) -> &str| parts.iter().map(form).collect::<Vec<_>>().join(", ");
        Code { plain: join(|c| &c.plain), checked: join(|c| &c.checked) }
    }
}

/// An integer type, by its width on the host. It only guides the generator: in both forms, the
/// target's compiler decides what an operation computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    pub(crate) bits: u32,
    pub(crate) signed: bool,
}

impl Type {
    pub(crate) const BOOL: Type = Type { bits: 1, signed: false };
    pub(crate) const BYTE: Type = Type { bits: 8, signed: false };
    pub(crate) const INT: Type = Type { bits: 32, signed: true };
    pub(crate) const UNSIGNED: Type = Type { bits: 32, signed: false };
    pub(crate) const LONG: Type = Type { bits: 64, signed: true };
    pub(crate) const SIZE: Type = Type { bits: 64, signed: false };

    pub(crate) fn name(self) -> &'static str {
        match (self.bits, self.signed) {
            (1, _) => "_Bool",
            (8, true) => "signed char",
            (8, false) => "unsigned char",
            (16, true) => "short",
            (16, false) => "unsigned short",
            (32, true) => "int",
            (32, false) => "unsigned",
            (_, true) => "long",
            (_, false) => "unsigned long",
        }
    }

    pub(crate) fn max(self, target: crate::Target) -> i128 {
        (1 << (target.width(self.bits) - u32::from(self.signed))) - 1
    }

    pub(crate) fn promoted(self) -> Type {
        if self.bits < 32 { Type::INT } else { self }
    }

    /// The usual arithmetic conversions.
    fn common(self, other: Type) -> Type {
        let (a, b) = (self.promoted(), other.promoted());
        if (a.bits, !a.signed) >= (b.bits, !b.signed) { a } else { b }
    }
}

/// An integer expression.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    /// The checked form never needs brackets.
    pub(crate) code: Code,
    pub(crate) ty: Type,
    needs_brackets: bool,
}

impl Expr {
    /// An expression that binds at least as tightly as a cast.
    pub(crate) fn atom(code: Code, ty: Type) -> Expr {
        Expr { code, ty, needs_brackets: false }
    }

    pub(crate) fn compound(code: Code, ty: Type) -> Expr {
        Expr { code: Code::differing("$0", "($0)", &[&code]), ty, needs_brackets: true }
    }

    pub(crate) fn int(value: i32) -> Expr {
        Expr::number(value.into(), Type::INT)
    }

    pub(crate) fn number(value: i128, ty: Type) -> Expr {
        let ty = ty.promoted();
        let suffix = [["u", ""], ["ul", "l"]][usize::from(ty.bits == 64)][usize::from(ty.signed)];
        let code = Code::same(format!("{value}{suffix}"));
        if value < 0 { Expr::compound(code, ty) } else { Expr::atom(code, ty) }
    }

    pub(crate) fn operand(&self) -> Code {
        Code::differing(if self.needs_brackets { "($0)" } else { "$0" }, "$0", &[&self.code])
    }

    pub(crate) fn binary(&self, operator: &str, right: &Expr) -> Expr {
        let ty = match operator {
            "+" | "-" | "*" | "/" | "%" | "&" | "|" | "^" => self.ty.common(right.ty),
            "<<" | ">>" => self.ty.promoted(),
            _ => Type::INT,
        };
        let plain = format!("$0 {operator} $1");

        let checked = match operator {
            "+" | "-" | "*" | "/" | "%" => {
                format!("ARITHMETIC('{operator}', $0, $1)")
            }
            "<<" | ">>" => format!("SHIFT( '{}', $0, $1)", &operator[1..]),
            _ => plain.clone(),
        };
        Expr::compound(Code::differing(&plain, &checked, &[&self.operand(), &right.operand()]), ty)
    }

    pub(crate) fn plus(&self, amount: i32) -> Expr {
        match amount {
            0 => self.clone(),
            _ => self.binary(if amount < 0 { "-" } else { "+" }, &Expr::int(amount.abs())),
        }
    }

    pub(crate) fn unary(&self, operator: &str) -> Expr {
        let ty = if operator == "!" { Type::INT } else { self.ty.promoted() };
        let mut code = Code::fill(&format!("{operator}$0"), &[&self.operand()]);
        if operator == "-" {
            code.checked = Expr::int(0).binary("-", self).code.checked;
        }
        Expr::compound(code, ty)
    }

    /// `self ? then : otherwise`.
    pub(crate) fn choose(&self, then: &Expr, otherwise: &Expr) -> Expr {
        let parts = [&self.operand(), &then.operand(), &otherwise.operand()];
        Expr::compound(Code::fill("$0 ? $1 : $2", &parts), then.ty.common(otherwise.ty))
    }

    pub(crate) fn cast(&self, to: Type) -> Expr {
        let plain = format!("({})$0", to.name());
        Expr::atom(Code::differing(&plain, &self.narrowing("CAST", to), &[&self.operand()]), to)
    }

    /// The implicit conversion of an assignment, an argument or a result.
    pub(crate) fn converted(&self, to: Type) -> Code {
        Code::differing("$0", &self.narrowing("CONVERSION", to), &[&self.code])
    }

    fn narrowing(&self, kind: &str, to: Type) -> String {
        let is_bit_field = !self.ty.bits.is_multiple_of(8);
        if to == Type::BOOL || is_bit_field && to.bits >= self.ty.bits {
            return format!("(({})$0)", to.name());
        }
        format!("NARROW({kind}, {}, $0)", to.name())
    }
}
