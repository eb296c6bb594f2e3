//! A set of places that is read in ascending order.

use crate::graph::NONE;

/// Bits in two levels, so that a sweep over a large and quiet component skips most of it.
#[derive(Default)]
pub(super) struct Worklist {
    words: Vec<u64>,
    /// One bit for each word that is not 0.
    summary: Vec<u64>,
}

impl Worklist {
    pub(super) fn reset(&mut self, size: usize) {
        self.words.clear();
        self.words.resize(size / 64 + 1, 0);
        self.summary.clear();
        self.summary.resize(self.words.len() / 64 + 1, 0);
    }

    #[inline]
    pub(super) fn insert(&mut self, place: u32) {
        let word = place as usize / 64;
        self.words[word] |= 1 << (place % 64);
        self.summary[word / 64] |= 1 << (word % 64);
    }

    /// Whether the place was in the set.
    #[inline]
    pub(super) fn remove(&mut self, place: u32) -> bool {
        let word = place as usize / 64;
        let bit = 1 << (place % 64);
        let present = self.words[word] & bit != 0;
        self.words[word] &= !bit;
        if self.words[word] == 0 {
            self.summary[word / 64] &= !(1 << (word % 64));
        }
        present
    }

    /// Removes the first place in `start..end`.
    #[inline]
    pub(super) fn take(&mut self, start: u32, end: u32) -> Option<u32> {
        let word = start as usize / 64;
        let first = match self.words[word] >> (start % 64) {
            0 => self.first_after(word, end),
            rest => start + rest.trailing_zeros(),
        };
        (first < end && self.remove(first)).then_some(first)
    }

    fn first_after(&self, word: usize, end: u32) -> u32 {
        let mut mask = !1 << (word % 64);
        for group in word / 64..=end as usize / 4096 {
            let words = self.summary[group] & mask;
            if words != 0 {
                let word = group * 64 + words.trailing_zeros() as usize;
                return word as u32 * 64 + self.words[word].trailing_zeros();
            }
            mask = !0;
        }
        NONE
    }
}
