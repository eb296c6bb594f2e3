//! Counters that move together: what only relations between variables can bound.

use super::Builder;
use super::code::{Code, Expr, Type};
use super::expressions::unknown;
use super::loops::move_pointer;
use super::places::Place;

impl Builder {
    /// A new variable or, less often, a global or a member, which calls and pointers can reach.
    fn counter(&mut self, others: &[Place]) -> Place {
        let start = match self.rng.choice(others) {
            Some(other) if self.chance(25) => other.read().plus(self.rng.i32(0..3)),
            _ if self.chance(25) => self.constant_term(),
            _ => Expr::int(self.pick(&[0, 0, 0, 1, 2])),
        };
        let is_free = |place: &Place| {
            let is_taken = others.iter().any(|other| other.code.plain == place.code.plain);
            place.is_integer() && place.is_writable && place.is_direct && !is_taken
        };
        if let Some(place) = self.place(is_free).filter(|_| self.chance(25)) {
            self.store(&place, &start);
            return place;
        }
        let ty = self.counter_type();
        let place = self.local("c", ty, &start);
        self.protect_last();
        place
    }

    fn probe_relation(&mut self, counters: &[Place], strides: &[i32]) {
        let first = self.rng.usize(..counters.len());
        let second = (first + self.rng.usize(1..counters.len())) % counters.len();
        let (a, b) = (counters[first].read(), counters[second].read());
        let times = |value: &Expr, factor: i32| match factor.abs() {
            0 | 1 => value.clone(),
            factor => Expr::int(factor).binary("*", value),
        };
        let operator = if strides[first] * strides[second] < 0 { "+" } else { "-" };
        let signed = if a.ty.promoted() == b.ty.promoted() && a.ty.signed {
            a.clone()
        } else {
            a.cast(Type::LONG)
        };
        match (self.rng.u8(0..10), self.integer_array()) {
            (0..=2, _) => self.probe_bound_of(&signed.binary(operator, &b)),
            (3..=4, _) => {
                let scaled = times(&signed, strides[second]);
                self.probe_bound_of(&scaled.binary(operator, &times(&b, strides[first])));
            }
            (5, _) => {
                let relation = a.binary(self.comparison(), &b.plus(self.rng.i32(-1..=1)));
                self.probe_with("assert", &relation);
            }
            (6..=7, Some((array, ..))) => {
                let index = if self.chance(70) { a } else { a.binary(operator, &b) };
                array
                    .element(&index)
                    .into_iter()
                    .for_each(|e| self.probe_with("output", &e.read()));
            }
            _ => self.probe_bound_of(&a),
        }
    }

    /// Moves one counter in every round, or in some.
    fn move_counter(&mut self, counter: &Place, stride: i32, others: &[Place]) {
        let other = self.pick(others).read();
        let step = counter.update(if stride < 0 { "-" } else { "+" }, &Expr::int(stride.abs()));
        let (test, action) = match self.rng.u8(0..14) {
            0 | 1 => (unknown(), step),
            2 => (counter.read().binary(if stride < 0 { ">" } else { "<" }, &other).code, step),
            3 => (other.binary("-", &counter.read()).binary("<", &self.constant_term()).code, step),
            4 => (self.test(), counter.assignment(&other.plus(self.rng.i32(-1..=1)))),
            _ => return self.statement("$0;", &[&step]),
        };
        self.statement("if ($0) $1;", &[&test, &action]);
    }

    pub(super) fn related_counters(&mut self) -> Option<()> {
        let bound = if self.chance(30) {
            self.input_variable(Type::INT).read()
        } else {
            self.constant_term()
        };
        let mut counters = Vec::new();
        for _ in 0..self.rng.usize(2..=3) {
            counters.push(self.counter(&counters));
        }
        let mut strides = vec![self.pick(&[1, 1, 1, 2])];
        strides.extend((1..counters.len()).map(|_| self.pick(&[1, 1, 1, 2, 3, -1, -1, -2])));
        let (lead, second) = (counters[0].read(), counters[1].read());
        let test = match self.rng.u8(0..10) {
            0 => unknown(),
            1 => Code::fill("$0 && $1", &[&unknown(), &lead.binary("<", &bound).operand()]),
            2 if strides[1] < 0 => lead.binary("<", &second).code,
            3 if strides[1] < 0 => second.binary(">", &Expr::int(0)).code,
            4 => lead.binary("+", &second).binary("<", &bound).code,
            _ => lead.binary(self.pick(&["<", "<", "<", "<=", "!="]), &bound).code,
        };
        self.braced("while ($0)", &[&test], |b| {
            b.frame.in_loop = true;
            b.probe_relation(&counters, &strides);
            b.removable(|b| b.step(&counters[0], strides[0]));
            for (counter, stride) in counters.iter().zip(&strides).skip(1) {
                b.removable(|b| b.move_counter(counter, *stride, &counters));
                let between = usize::from(b.chance(30));
                b.statements(between);
            }
            b.probe_relation(&counters, &strides);
        });
        (0..2).for_each(|_| self.probe_relation(&counters, &strides));
        Some(())
    }

    /// A counter that runs on through two nested loops.
    pub(super) fn flat_counter(&mut self) -> Option<()> {
        let (rows, columns) = (self.constant_term(), self.length().value);
        let [flat, row, column] =
            ["c", "i", "i"].map(|stem| self.read_only_local(stem, &Expr::int(0)));
        let each = |b: &mut Builder, index: &Place, bound: &Expr, body: &dyn Fn(&mut Builder)| {
            let start = index.assignment(&Expr::int(0));
            let test = index.read().binary("<", bound);
            let step = index.update("+", &Expr::int(1));
            b.braced("for ($0; $1; $2)", &[&start, &test.code, &step], |b| {
                b.frame.in_loop = true;
                body(b);
                b.statements(1);
            });
        };
        each(self, &row, &rows, &|b| {
            each(b, &column, &columns, &|b| {
                b.probe_bound_of(&flat.read());
                b.move_counter(&flat, 1, std::slice::from_ref(&row));
            })
        });
        self.probe_bound_of(&flat.read());
        Some(())
    }

    /// A counter whose bounds differ from one value of a flag to the next.
    pub(super) fn state_machine(&mut self) -> Option<()> {
        let state = self.counter(&[]);
        let count = self.counter(std::slice::from_ref(&state));
        let limit = self.constant_term();
        self.store(&state, &Expr::int(0));
        self.braced("while ($0)", &[&unknown()], |b| {
            for (value, keyword) in (0..).zip(["STEP; if", "else if", "else if"]) {
                let test = state.read().binary("==", &Expr::int(value));
                let plain = format!("{} ($0)", keyword.trim_start_matches("STEP; "));
                let head = Code::differing(&plain, &format!("{keyword} ($0)"), &[&test.code]);
                b.block(&head, &Code::same("}"), |b| {
                    b.probe_bound_of(&count.read());
                    b.removable(|b| {
                        if b.chance(35) {
                            b.store(&count, &Expr::int(0))
                        } else {
                            b.step(&count, 1)
                        }
                    });
                    let is_full = count.read().binary(b.pick(&[">=", "=="]), &limit).code;
                    let test = if b.chance(60) { is_full } else { b.test() };
                    let next = state.assignment(&Expr::int(b.rng.i32(0..3)));
                    b.statement("if ($0) $1;", &[&test, &next]);
                });
            }
        });
        Some(())
    }

    /// A pointer that rises while a length falls.
    pub(super) fn copy_loop(&mut self) -> Option<()> {
        let (array, element, length) = self.integer_array()?;
        let ty = self.counter_type();
        let left = match self.rng.u8(0..3) {
            0 => self.input_variable(ty),
            1 => self.local("n", ty, &length.value),
            _ => {
                let count = self.constant_term();
                self.local("n", ty, &count)
            }
        };
        self.protect_last();
        let pointer = self.local_pointer(&element, &array.address());
        self.objects.pop();
        let stride = self.pick(&[1, 1, 1, 2]);
        let in_test = self.chance(40);
        let test = match in_test {
            true => left.stepped("-").binary(self.pick(&[">", "!="]), &Expr::int(0)),
            false => left.read().binary(">=", &Expr::int(stride)),
        };
        let here = pointer.element(&Expr::int(self.rng.i32(0..stride)))?;
        self.braced("while ($0)", &[&test.code], |b| {
            b.touch(&here);
            let step = move_pointer(&pointer, &element, stride);
            let template = if b.chance(25) { "if ($1) $0;" } else { "$0;" };
            b.statement(template, &[&step, &unknown()]);
            if !in_test {
                b.step(&left, -stride);
            }
            b.statements(1);
        });
        self.probe_with("output", &pointer.element(&Expr::int(-1))?.read());
        Some(())
    }
}
