//! The offending values and the call chain of a finding, made readable.

use psi_analysis::{Detail, Piece};
use psi_formula::{Formula, Side, Term};
use psi_ir::{FunctionId, Program};
use psi_report::{Call, Cause, Failure, Origin};

use super::View;
use crate::program::{Places, Variant};

/// `fails` holds in the settings of `variant` where the check is not proved.
pub(super) fn describe(
    failure: &psi_analysis::Failure,
    variant: &Variant,
    fails: &Formula,
    view: &View,
    places: &Places,
) -> Failure {
    let functions = &variant.build.lowered.program.functions;
    let call = |&(callee, span): &(_, _)| Call {
        callee: functions[callee].name.clone(),
        place: places.of(span),
    };
    // One formula for the whole scope says the most.
    // Where it would need cases, only the failing ones matter.
    let text = |pieces: &[Piece], side| match variant.scope.describe(&view.pieces(pieces), side) {
        text if text.contains(" when ") => {
            variant.scope.restrict(fails).describe(&view.pieces(pieces), side)
        }
        text => text,
    };
    let cause = match &failure.detail {
        Detail::None => Cause::Condition,
        Detail::UnknownSize => Cause::UnknownSize,
        Detail::OtherType => Cause::OtherType,
        Detail::Divisor(value) => {
            Cause::Divisor(text(&value.low, Side::Lower), text(&value.high, Side::Upper))
        }
        Detail::Outside { value, low, high, bytes, sizes } => {
            let offending = |pieces: &[Piece], limit: Option<&Term>, side| {
                let beyond = |piece: &Piece| match (&piece.value, limit, side) {
                    (Some(value), Some(limit), Side::Lower) => Formula::less(value, limit),
                    (Some(value), Some(limit), Side::Upper) => Formula::less(limit, value),
                    _ => Formula::TRUE,
                };
                let offends = pieces.iter().map(|it| Formula::all([it.when.clone(), beyond(it)]));
                let offends = Formula::all([fails.clone(), Formula::any(offends)]);
                view.scope.possible(&offends.substitute(&view.at)).then(|| text(pieces, side))
            };
            let shown = |limit: &Option<Term>| limit.as_ref().map(|it| it.substitute(&view.at));
            Cause::Outside {
                least: low.as_ref().and_then(|low| offending(&value.low, Some(low), Side::Lower)),
                greatest: offending(&value.high, high.as_ref(), Side::Upper),
                low: shown(low),
                high: shown(high),
                bytes: *bytes,
                sizes: *sizes,
            }
        }
    };
    let origin = failure.origin.as_ref().map(|it| origin(it, &variant.build.lowered.program));
    Failure { calls: failure.calls.iter().map(call).collect(), cause, origin }
}

fn origin(origin: &psi_analysis::Origin, program: &Program) -> Origin {
    use psi_analysis::Origin as Found;
    let name_of = |function: &FunctionId| program.functions[*function].name.clone();
    match origin {
        Found::Argument { function, name } => {
            Origin::Argument { function: name_of(function), name: name.clone() }
        }
        Found::Record(record) => Origin::Record(record.clone()),
        Found::Outside => Origin::Outside,
        Found::Result(function) => Origin::Result(function.as_ref().map(name_of)),
        Found::Volatile => Origin::Volatile,
        Found::Computed => Origin::Computed,
        Found::Float => Origin::Float,
    }
}
