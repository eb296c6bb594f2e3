//! Floating values in the walk. Each is its [`code`], so it is stored, joined and ordered as an
//! integer is.

use psi_ir::{CheckId, CheckKind, Comparison, Condition, FloatOp, LocalId, Operand, TypeId};

use super::state::Value;
use super::walk::{Frame, Walker};
use super::{Inputs, Source, Subject};
use crate::Refinement;
use crate::domains::{INFINITY, RealOp, Reals, code};
use crate::ssa::{Form, PointId, Test};

const ACCURATE: &str = "the functions of math.h are accurate to one part in 4,000, and fmin and fmax get no signalling NaN";

/// Whether to follow floating values through memory. In a large program few other checks depend on
/// them, and those get them in their slices.
pub(super) fn are_stored(inputs: &Inputs<'_>) -> bool {
    let options = inputs.options;
    options.uses(Refinement::Floats)
        && (inputs.kinds.has(CheckKind::Float) || inputs.size() <= options.budget.float_program)
}

impl<'a> Walker<'a> {
    pub(super) fn is_float(&self, frame: &Frame<'a>, operand: &Operand) -> bool {
        match *operand {
            Operand::Float(_) => true,
            Operand::Local(register) => self.cells.float_bytes(frame.type_of(register)).is_some(),
            Operand::Constant(_) | Operand::Null | Operand::Opaque => false,
        }
    }

    /// Whether an operand keeps its value where a `ty` is expected. Without a prototype, the bits
    /// of a floating value may be read as another type.
    pub(super) fn passes_as(&self, frame: &Frame<'a>, operand: &Operand, ty: TypeId) -> bool {
        let format = self.cells.float_bytes(ty);
        match *operand {
            Operand::Local(register) => self.cells.float_bytes(frame.type_of(register)) == format,
            _ => self.is_float(frame, operand) == format.is_some(),
        }
    }

    fn float(&mut self, frame: &Frame<'a>, operand: &Operand) -> Form {
        let value = self.value(frame, operand).filter(|_| self.is_float(frame, operand));
        let any = || self.cells.graph.any(Reals::ANY.codes(), frame.state.point, false);
        value.map_or_else(any, |value| value.number())
    }

    pub(super) fn float_operation(
        &mut self,
        frame: &mut Frame<'a>,
        to: LocalId,
        op: FloatOp,
        [left, right]: [&Operand; 2],
    ) -> Value {
        let ty = frame.type_of(to);
        let Some(bytes) = self.cells.float_bytes(ty).filter(|_| self.cells.is_tracked(ty)) else {
            return self.cells.zeroed(ty);
        };
        let a = self.float(frame, left);
        let b = if left == right { a.clone() } else { self.float(frame, right) };
        if RealOp::is_approximate(op) {
            self.trace.assume_once(frame.span, ACCURATE);
        }
        Value::int(self.cells.graph.real(
            RealOp::Operation(op, bytes),
            a,
            b,
            &mut frame.state.point,
        ))
    }

    /// A conversion from or to a floating type.
    pub(super) fn convert_float(
        &mut self,
        frame: &mut Frame<'a>,
        from: &Operand,
        ty: TypeId,
        check: Option<CheckId>,
    ) -> Value {
        let is_float = self.is_float(frame, from);
        let value = if is_float { self.float(frame, from) } else { self.number(frame, from) };
        let op = match (self.cells.float_bytes(ty), self.inputs.code.program.types.int(ty)) {
            (Some(8), _) if is_float => return Value::int(value),
            (Some(bytes), _) if is_float => RealOp::Narrow(bytes),
            (Some(bytes), _) => RealOp::FromInteger(bytes),
            (None, Some(values)) => {
                let fits = Reals::fitting(values);
                let tests = [value.plus(-code(fits.low)), (-&value).plus(code(fits.high))];
                for test in tests.map(Test::NonNegative) {
                    if !self.require(frame, check, &test, || Subject::None)
                        && check.is_some_and(|check| self.inputs.options.enabled[check])
                    {
                        self.pass(frame, &test);
                    }
                }
                RealOp::ToInteger(values)
            }
            (None, None) => return self.cells.any(ty, frame.state.point, false),
        };
        let result = self.cells.graph.real(op, value.clone(), value, &mut frame.state.point);
        match op {
            RealOp::ToInteger(_) => self.cells.sourced(Value::int(result), Source::Float),
            _ => Value::int(result),
        }
    }

    /// The points where a comparison of floating values holds, and where it does not.
    pub(super) fn compare_floats(
        &mut self,
        frame: &Frame<'a>,
        condition: &Condition,
    ) -> Option<[Option<PointId>; 2]> {
        let Condition { left, comparison, right } = condition;
        (self.is_float(frame, left) && self.is_float(frame, right)).then_some(())?;
        let a = self.value(frame, left)?.number();
        let b = if left == right { a.clone() } else { self.value(frame, right)?.number() };
        let (graph, at) = (&mut self.cells.graph, frame.state.point);
        let is_number = |form: &Form| Test::at_most(form, &Form::number(INFINITY));
        // NaN has the greatest code, so the order of codes is wrong only where it is on the right.
        let (test, may_be_nan) = match comparison {
            Comparison::Less => (Test::at_most(&a.plus(1), &b), &b),
            Comparison::LessOrEqual => (Test::at_most(&a, &b), &b),
            Comparison::Equal | Comparison::NotEqual => {
                (Test::Zero(&a - &b), if graph.holds(&is_number(&a), at) { &a } else { &b })
            }
        };
        let [ordered, unordered] = graph.branch(at, Some(&is_number(may_be_nan)));
        let [holds, fails] = ordered.map_or([None; 2], |at| graph.branch(at, Some(&test)));
        let fails = match (fails, unordered) {
            (Some(fails), Some(unordered)) => Some(graph.merge(vec![fails, unordered])),
            (fails, unordered) => fails.or(unordered),
        };
        Some(if *comparison == Comparison::NotEqual { [fails, holds] } else { [holds, fails] })
    }

    /// 1 where such a comparison holds, else 0; `None` if no run gets past it.
    pub(super) fn float_truth(
        &mut self,
        frame: &mut Frame<'a>,
        condition: &Condition,
    ) -> Option<Form> {
        let (sides, graph) = (self.sides(frame, Some(condition)).0, &mut self.cells.graph);
        let [Some(holds), Some(fails)] = sides else {
            frame.state.point = sides[0].or(sides[1])?;
            return Some(Form::number(u8::from(sides[0].is_some())));
        };
        frame.state.point = graph.merge(vec![holds, fails]);
        Some(graph.phi(frame.state.point, vec![Form::number(1), Form::number(0)], false))
    }
}
