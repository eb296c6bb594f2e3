//! Assignments, branches and probes.

use super::code::{Code, Expr, Type};
use super::expressions::{input, probe_bound, unknown};
use super::places::Place;
use super::shape::Shape;
use super::{Builder, Family, Template};

/// The deepest nesting at which a statement may open another block.
const MAX_INDENT: usize = 3;

const SIMPLE: &[(u32, Template)] = &[
    (14, Builder::assign),
    (10, Builder::update),
    (8, Builder::read_input),
    (8, Builder::declare_local),
    (26, Builder::probe),
    (3, Builder::output),
    (8, Builder::call),
    (3, Builder::jump),
    (4, Builder::advance_in_ring),
    (4, Builder::assign_pointer),
    (4, Builder::copy_bytes),
    (3, Builder::copy_record),
    (3, Builder::append),
    (2, Builder::use_hook),
    (2, Builder::call_outside),
];

const NESTING: &[(u32, Template)] = &[
    (12, Builder::branch),
    (5, Builder::test_then_use),
    (10, Builder::counted_loop),
    (5, Builder::open_loop),
    (3, Builder::pointer_walk),
    (3, Builder::scan_to_zero),
    (2, Builder::digit_loop),
    (6, Builder::play_on_aliases),
    (2, Builder::flat_counter),
    (2, Builder::state_machine),
    (2, Builder::allocate),
    (2, Builder::switch),
    (2, Builder::goto),
    (1, Builder::preprocessor_branch),
    (2, Builder::related_counters),
];

const ON_COUNTERS: &[(u32, Template)] =
    &[(6, Builder::related_counters), (2, Builder::copy_loop), (1, Builder::pointer_walk)];

const ON_SHARED: &[(u32, Template)] =
    &[(3, Builder::critical_section), (3, Builder::test_then_use), (2, Builder::advance_in_ring)];

const ON_LOCKS: &[(u32, Template)] = &[(3, Builder::hold_mutex), (1, Builder::suspend_tasks)];

impl Builder {
    pub(super) fn statements(&mut self, most: usize) {
        for _ in 0..self.rng.usize(most.div_ceil(2)..=most) {
            let nests = self.indent <= MAX_INDENT && self.chance(42 / self.indent as u32);
            let family = self.family;
            let templates = match family {
                _ if !nests => SIMPLE,
                Family::Counters if self.indent == 1 && self.chance(60) => ON_COUNTERS,
                Family::Tasks if self.chance(35) => ON_LOCKS,
                Family::Handlers | Family::Tasks if self.chance(65) => ON_SHARED,
                _ => NESTING,
            };
            let template = self.weighted(templates);
            self.removable(template);
        }
    }

    pub(super) fn store(&mut self, place: &Place, value: &Expr) {
        self.statement("$0;", &[&place.assignment(value)]);
    }

    pub(super) fn step(&mut self, place: &Place, amount: i32) {
        let operator = if amount < 0 { "-" } else { "+" };
        self.statement("$0;", &[&place.update(operator, &Expr::int(amount.abs()))]);
    }

    fn assign(&mut self) -> Option<()> {
        let (place, value) = (self.writable_integer()?, self.expression(2));
        self.store(&place, &value);
        Some(())
    }

    fn update(&mut self) -> Option<()> {
        let is_bits = |place: &Place| matches!(place.shape, Shape::Bits(..));
        let place = self.writable_integer().filter(|place| place.is_direct || !is_bits(place))?;
        let (operator, value) = match self.operator() {
            _ if self.chance(50) => (self.pick(&["+", "+", "-"]), Expr::int(1)),
            operator => (operator, self.right_operand(operator, 0)),
        };
        self.statement("$0;", &[&place.update(operator, &value)]);
        Some(())
    }

    /// Reads an input into a new variable, and usually bounds it.
    pub(super) fn input_variable(&mut self, ty: Type) -> Place {
        let place = self.local("x", ty, &input(ty));
        let low = Expr::int(if ty.signed { self.pick(&[0, 0, 0, 1, -3]) } else { 0 });
        let high =
            if self.chance(40) { Expr::int(self.rng.i32(1..20)) } else { self.length().value };
        let below = place.read().binary("<", &low);
        let above = place.read().binary(self.pick(&[">", ">="]), &high);
        self.removable(|b| match b.rng.u8(0..10) {
            0 => {}
            1 => b.statement("__VERIFIER_assume($0);", &[&below.unary("!").code]),
            2..=5 => {
                b.statement("if ($0) $1;", &[&below.code, &place.assignment(&low)]);
                b.statement("if ($0) $1;", &[&above.code, &place.assignment(&high)]);
            }
            _ => b.statement(
                "if ($0) $1;",
                &[&below.binary("||", &above).code, &place.assignment(&low)],
            ),
        });
        place
    }

    fn read_input(&mut self) -> Option<()> {
        let ty = self.integer_type();
        self.input_variable(ty);
        Some(())
    }

    /// Writes a statement that only some runs take. The checked form evaluates it on every run,
    /// notes a failure, and goes on as the run that did not take it.
    pub(super) fn probe_with(&mut self, function: &str, argument: &Expr) {
        let plain = format!("if (__VERIFIER_nondet_bool()) {function}($0);");
        let checked = if function == "assert" { "PROBE(ASSERT($0));" } else { "PROBE($0);" };
        self.removable(|b| {
            b.line(Code::differing(&plain, checked, &[&argument.code]));
        });
    }

    /// Asks psi for a bound on `value`: the settings of `K` where it calls this safe say what it
    /// is.
    pub(super) fn probe_bound_of(&mut self, value: &Expr) {
        let value = if value.ty == Type::UNSIGNED { value.cast(Type::LONG) } else { value.clone() };
        let comparison = self.pick(&["<=", "<=", "<=", ">=", ">=", "!="]);
        self.probe_with("assert", &value.binary(comparison, &probe_bound()));
    }

    pub(super) fn probe(&mut self) -> Option<()> {
        self.daring = true;
        let is_element = |place: &Place| place.is_integer() && !place.is_direct;
        let (element, value) = (self.place(is_element), self.place(Place::is_integer));
        let (expression, condition) = (self.expression(2), self.condition());
        self.daring = false;
        let (a, b) = (self.variable()?.read(), self.variable()?.read());
        match self.rng.u8(0..20) {
            0..=4 => self.probe_with("output", &element?.read()),
            5..=7 => self.probe_bound_of(&value?.read()),
            8..=10 => self.probe_bound_of(&a),
            11..=12 => {
                let operator = self.pick(&["-", "-", "+"]);
                self.probe_bound_of(&a.cast(Type::LONG).binary(operator, &b))
            }
            13..=14 => self.probe_bound_of(&expression),
            15 => self.probe_with("assert", &condition),
            16 => {
                let largest = Expr::number(a.ty.promoted().max(self.target) - 300, a.ty);
                self.probe_with("output", &a.binary("+", &largest.binary("+", &probe_bound())));
            }
            17 => self.probe_with("output", &b.binary("/", &a.binary("-", &probe_bound()))),
            _ => self.probe_with("output", &expression),
        }
        Some(())
    }

    fn output(&mut self) -> Option<()> {
        let value = self.expression(1);
        self.statement("output($0);", &[&value.code]);
        Some(())
    }

    /// `x = (x + 1) % N` and its relatives.
    fn advance_in_ring(&mut self) -> Option<()> {
        let place = self.place(|p| p.is_integer() && p.is_writable && p.is_direct)?;
        let length = self.length().value;
        let next = place.read().plus(1);
        match self.rng.u8(0..5) {
            0 => self.store(&place, &next.binary("%", &length)),
            1 => self.store(&place, &next.binary("&", &length.plus(-1))),
            2 => {
                self.step(&place, 1);
                let wraps = place.read().binary(self.pick(&["==", ">="]), &length);
                self.statement("if ($0) $1;", &[&wraps.code, &place.assignment(&Expr::int(0))]);
            }
            choice => {
                let (test, operator) = match choice {
                    3 => (place.read().binary("<", &length), "+"),
                    _ => (place.read().binary(">", &Expr::int(0)), "-"),
                };
                self.statement(
                    "if ($0) $1;",
                    &[&test.code, &place.update(operator, &Expr::int(1))],
                );
            }
        }
        Some(())
    }

    pub(super) fn test(&mut self) -> Code {
        if self.chance(20) { unknown() } else { self.condition().code }
    }

    fn branch(&mut self) -> Option<()> {
        let test = self.test();
        self.braced("if ($0)", &[&test], |b| b.statements(3));
        if self.chance(40) {
            self.removable(|b| b.block(&Code::same("else"), &Code::same("}"), |b| b.statements(2)));
        }
        Some(())
    }

    /// Tests an index and then uses it, with room for something to change it in between.
    fn test_then_use(&mut self) -> Option<()> {
        let array =
            self.place(|place| matches!(place.shape, Shape::Array(..)) && place.is_direct)?;
        let Shape::Array(_, length) = &array.shape else { return None };
        let must_be_shared = self.family.is_concurrent();
        let index =
            self.place(|p| p.is_integer() && p.is_direct && (p.is_static || !must_be_shared))?;
        let element = array.element(&index.read()).filter(Place::is_integer)?;
        let low = Expr::int(0);
        let high = length.value.plus(self.slip());
        let test = index.read().binary(">=", &low).binary("&&", &index.read().binary("<", &high));
        self.braced("if ($0)", &[&test.code], |b| {
            let between = b.rng.usize(0..=1);
            b.statements(between);
            b.probe_with("output", &element.read());
            b.probe_bound_of(&index.read());
        });
        Some(())
    }

    fn critical_section(&mut self) -> Option<()> {
        self.section("enter_critical();", "leave_critical();")
    }

    fn hold_mutex(&mut self) -> Option<()> {
        let mutex = self.pick(&["&@mutex", "&@mutex", "&@mutexes[0]", "&@mutexes[1]"]);
        self.section(
            &format!("pthread_mutex_lock({mutex});"),
            &format!("pthread_mutex_unlock({mutex});"),
        )
    }

    fn suspend_tasks(&mut self) -> Option<()> {
        self.section("vTaskSuspendAll();", "xTaskResumeAll();")
    }

    /// A shared variable often has a value in a section that it has nowhere else.
    fn section(&mut self, enter: &str, leave: &str) -> Option<()> {
        if self.frame.in_critical {
            return None;
        }
        self.statement(enter, &[]);
        self.frame.in_critical = true;
        let shared = self
            .object(|it| it.is_integer() && it.is_static && it.is_writable)
            .filter(|_| self.chance(50));
        let write = |b: &mut Builder, most| {
            let value = Expr::int(b.rng.i32(0..most));
            shared.iter().for_each(|place| b.removable(|b| b.store(place, &value)));
        };
        write(self, 100);
        self.removable(Builder::test_then_use);
        self.statements(3);
        write(self, 4);
        self.frame.in_critical = false;
        self.statement(leave, &[]);
        self.removable(Builder::probe)
    }

    fn jump(&mut self) -> Option<()> {
        let frame = self.frame;
        let jump = match frame.result {
            _ if frame.in_critical => return None,
            _ if frame.in_loop && self.chance(80) => Code::same(self.pick(&["break", "continue"])),
            Some(ty) => Code::fill("return $0", &[&self.small_value().converted(ty)]),
            None => Code::same("return"),
        };
        let test = self.condition();
        self.statement("if ($0) $1;", &[&test.code, &jump]);
        Some(())
    }

    fn switch(&mut self) -> Option<()> {
        let subject = self.expression(1);
        self.line(Code::differing("switch ($0) {", "STEP; switch ($0) {", &[&subject.code]));
        let mut labels = ["case 0:", "case 1:", "case 2: case 3:", "case 7:", "default:"];
        self.rng.shuffle(&mut labels);
        for label in &labels[..self.rng.usize(2..=3)] {
            let tail = Code::same(self.pick(&["} break;", "} break;", "}"]));
            self.removable(|b| b.block(&Code::same(*label), &tail, |b| b.statements(2)));
        }
        self.line(Code::same("}"));
        Some(())
    }

    /// A jump over a block, or back to before it.
    fn goto(&mut self) -> Option<()> {
        let label = self.fresh("label");
        let is_loop = self.chance(35);
        let test = if is_loop { unknown() } else { self.test() };
        let mut ends = [format!("if ($0) goto {label};"), format!("{label}: ;")];
        ends.rotate_left(usize::from(is_loop));
        self.statement(&ends[0], &[&test]);
        self.block(&Code::default(), &Code::same("}"), |b| b.statements(3));
        self.statement(&ends[1], &[&test]);
        Some(())
    }

    fn preprocessor_branch(&mut self) -> Option<()> {
        let tests =
            ["N > $0", "N <= $0", "N == $0", "N % 2 == 0", "N * 2 < $0 + 3", "(N & (N - 1)) == 0"];
        let test = Code::fill(self.pick(&tests), &[&Code::same(self.rng.i32(1..10).to_string())]);
        let end = Code::same("}");
        self.line(Code::differing("#if $0", "if ($0)", &[&test]));
        self.block(&Code::default(), &end, |b| b.statements(2));
        self.line(Code::differing("#else", "else", &[]));
        self.block(&Code::default(), &end, |b| b.statements(2));
        self.line(Code::differing("#endif", "", &[]));
        Some(())
    }
}
