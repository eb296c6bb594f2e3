//! Machine integers: exact results, their checks, and wrapping.

use psi_formula::Operator;
use psi_ir::{BinaryOp, CheckId, CheckKind, LocalId, NoteKind, Operand, TypeId};

use super::state::Value;
use super::walk::{Frame, Walker};
use super::{Part, Subject};
use crate::memory::{Object, Target};
use crate::ssa::{Definition, Form, Graph, Interval, Test};

impl<'a> Walker<'a> {
    pub(super) fn binary(
        &mut self,
        frame: &mut Frame<'a>,
        to: LocalId,
        op: BinaryOp,
        operands: [&Operand; 2],
        check: Option<CheckId>,
    ) -> Value {
        use BinaryOp::*;
        let [a, b] = operands.map(|operand| self.number(frame, operand));
        let ty = frame.type_of(to);
        let can_fail = matches!(op, ShiftLeft | ShiftRight | Divide | Remainder);
        if can_fail && std::mem::take(&mut frame.unchecked) {
            let exact = match op {
                Divide => self.divide_unchecked(frame, Operator::Quotient, [&a, &b], ty),
                Remainder => self.divide_unchecked(frame, Operator::Remainder, [&a, &b], ty),
                _ => self.cells.graph.any(Interval::ALL, frame.state.point, false),
            };
            return Value::int(self.fit(frame, exact, ty, check));
        }
        let graph = &mut self.cells.graph;
        let at = &mut frame.state.point;
        let exact = match op {
            Add => graph.shorten(&a + &b, at),
            Subtract => graph.difference(&a, &b, at),
            Multiply => graph.product(&a, &b, at),
            Divide => graph.operation(Operator::Quotient, &a, &b, at),
            Remainder => graph.operation(Operator::Remainder, &a, &b, at),
            ShiftLeft => graph.operation(Operator::ShiftLeft, &a, &b, at),
            ShiftRight => graph.operation(Operator::ShiftRight, &a, &b, at),
            And => graph.operation(Operator::And, &a, &b, at),
            Or => graph.operation(Operator::Or, &a, &b, at),
            Xor => graph.operation(Operator::Xor, &a, &b, at),
        };
        let is_product = |atom| matches!(graph.atoms[atom].definition, Definition::Product(..));
        if op == Multiply
            && !a.terms().is_empty()
            && !b.terms().is_empty()
            && exact.atoms().any(is_product)
        {
            self.trace.note(
                NoteKind::Approximation,
                frame.span,
                "a product of two variables is bounded from their ranges",
            );
        }
        let is_unchecked = |check: &CheckId| {
            self.inputs.code.program.checks[*check].kind == CheckKind::Overflow
                && !self.inputs.options.enabled[*check]
        };
        match self.cells.machine_type(ty) {
            // A compiler takes overflow not to happen, and so `n + 1 > n` to hold. Where it does
            // happen, a test may see the exact result or the wrapped one.
            Some(values)
                if check.as_ref().is_some_and(is_unchecked) && frame.routine.is_ordered(to) =>
            {
                Value::int(self.cells.graph.overflow(&exact, values, &mut frame.state.point))
            }
            _ => Value::int(self.fit(frame, exact, ty, check)),
        }
    }

    /// `exact` where all `tests` hold, and else any value in `range`.
    pub(super) fn exact_or_any(
        &mut self,
        frame: &mut Frame<'a>,
        exact: Form,
        tests: &[Test],
        range: Interval,
    ) -> Form {
        let (graph, at) = (&mut self.cells.graph, &mut frame.state.point);
        let (mut good, mut paths) = (Some(*at), Vec::new());
        for test in tests {
            let Some(from) = good.filter(|&from| !graph.holds(test, from)) else { continue };
            let [holds, fails] = graph.branch(from, Some(test));
            paths.extend(fails.map(|point| (point, graph.any(range, point, false))));
            good = holds;
        }
        if paths.is_empty() {
            return exact;
        }
        let (points, values) = paths.into_iter().chain(good.map(|point| (point, exact))).unzip();
        *at = graph.merge(points);
        graph.phi(*at, values, false)
    }

    /// Many processors go on after a division by zero, with any result.
    fn divide_unchecked(
        &mut self,
        frame: &mut Frame<'a>,
        operator: Operator,
        [a, b]: [&Form; 2],
        ty: TypeId,
    ) -> Form {
        let values = self.cells.range(ty, Part::Base);
        let graph = &mut self.cells.graph;
        let at = &mut frame.state.point;
        match graph.branch(*at, Some(&Test::NonZero(b.clone()))) {
            [Some(mut defined), Some(undefined)] => {
                let exact = graph.operation(operator, a, b, &mut defined);
                let any = graph.any(values, undefined, false);
                *at = graph.merge(vec![defined, undefined]);
                graph.phi(*at, vec![exact, any], false)
            }
            [Some(_), None] => graph.operation(operator, a, b, at),
            [None, _] => graph.any(values, *at, false),
        }
    }

    pub(super) fn convert(
        &mut self,
        frame: &mut Frame<'a>,
        to: LocalId,
        from: &Operand,
        check: Option<CheckId>,
    ) -> Value {
        let ty = frame.type_of(to);
        let from_pointer = *from == Operand::Null
            || matches!(*from, Operand::Local(from) if self.cells.is_pointer(frame.type_of(from)));
        if !self.cells.is_tracked(ty) {
            return self.cells.zeroed(ty);
        }
        if self.is_float(frame, from) || self.cells.float_bytes(ty).is_some() {
            return self.convert_float(frame, from, ty, check);
        }
        let number = self.number(frame, from);
        match (self.cells.is_pointer(ty), from_pointer) {
            (true, true) => self.pointer(frame, from),
            (true, false) => self.pointer_from_integer(frame, from, &number, ty),
            (false, _) => Value::int(self.fit(frame, number, ty, check)),
        }
    }

    fn pointer_from_integer(
        &mut self,
        frame: &mut Frame<'a>,
        from: &Operand,
        address: &Form,
        ty: TypeId,
    ) -> Value {
        let memory = self.inputs.memory;
        let mut targets = memory.targets(frame.instance, from).iter();
        // An integer that only comes from outside counts as a pointer from there.
        let is_own = |target: &Target| match memory.object(target.node) {
            Object::Fixed => false,
            Object::Outside => target.blurred || memory.layout.nodes[target.node].ty.is_some(),
            _ => true,
        };
        if targets.any(is_own) {
            return self.lose_bounds(frame, ty);
        }
        if !address.is_zero() {
            self.trace.assume_once(frame.span, "an integer that is used as a pointer addresses hardware, not an object of the program");
        }
        let program = self.inputs.code.program;
        let is_choice =
            address.as_atom().is_some_and(|it| self.cells.graph.atoms[it].definition.is_choice());
        let address = self.cells.graph.wrap(address, program.address, &mut frame.state.point);
        let mut pointer = Value::unbounded(address.clone());
        // Hardware may lie at address 0. A null check looks at the start of the bounds, so move that.
        if !address.terms().is_empty()
            && !is_choice
            && memory
                .targets(frame.instance, from)
                .iter()
                .all(|it| memory.object(it.node) == Object::Fixed)
            && self.cells.graph.range(&address, frame.state.point).contains(0)
            && self.inputs.kinds.has(CheckKind::Null)
        {
            (pointer[Part::Base], pointer[Part::Offset]) = (Form::number(1), address.plus(-1));
        }
        pointer
    }

    /// A pointer into an object of the program that was computed as an integer.
    pub(super) fn lose_bounds(&mut self, frame: &Frame<'a>, ty: TypeId) -> Value {
        let text = "a pointer that went through an integer has lost its bounds";
        self.trace.note(NoteKind::Approximation, frame.span, text);
        self.cells.any(ty, frame.state.point, false)
    }

    /// Brings an exact result into `ty`. A run goes on past an overflow check only if it passed;
    /// everywhere else C defines the result, or the check is off, and the value wraps.
    pub(super) fn fit(
        &mut self,
        frame: &mut Frame<'a>,
        exact: Form,
        ty: TypeId,
        check: Option<CheckId>,
    ) -> Form {
        let range = self.cells.graph.range(&exact, frame.state.point);
        let Some(values) =
            self.cells.machine_type(ty).filter(|&values| !range.within(Interval::of_type(values)))
        else {
            self.reach(frame, check);
            return exact;
        };
        let Some(check) = check.filter(|&check| self.inputs.options.enabled[check]) else {
            return self.cells.graph.wrap(&exact, values, &mut frame.state.point);
        };
        let proved = self.proved[check] && !self.is_muted(frame);
        let undefined = self.inputs.code.program.checks[check].kind == CheckKind::Overflow;
        let limit = |limit| Some(Form::number(limit));
        let subject = || Subject::Range {
            value: exact.clone(),
            low: limit(values.range().low),
            high: limit(values.range().high),
        };
        let mut fits = true;
        for test in Graph::fitting(&exact, values) {
            fits &= self.require(frame, Some(check), &test, subject)
                || ((undefined || proved) && self.pass(frame, &test));
        }
        if fits { exact } else { self.cells.graph.wrap(&exact, values, &mut frame.state.point) }
    }
}
