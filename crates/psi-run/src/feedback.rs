//! What runs tell the search: which ways they went, and how near they came to the others.
//!
//! A *goal* is one outcome of a test, or one of the two sides on which a check can fail.

use crate::compile::Guard;

/// A moment at which a run missed a goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Miss {
    pub(crate) goal: u32,
    /// The value that was tested, and the nearest one that would have reached the goal.
    pub(crate) have: i128,
    pub(crate) want: i128,
    /// The input that `have` depends on, or 0.
    pub(crate) input: u32,
    pub(crate) step: u64,
}

impl Miss {
    #[inline(always)]
    pub(crate) fn distance(&self) -> u64 {
        u64::try_from(self.have.abs_diff(self.want)).unwrap_or(u64::MAX).clamp(1, u64::MAX - 1)
    }
}

#[derive(Clone, Copy)]
struct Goal {
    /// The least distance in any run. It is 0 once the goal is reached, or if nobody wants it.
    distance: u64,
    /// How often the present run has reached it.
    hits: u32,
    /// A bit for each order of magnitude that `hits` has had in a run.
    magnitudes: u32,
    /// One more than its position among the present run's improvements.
    improvement: u32,
}

/// No run keeps more tests on inputs than this.
const MOST_TESTS: usize = 2048;

pub(crate) struct Feedback {
    goals: Vec<Goal>,
    reached: Vec<u32>,
    /// The number of goals that belong to guards.
    guard_goals: u32,
    /// How near the present run had come to checks when it was last asked.
    milestones: Vec<Miss>,
    /// The goals that the present run has come nearer to than any before.
    pub(crate) improvements: Vec<Miss>,
    /// A sample of the present run's tests on inputs, each with the outcome that it did not have.
    pub(crate) tests: Vec<Miss>,
    /// Whether the run has done something new since this was last cleared.
    pub(crate) has_progressed: bool,
    /// Likewise, whether it has come nearer to a check that an earlier run had got to.
    pub(crate) has_neared_check: bool,
    /// A goal whose nearest miss in the present run is wanted even if it is no improvement.
    pub(crate) watched: u32,
    pub(crate) watched_miss: Option<Miss>,
}

/// The goals of a guard: to fail by a value that is too low, and by one that is too high.
#[inline(always)]
pub(crate) fn sides(guard: Guard) -> [u32; 2] {
    let first = 2 * guard.index() as u32;
    [first, first + 1]
}

impl Feedback {
    /// `guards` is the number of guards, of which none is wanted yet.
    pub(crate) fn new(goals: u32, guards: usize) -> Feedback {
        let goal = |index: u32| Goal {
            distance: if (index as usize) < 2 * guards { 0 } else { u64::MAX },
            hits: 0,
            magnitudes: 0,
            improvement: 0,
        };
        Feedback {
            goals: (0..goals).map(goal).collect(),
            reached: Vec::new(),
            guard_goals: 2 * guards as u32,
            milestones: Vec::new(),
            improvements: Vec::new(),
            tests: Vec::new(),
            has_progressed: false,
            has_neared_check: false,
            watched: u32::MAX,
            watched_miss: None,
        }
    }

    pub(crate) fn want(&mut self, guard: Guard, is_wanted: bool) {
        for goal in sides(guard) {
            self.goals[goal as usize].distance = if is_wanted { u64::MAX } else { 0 };
        }
    }

    #[inline(always)]
    pub(crate) fn is_open(&self, goal: u32) -> bool {
        self.goals[goal as usize].distance != 0
    }

    pub(crate) fn start(&mut self) {
        for goal in self.reached.drain(..) {
            self.goals[goal as usize].hits = 0;
        }
        for miss in self.improvements.drain(..) {
            self.goals[miss.goal as usize].improvement = 0;
        }
        self.tests.clear();
        self.milestones.clear();
        (self.has_progressed, self.watched_miss) = (false, None);
    }

    /// Counts an outcome of a test. Tells whether this is one of the times that are sampled.
    #[inline(always)]
    pub(crate) fn reach(&mut self, goal: u32) -> bool {
        let state = &mut self.goals[goal as usize];
        state.hits = state.hits.wrapping_add(1);
        if state.hits == 1 {
            self.has_progressed |= state.distance != 0;
            state.distance = 0;
            self.reached.push(goal);
        }
        state.hits < 8 || state.hits.is_power_of_two()
    }

    pub(crate) fn sample(&mut self, miss: Miss) {
        if self.tests.len() < MOST_TESTS {
            self.tests.push(miss);
        }
    }

    /// Notes a miss of a goal that is open.
    #[inline(always)]
    pub(crate) fn miss(&mut self, miss: Miss) {
        self.miss_by(miss, miss.distance());
    }

    #[inline(always)]
    pub(crate) fn miss_by(&mut self, miss: Miss, distance: u64) {
        if miss.goal == self.watched && self.watched_miss.is_none_or(|it| distance < it.distance())
        {
            self.watched_miss = Some(miss);
        }
        let state = &mut self.goals[miss.goal as usize];
        if distance >= state.distance {
            return;
        }
        self.has_neared_check |= miss.goal < self.guard_goals && state.distance != u64::MAX;
        (state.distance, self.has_progressed) = (distance, true);
        match state.improvement {
            0 => {
                self.improvements.push(miss);
                state.improvement = self.improvements.len() as u32;
            }
            position => self.improvements[position as usize - 1] = miss,
        }
    }

    /// The step at which the run will fail a check, if it goes on nearing it as it has since the
    /// last call.
    pub(crate) fn expected_arrival(&mut self, now: u64) -> Option<u64> {
        let nearest: Vec<Miss> =
            self.improvements.iter().filter(|it| it.goal < self.guard_goals).copied().collect();
        let arrival = |new: &Miss| {
            let old = self.milestones.iter().find(|old| old.goal == new.goal)?;
            // A loop that has ended leaves its last miss behind.
            let is_recent = 8 * (now - new.step) < now - old.step;
            let gain = Some(old.distance().saturating_sub(new.distance()))
                .filter(|gain| *gain > 0 && is_recent)?;
            Some(now.saturating_add(new.distance().saturating_mul(new.step - old.step) / gain))
        };
        let soonest = nearest.iter().filter_map(arrival).min();
        self.milestones = nearest;
        soonest
    }

    pub(crate) fn count_reached(&self) -> usize {
        self.goals.iter().filter(|goal| goal.magnitudes != 0).count()
    }

    /// Ends a run. Gives the number of outcomes that it was the first to have, and of those that
    /// it had a new number of times.
    pub(crate) fn finish(&mut self) -> (usize, usize) {
        let (mut first, mut recounted) = (0, 0);
        for &goal in &self.reached {
            let state = &mut self.goals[goal as usize];
            let magnitude = 1 << state.hits.max(1).ilog2();
            first += usize::from(state.magnitudes == 0);
            recounted += usize::from(state.magnitudes & magnitude == 0);
            state.magnitudes |= magnitude;
        }
        (first, recounted)
    }
}
