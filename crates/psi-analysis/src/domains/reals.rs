//! Intervals of floating values, with infinities and NaN.
//!
//! In the graph a floating value is its [`code`], an integer in the same order, so the solver bounds
//! it like any other. Operations round outwards. That covers every rounding mode, a fused
//! multiply-add, excess precision, and hardware that flushes subnormal numbers to zero.

use psi_ir::{FloatOp, IntType};

use crate::ssa::Interval;

/// The code of infinity. Every NaN has the next.
pub(crate) const INFINITY: i128 = f64::INFINITY.to_bits() as i128;
/// The relative error that a function of `math.h` may have.
const TOLERANCE: f64 = 1.0 / 4000.0;
/// Below this, the error of an operation is itself too small to be computed.
const TINY: f64 = 1e-280;

/// The place of a value among the doubles. Both zeros have the code 0.
pub(crate) fn code(value: f64) -> i128 {
    let magnitude = i128::from(value.abs().to_bits());
    match value.is_nan() {
        true => INFINITY + 1,
        false if value < 0.0 => -magnitude,
        false => magnitude,
    }
}

fn decode(code: i128) -> f64 {
    f64::from_bits(code.unsigned_abs().min(INFINITY as u128) as u64).copysign(code as f64)
}

/// An operation whose operands or result are floating. Each format is given by its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RealOp {
    Operation(FloatOp, u32),
    Narrow(u32),
    FromInteger(u32),
    /// Where the whole part does not fit, processors differ, so it gives any value of the type.
    ToInteger(IntType),
}

impl RealOp {
    pub(crate) fn takes_floats(self) -> bool {
        !matches!(self, RealOp::FromInteger(_))
    }

    /// Whether libraries differ in their results.
    pub(crate) fn is_approximate(op: FloatOp) -> bool {
        use FloatOp::*;
        matches!(
            op,
            Minimum
                | Maximum
                | Power
                | Exponential
                | Logarithm
                | DecimalLogarithm
                | Sinusoid
                | InverseSinusoid
                | Angle
        )
    }

    /// The range of the result for those of the operands, which may be the `same` value.
    pub(crate) fn apply(self, a: Interval, b: Interval, same: bool) -> Interval {
        match self {
            RealOp::Operation(op, bytes) => {
                Reals::of(a).apply(op, Reals::of(b), same).rounded(bytes).codes()
            }
            RealOp::Narrow(bytes) => Reals::of(a).rounded(bytes).codes(),
            RealOp::FromInteger(bytes) => Reals::of_integers(a).rounded(bytes).codes(),
            RealOp::ToInteger(ty) if a.within(Reals::fitting(ty).codes()) => {
                Interval::new(decode(a.low) as i128, decode(a.high) as i128)
            }
            RealOp::ToInteger(ty) => Interval::of_type(ty),
        }
    }
}

/// The values from `low` to `high`, and perhaps NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reals {
    pub(crate) low: f64,
    pub(crate) high: f64,
    nan: bool,
}

impl Reals {
    pub(crate) const ANY: Reals = Reals { low: f64::NEG_INFINITY, high: f64::INFINITY, nan: true };

    fn new(low: f64, high: f64) -> Reals {
        Reals { low, high, nan: false }
    }

    fn of(codes: Interval) -> Reals {
        Reals { low: decode(codes.low), high: decode(codes.high), nan: codes.high > INFINITY }
    }

    pub(crate) fn codes(self) -> Interval {
        Interval::new(code(self.low), if self.nan { INFINITY + 1 } else { code(self.high) })
    }

    fn of_integers(range: Interval) -> Reals {
        let around =
            |it: i128| Reals::around(it as f64, it.saturating_sub(it as f64 as i128) as f64);
        Reals::new(
            range.lower().map_or(f64::NEG_INFINITY, |low| around(low).low),
            range.upper().map_or(f64::INFINITY, |high| around(high).high),
        )
    }

    /// The values whose whole part `ty` holds.
    pub(crate) fn fitting(ty: IntType) -> Reals {
        let end = 2f64.powi(i32::from(ty.bits) - i32::from(ty.signed));
        let least = if ty.signed { -end } else { 0.0 };
        Reals::new((least - 1.0).next_up().min(least), end.next_down())
    }

    /// The doubles next to `nearest + error`.
    fn around(nearest: f64, error: f64) -> Reals {
        Reals::new(
            if error < 0.0 { nearest.next_down() } else { nearest },
            if error > 0.0 { nearest.next_up() } else { nearest },
        )
    }

    fn or_nan(self, nan: bool) -> Reals {
        Reals { nan: self.nan || nan, ..self }
    }

    fn hull(self, other: Reals) -> Reals {
        Reals::new(self.low.min(other.low), self.high.max(other.high))
    }

    fn has_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    fn has_infinity(self) -> bool {
        self.magnitude().high == f64::INFINITY
    }

    fn magnitude(self) -> Reals {
        let (a, b) = (self.low.abs(), self.high.abs());
        Reals::new(if self.has_zero() { 0.0 } else { a.min(b) }, a.max(b))
    }

    fn map(self, rising: impl Fn(f64) -> f64) -> Reals {
        Reals::new(rising(self.low), rising(self.high))
    }

    /// Widened by the error of a library, which for some functions has a part of fixed size.
    fn tolerant(self, absolute: f64) -> Reals {
        let up = |it: f64| it.max(-f64::MAX) * (1.0 + TOLERANCE.copysign(it)) + absolute;
        Reals::new(-up(-self.low), up(self.high))
    }

    fn rounded(self, bytes: u32) -> Reals {
        let least = if bytes == 4 { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        let up = |it: f64| match it as f32 {
            _ if -least < it && it < 0.0 => 0.0,
            _ if bytes != 4 => it,
            single if f64::from(single) < it => single.next_up().into(),
            single => single.into(),
        };
        Reals { low: -up(-self.low), high: up(self.high), nan: self.nan }
    }

    /// The hull of an operation that is monotone in each operand. A corner without a result, such
    /// as `inf - inf`, lies between the other corners' results.
    fn corners(self, other: Reals, op: impl Fn(f64, f64) -> Reals) -> Reals {
        let pairs = [self.low, self.high]
            .into_iter()
            .flat_map(|a| [other.low, other.high].map(|b| op(a, b)));
        pairs.filter(|it| !it.low.is_nan()).reduce(Reals::hull).unwrap_or(Reals::ANY)
    }

    fn apply(self, op: FloatOp, other: Reals, same: bool) -> Reals {
        let (a, b) = (self, other);
        let natural = Reals::new(a.low.max(0.0), a.high.max(0.0));
        let result = match op {
            FloatOp::Add => {
                let opposite = |a: Reals, b: Reals| a.high == f64::INFINITY && b.low == -a.high;
                a.corners(b, sum).or_nan(opposite(a, b) || opposite(b, a))
            }
            FloatOp::Subtract => a.apply(FloatOp::Add, Reals::new(-b.high, -b.low), false),
            FloatOp::Multiply if same => a.magnitude().corners(a.magnitude(), product),
            FloatOp::Multiply => {
                let is_invalid = |a: Reals, b: Reals| a.has_zero() && b.has_infinity();
                a.corners(b, product).or_nan(is_invalid(a, b) || is_invalid(b, a))
            }
            FloatOp::Divide => {
                let numbers = if b.has_zero() {
                    Reals { nan: a.has_zero(), ..Reals::ANY }
                } else {
                    a.corners(b, quotient)
                };
                numbers.or_nan(a.has_infinity() && b.has_infinity())
            }
            FloatOp::Remainder => {
                let most = b.magnitude().high.next_down().max(0.0);
                Reals::new(a.low.clamp(-most, 0.0), a.high.clamp(0.0, most))
                    .or_nan(a.has_infinity() || b.has_zero())
            }
            FloatOp::Minimum | FloatOp::Maximum => {
                let pick = if op == FloatOp::Minimum { f64::min } else { f64::max };
                let picked = Reals::new(pick(a.low, b.low), pick(a.high, b.high));
                // In place of a NaN, they give the other operand.
                let others = [(a, b), (b, a)].into_iter().filter(|(own, _)| own.nan);
                return others
                    .fold(picked, |all, (_, other)| all.hull(other))
                    .or_nan(a.nan && b.nan);
            }
            FloatOp::Power if a.low >= 0.0 && b.low >= 0.0 && !a.nan && !b.nan => {
                let powers = a.corners(b, |a, b| Reals::around(a.abs().powf(b), 0.0));
                powers.tolerant(0.0)
            }
            FloatOp::Power if a.low > 0.0 && !a.nan && !b.nan => {
                a.corners(b, |a, b| Reals::around(a.powf(b), 0.0)).tolerant(0.0)
            }
            FloatOp::Power => Reals::ANY,
            FloatOp::Absolute => a.magnitude(),
            FloatOp::Floor => a.map(f64::floor),
            FloatOp::Ceiling => a.map(f64::ceil),
            FloatOp::Truncate => a.map(f64::trunc),
            FloatOp::Round => a.map(f64::round),
            FloatOp::Integral => Reals::new(a.low.floor(), a.high.ceil()),
            FloatOp::SquareRoot => {
                Reals::new(root(natural.low).low, root(natural.high).high).or_nan(a.low < 0.0)
            }
            FloatOp::Exponential => a.map(f64::exp).tolerant(0.0),
            FloatOp::Logarithm => natural.map(f64::ln).tolerant(TOLERANCE).or_nan(a.low < 0.0),
            FloatOp::DecimalLogarithm => {
                natural.map(f64::log10).tolerant(TOLERANCE).or_nan(a.low < 0.0)
            }
            FloatOp::Sinusoid => Reals::new(-1.0, 1.0).tolerant(0.0).or_nan(a.has_infinity()),
            FloatOp::InverseSinusoid | FloatOp::Angle => {
                let angles = Reals::new(-std::f64::consts::PI, std::f64::consts::PI).tolerant(0.0);
                angles.or_nan(op == FloatOp::InverseSinusoid && a.magnitude().high > 1.0)
            }
        };
        result.or_nan(a.nan || b.nan)
    }
}

/// The doubles around the result of an operation on `a` and `b` that gave `nearest`.
fn enclose(nearest: f64, error: f64, [a, b]: [f64; 2]) -> Reals {
    let is_exact = [a, b].iter().any(|it| *it == 0.0 || it.is_infinite());
    let is_tiny = [nearest, a, b].iter().any(|it| it.abs() < TINY);
    match is_exact {
        true => Reals::around(nearest, 0.0),
        false if nearest == 0.0 && nearest.is_sign_positive() => Reals::new(0.0, nearest.next_up()),
        false if is_tiny || !error.is_finite() => {
            Reals::new(nearest.next_down(), nearest.next_up())
        }
        false => Reals::around(nearest, error),
    }
}

fn sum(a: f64, b: f64) -> Reals {
    let nearest = a + b;
    // Knuth's two-sum.
    let from_b = nearest - a;
    let error = (a - (nearest - from_b)) + (b - from_b);
    if nearest == 0.0 { Reals::around(0.0, 0.0) } else { enclose(nearest, error, [a, b]) }
}

fn product(a: f64, b: f64) -> Reals {
    let nearest = if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
    enclose(nearest, a.mul_add(b, -nearest), [a, b])
}

fn quotient(a: f64, b: f64) -> Reals {
    let nearest = a / b;
    enclose(nearest, -nearest.mul_add(b, -a) * b.signum(), [a, b])
}

fn root(a: f64) -> Reals {
    let nearest = a.sqrt();
    enclose(nearest, -nearest.mul_add(nearest, -a), [a, a])
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    const EDGES: [f64; 14] = [
        0.0,
        5e-324,
        1e-300,
        1e-40,
        0.1,
        0.5,
        1.0,
        3.0,
        255.5,
        16_777_217.0,
        3.4e38,
        1e300,
        f64::MAX,
        f64::INFINITY,
    ];

    fn sample(random: &mut Rng, bytes: u32) -> f64 {
        let value = match random.usize(..8) {
            0 => f64::from_bits(random.u64(..)),
            1..=3 => random.usize(..4000) as f64 / 7.0,
            _ if random.usize(..30) == 0 => f64::NAN,
            _ => EDGES[random.usize(..14)],
        };
        let value = if random.usize(..3) == 0 { -value } else { value };
        if bytes == 4 { (value as f32).into() } else { value }
    }

    /// A value, and a range with it.
    fn in_range(random: &mut Rng, bytes: u32) -> (f64, Interval) {
        let value = sample(random, bytes);
        let others = (0..random.usize(..3)).map(|_| Interval::single(code(sample(random, bytes))));
        (value, others.fold(Interval::single(code(value)), Interval::hull))
    }

    #[test]
    fn every_operation_covers_its_concrete_results() {
        use FloatOp::*;
        type Concrete = fn(f64, f64) -> f64;
        let binary: [(FloatOp, Concrete); 9] = [
            (Add, |a, b| a + b),
            (Subtract, |a, b| a - b),
            (Multiply, |a, b| a * b),
            (Divide, |a, b| a / b),
            (Remainder, |a, b| a % b),
            (Minimum, |a, b| if a.is_nan() || b < a { b } else { a }),
            (Maximum, |a, b| if a.is_nan() || b > a { b } else { a }),
            (Power, f64::powf),
            (Angle, f64::atan2),
        ];
        let unary: [(FloatOp, Concrete); 13] = [
            (Multiply, |a, _| a * a),
            (Absolute, |a, _| a.abs()),
            (Floor, |a, _| a.floor()),
            (Ceiling, |a, _| a.ceil()),
            (Truncate, |a, _| a.trunc()),
            (Round, |a, _| a.round()),
            (Integral, |a, _| a.round_ties_even()),
            (SquareRoot, |a, _| a.sqrt()),
            (Exponential, |a, _| a.exp()),
            (Logarithm, |a, _| a.ln()),
            (DecimalLogarithm, |a, _| a.log10()),
            (Sinusoid, |a, _| a.cos()),
            (InverseSinusoid, |a, _| a.acos()),
        ];
        let mut random = Rng::with_seed(1);
        for bytes in [4, 8].into_iter().cycle().take(20_000) {
            let (first, second) = (in_range(&mut random, bytes), in_range(&mut random, bytes));
            let cases = binary
                .iter()
                .map(|it| (it, second, false))
                .chain(unary.iter().map(|it| (it, first, true)));
            for (&(op, concrete), (b, y), same) in cases {
                let exact = concrete(first.0, b);
                let result = if bytes == 4 { (exact as f32).into() } else { exact };
                let range = RealOp::Operation(op, bytes).apply(first.1, y, same);
                assert!(
                    range.contains(code(result)),
                    "{op:?}{bytes}({first:?}, {b} in {y:?}) = {result}"
                );
            }
        }
    }

    #[test]
    fn conversions_cover_their_concrete_results() {
        let mut random = Rng::with_seed(2);
        for _ in 0..20_000 {
            let (value, range) = in_range(&mut random, 8);
            assert!(
                RealOp::Narrow(4).apply(range, range, true).contains(code((value as f32).into()))
            );
            let ty = IntType { bits: 8 << random.usize(..4), signed: random.usize(..2) == 0 };
            let fits = value.abs() < 1e30 && Interval::of_type(ty).contains(value as i128);
            assert_eq!(Reals::fitting(ty).codes().contains(code(value)), fits, "{value} as {ty:?}");
            assert!(
                !fits || RealOp::ToInteger(ty).apply(range, range, true).contains(value as i128)
            );
            let whole = i128::from(random.u64(..) as i64 >> random.usize(..64));
            let converted =
                |bytes| RealOp::FromInteger(bytes).apply(Interval::single(whole), range, true);
            assert!(converted(4).contains(code((whole as f32).into())));
            assert!(converted(8).contains(code(whole as f64)));
        }
    }

    #[test]
    fn an_exact_result_is_not_widened() {
        let of = |it: f64| Interval::single(code(it));
        let apply = |op, a, b| RealOp::Operation(op, 4).apply(of(a), of(b), false);
        assert_eq!(apply(FloatOp::Multiply, 72_000.0, 910.0), of(65_520_000.0));
        assert_eq!(apply(FloatOp::Divide, 65_520_000.0, 1000.0), of(65_520.0));
        assert!(apply(FloatOp::Divide, 1.0, 3.0).value().is_none());
    }
}
