//! Checks: which are reached, what is left to prove of them, and what holds after them.

use psi_ir::{CheckId, CheckKind, Comparison, Condition, Operand};

use super::walk::{Frame, Walker};
use super::{Obligation, Subject};
use crate::ssa::{JoinKind, PointId, Step, Test};

/// The ways into a failed assertion that are looked for past the first merge.
const PATHS: usize = 8;

impl<'a> Walker<'a> {
    pub(super) fn is_muted(&self, frame: &Frame<'a>) -> bool {
        self.inputs.memory.instances[frame.instance].muted
    }

    pub(super) fn check(&mut self, frame: &mut Frame<'a>, check: CheckId, condition: &Condition) {
        let kind = self.inputs.code.program.checks[check].kind;
        let enabled = self.inputs.options.enabled[check];
        if kind == CheckKind::Null {
            return self.null_check(frame, check, &condition.left);
        }
        let test = self
            .test(frame, condition)
            .unwrap_or_else(|| Test::NonZero(self.number(frame, &Operand::Opaque)));
        let left = self.number(frame, &condition.left);
        let right = self.number(frame, &condition.right);
        let subject = || match (kind, condition.comparison) {
            (CheckKind::Division, _) => Subject::Divisor(test.form().clone()),
            (CheckKind::Shift, Comparison::Less) => {
                Subject::Range { value: left, low: None, high: Some(right.plus(-1)) }
            }
            (CheckKind::Shift, _) => Subject::Range { value: right, low: Some(left), high: None },
            _ => Subject::None,
        };
        if !self.require(frame, Some(check), &test, subject) {
            if enabled {
                self.pass(frame, &test);
            }
            frame.unchecked |= matches!(kind, CheckKind::Shift | CheckKind::Division) && !enabled;
        }
    }

    /// A step from null, as in `p[1]`, leaves the start of the bounds at zero.
    fn null_check(&mut self, frame: &mut Frame<'a>, check: CheckId, pointer: &Operand) {
        if self.inputs.options.enabled[check] {
            let test = Test::NonZero(self.pointer(frame, pointer).base().clone());
            if !self.require(frame, Some(check), &test, || Subject::None) {
                self.pass(frame, &test);
            }
        }
    }

    /// Records that a check is reached. Gives it back if it counts here.
    pub(super) fn reach(&mut self, frame: &Frame<'a>, check: Option<CheckId>) -> Option<CheckId> {
        let counted =
            check.filter(|&check| self.inputs.options.enabled[check] && !self.is_muted(frame))?;
        self.trace.reached_checks[counted] = true;
        self.trace.checked_points.push(frame.state.point);
        Some(counted)
    }

    /// Records that `test` must hold for a check. Says whether it is known to.
    pub(super) fn require(
        &mut self,
        frame: &Frame<'a>,
        check: Option<CheckId>,
        test: &Test,
        subject: impl FnOnce() -> Subject,
    ) -> bool {
        let counted = self.reach(frame, check);
        let graph = &self.cells.graph;
        let point = frame.state.point;
        if graph.holds(test, point) {
            return true;
        }
        let normal = graph.normalise(test, point, false);
        if normal != *test && graph.holds(&normal, point) {
            return true;
        }
        if let Some(check) = counted.filter(|&check| !self.proved[check]) {
            let subject = subject();
            let instance = frame.instance;
            let failure = graph.normalise(&normal.negated(), point, false);
            let points =
                if normal.form().terms().is_empty() { self.paths_to(point) } else { vec![point] };
            let obligation = |point| Obligation {
                check,
                instance,
                point,
                failure: failure.clone(),
                subject: subject.clone(),
            };
            self.trace.obligations.extend(points.into_iter().map(obligation));
        }
        false
    }

    /// The ends of the paths that meet at `point`.
    /// Each way into a failed assertion is refuted on its own.
    fn paths_to(&self, point: PointId) -> Vec<PointId> {
        let graph = &self.cells.graph;
        let (mut paths, mut next) = (vec![point], 0);
        while let Some(&point) = paths.get(next) {
            let test = graph.points[point].parent;
            let earlier = match &graph.points[point].step {
                Step::Join { kind: JoinKind::Merge, predecessors, .. } if graph.is_gate(point) => {
                    &predecessors[..]
                }
                // The condition was stored, and is tested at once: `assert(a && b)` as a function.
                Step::Via(sides) if graph.tests_last_merge(test, sides) => sides,
                _ => &[],
            };
            if earlier.is_empty() || (paths.len() > 1 && paths.len() + earlier.len() > PATHS) {
                next += 1;
            } else {
                paths.splice(next..=next, earlier.iter().copied());
            }
        }
        paths
    }

    /// Goes on with the runs that pass `test`. If there are none, goes on with all, so that one
    /// certain failure does not hide the checks after it. Says whether the test now holds.
    pub(super) fn pass(&mut self, frame: &mut Frame<'a>, test: &Test) -> bool {
        self.cells
            .graph
            .passed(frame.state.point, test)
            .map(|point| frame.state.point = point)
            .is_some()
    }
}
