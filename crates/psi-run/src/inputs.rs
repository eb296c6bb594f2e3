//! Everything that a run takes from outside, as one stream of numbers for each place that asks.
//!
//! A change to one stream leaves the others in step, so that a byte on a serial line is still that
//! byte after a register was polled once more.

use fastrand::Rng;
use psi_ir::IntType;

use crate::compile::Pc;
use crate::value::{ends, wrap};

/// A place that asks for inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Site(u32);

impl Site {
    /// How long until the next preemption.
    pub(crate) const GAP: Site = Site(0);
    /// Who preempts.
    pub(crate) const ACTOR: Site = Site(1);
    /// Whether handlers wait for start-up to end.
    pub(crate) const EAGER: Site = Site(2);
    /// What a library's client calls next.
    pub(crate) const CLIENT: Site = Site(3);
    /// Whether code outside calls back.
    pub(crate) const CALLBACK: Site = Site(4);
    const OTHERS: u32 = 5;

    /// The values that an instruction reads.
    pub(crate) fn value(pc: Pc) -> Site {
        Site(Self::OTHERS + 3 * pc)
    }

    /// Whether a pointer from outside is null.
    pub(crate) fn null(pc: Pc) -> Site {
        Site(Self::OTHERS + 3 * pc + 1)
    }

    /// Any other choice that an instruction makes.
    pub(crate) fn choice(pc: Pc) -> Site {
        Site(Self::OTHERS + 3 * pc + 2)
    }

    /// The instruction whose values these are, if it is such a site.
    pub(crate) fn reader(self) -> Option<Pc> {
        self.0.checked_sub(Self::OTHERS).filter(|it| it % 3 == 0).map(|it| it / 3)
    }

    pub(crate) fn is_null(self) -> bool {
        self.0 >= Self::OTHERS && (self.0 - Self::OTHERS) % 3 == 1
    }
}

/// One input. Its value has the bits of the number that the run got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Draw {
    pub(crate) site: Site,
    pub(crate) value: i64,
}

/// The values that an input can have. In each, 0 is the one that least happens at.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Domain {
    Integer {
        ty: IntType,
        low: i128,
        high: i128,
    },
    /// One of so many.
    Among(usize),
    /// 1 now and then, else 0.
    Rare,
    /// 1 most of the time, else 0.
    Usual,
    /// A count, more often small than large.
    Count,
}

impl Domain {
    pub(crate) fn of(ty: IntType) -> Domain {
        let (low, high) = ends(ty);
        Domain::Integer { ty, low, high }
    }

    pub(crate) fn between(low: i128, high: i128) -> Domain {
        Domain::Integer { ty: IntType { bits: 64, signed: true }, low, high }
    }

    fn fit(self, value: i64) -> i128 {
        match self {
            Domain::Integer { ty, low, high } => wrap(value.into(), ty).min(high).max(low),
            Domain::Among(count) => value.rem_euclid(count as i64).into(),
            Domain::Rare | Domain::Usual => (value != 0).into(),
            Domain::Count => (value & 0xffff).into(),
        }
    }
}

/// What decides a run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Plan {
    /// The first inputs of each site, in order.
    pub(crate) draws: Vec<Draw>,
    /// What some sites give ever after.
    pub(crate) pins: Vec<Draw>,
    /// The seed of all further inputs. Without one they are 0.
    pub(crate) seed: Option<u64>,
}

#[derive(Default)]
struct Stream {
    planned: Vec<i64>,
    next: usize,
    pin: Option<i64>,
    last: Option<i64>,
    /// How this run makes up values; `None` until it has to.
    habit: Option<Habit>,
    /// Values that would turn the tests which this site's inputs have met, in any run.
    hints: Vec<i64>,
}

#[derive(Clone, Copy)]
struct Habit {
    /// A value is repeated about this often.
    repeats: u32,
    /// Of four values, so many are hints.
    hinted: u8,
    small: bool,
}

const MOST_HINTS: usize = 48;

pub(crate) struct Supply {
    /// For each site, one more than the position of its stream.
    positions: Vec<u32>,
    streams: Vec<Stream>,
    random: Option<Rng>,
    /// Whether this run follows advice.
    is_obedient: bool,
    /// A value for the next input, if the plan has none.
    pub(crate) advice: Option<i64>,
    /// The numbers of the program at this setting.
    numbers: Vec<i64>,
    /// The inputs of the present run.
    pub(crate) drawn: Vec<Draw>,
}

impl Supply {
    pub(crate) fn new(instructions: usize, numbers: Vec<i64>) -> Supply {
        let positions = vec![0; Site::value(instructions as Pc).0 as usize];
        Supply {
            positions,
            streams: Vec::new(),
            random: None,
            is_obedient: false,
            advice: None,
            numbers,
            drawn: Vec::new(),
        }
    }

    pub(crate) fn start(&mut self, plan: &Plan) {
        for stream in &mut self.streams {
            stream.planned.clear();
            (stream.next, stream.pin, stream.last, stream.habit) = (0, None, None, None);
        }
        for draw in &plan.draws {
            let position = self.position(draw.site);
            self.streams[position].planned.push(draw.value);
        }
        for pin in &plan.pins {
            let position = self.position(pin.site);
            self.streams[position].pin = Some(pin.value);
        }
        self.random = plan.seed.map(Rng::with_seed);
        self.is_obedient = plan.seed.is_some_and(|it| it % 3 == 0);
        self.drawn.clear();
    }

    fn position(&mut self, site: Site) -> usize {
        let position = &mut self.positions[site.0 as usize];
        if *position == 0 {
            self.streams.push(Stream::default());
            *position = self.streams.len() as u32;
        }
        *position as usize - 1
    }

    pub(crate) fn draw(&mut self, site: Site, domain: Domain) -> i128 {
        let position = self.position(site);
        let stream = &mut self.streams[position];
        let advice = self.advice.take().filter(|_| self.is_obedient);
        let planned = stream.planned.get(stream.next).copied().or(stream.pin).or(advice);
        stream.next += 1;
        let value = match (planned, &mut self.random) {
            (Some(value), _) => value,
            (None, Some(random)) => stream.make_up(random, domain, &self.numbers),
            (None, None) => 0,
        };
        let number = domain.fit(value);
        stream.last = Some(number as i64);
        self.drawn.push(Draw { site, value: number as i64 });
        number
    }

    /// Notes that a value which depends on `input` was `have`, where a test wanted `want`.
    pub(crate) fn learn(&mut self, input: u32, have: i128, want: i128) {
        let Some(&Draw { site, value }) = self.drawn.get(input as usize - 1) else { return };
        let position = self.position(site);
        let hints = &mut self.streams[position].hints;
        for hint in guesses(value, have, want) {
            if hints.len() < MOST_HINTS && !hints.contains(&hint) {
                hints.push(hint);
            }
        }
    }

    /// A value for the search to try at `site`.
    pub(crate) fn suggest(&mut self, site: Site, random: &mut Rng) -> i64 {
        let position = self.position(site);
        match random.choice(&self.streams[position].hints) {
            Some(hint) if random.bool() => *hint,
            _ => any_number(random, &self.numbers, [i64::MIN, i64::MAX]),
        }
    }
}

/// What an input that is `value` may have to be, for `have` to become `want`: if the program adds
/// to it, and if it masks it.
pub(crate) fn guesses(value: i64, have: i128, want: i128) -> [i64; 2] {
    let (have, want) = (have as i64, want as i64);
    [value.wrapping_add(want.wrapping_sub(have)), value ^ have ^ want]
}

impl Stream {
    fn make_up(&mut self, random: &mut Rng, domain: Domain, numbers: &[i64]) -> i64 {
        let habit = *self.habit.get_or_insert_with(|| Habit {
            repeats: [1, 1, 1, 1, 2, 4, 30, 300][random.usize(..8)],
            hinted: [0, 1, 2, 2, 3, 4][random.usize(..6)],
            small: random.u8(..5) == 0,
        });
        if let Some(last) = self.last
            && habit.repeats > 1
            && random.u32(..habit.repeats) != 0
        {
            return last;
        }
        match domain {
            Domain::Among(count) => random.i64(0..count as i64),
            Domain::Rare => (random.u8(..32) == 0).into(),
            Domain::Usual => (random.u8(..8) != 0).into(),
            Domain::Count => {
                let bits = random.u32(..if habit.small { 3 } else { 8 });
                random.i64(1..=1 << bits)
            }
            Domain::Integer { .. } if !self.hints.is_empty() && random.u8(..4) < habit.hinted => {
                self.hints[random.usize(..self.hints.len())]
            }
            Domain::Integer { .. } if habit.small => random.i64(0..8),
            Domain::Integer { low, high, .. } if random.u8(..6) == 0 => {
                random.i128(low..=high.max(low)) as i64
            }
            Domain::Integer { low, high, .. } => {
                any_number(random, numbers, [low as i64, high as i64])
            }
        }
    }
}

fn any_number(random: &mut Rng, numbers: &[i64], ends: [i64; 2]) -> i64 {
    match random.u8(..16) {
        0 | 1 => 0,
        2 => 1,
        3 => -1,
        4 | 5 => random.i64(0..16),
        6 => random.i64(-16..0),
        7 | 8 => ends[random.usize(..2)],
        9 => random.i64(32..127),
        10 => (1i64 << random.u32(..33)) - random.i64(0..2),
        11 | 12 => random.choice(numbers).map_or(0, |it| it.wrapping_add(random.i64(-1..=1))),
        13 => random.i64(0..300),
        _ => random.i64(..) >> random.u32(32..64),
    }
}
