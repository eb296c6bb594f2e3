//! The functions of `math.h` whose result is the same in every library.
//!
//! The others, such as `sin`, differ in their last bits, so a run does not know what they give.

use super::{Call, Routine};
use crate::machine::Step;
use crate::value::Value;

pub(super) fn routine(name: &str) -> Option<Routine> {
    exact(name).or_else(|| exact(name.strip_suffix('f')?))
}

fn exact(name: &str) -> Option<Routine> {
    Some(match name {
        "fabs" => |_, call| real(call, |[x]| x.abs()),
        "floor" => |_, call| real(call, |[x]| x.floor()),
        "ceil" => |_, call| real(call, |[x]| x.ceil()),
        "trunc" => |_, call| real(call, |[x]| x.trunc()),
        "round" => |_, call| real(call, |[x]| x.round()),
        "rint" | "nearbyint" => |_, call| real(call, |[x]| x.round_ties_even()),
        "sqrt" => |_, call| real(call, |[x]| x.sqrt()),
        "fmin" => |_, call| real(call, |[x, y]| x.min(y)),
        "fmax" => |_, call| real(call, |[x, y]| x.max(y)),
        "fmod" => |_, call| real(call, |[x, y]| x % y),
        "copysign" => |_, call| real(call, |[x, y]| x.copysign(y)),
        "inf" | "huge_val" => |_, call| real(call, |[]| f64::INFINITY),
        "lround" | "llround" => |_, call| whole(call, f64::round),
        "lrint" | "llrint" => |_, call| whole(call, f64::round_ties_even),
        "isnan" => |_, call| whole(call, |x| x.is_nan().into()),
        "isfinite" => |_, call| whole(call, |x| x.is_finite().into()),
        "isinf" | "isinf_sign" => {
            |_, call| whole(call, |x| if x.is_infinite() { x.signum() } else { 0.0 })
        }
        _ => return None,
    })
}

/// `None` also for an integer, which a call without a prototype has not converted.
fn argument(call: &Call, position: usize) -> Option<f64> {
    call.arguments.get(position).filter(|_| call.site.floats[position])?.float()
}

fn real<const N: usize>(call: &Call, compute: fn([f64; N]) -> f64) -> Step<Value> {
    let arguments: Option<Vec<f64>> = (0..N).map(|position| argument(call, position)).collect();
    let (Some(Ok(arguments)), Some(to)) = (arguments.map(Vec::try_into), call.site.to) else {
        return Ok(Value::UNKNOWN);
    };
    let input = call.arguments.first().map_or(0, |first| first.input);
    Ok(Value::of_float(compute(arguments), to.scalar.bytes, input))
}

fn whole(call: &Call, compute: fn(f64) -> f64) -> Step<Value> {
    let result =
        argument(call, 0).map(|it| Value::of_float(compute(it), 8, call.arguments[0].input));
    Ok(result.map_or(Value::UNKNOWN, |it| crate::machine::to_integer(it, call.result_type())))
}
