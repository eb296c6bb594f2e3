//! The quick way to a witness: a few pivots from a point that is known to be close.
//!
//! This is Gomory's all-integer dual method. Every pivot is a change of basis of the lattice, so a
//! point that it finds is an integer point, and a contradiction holds over the integers. It works
//! in machine words and gives up when it has to; elimination then decides.

/// Rows are affine functions of integer columns, all of which are 0 at the current point. The first
/// rows must be at least 0. The last ones are the coordinates of the point.
#[derive(Default)]
pub(super) struct Tableau {
    constraints: usize,
    /// By row: its value at the current point.
    values: Vec<i128>,
    /// Column after column.
    entries: Vec<i64>,
    /// By column: whether it is at least 0 at every solution. The others are free.
    bounded: Vec<bool>,
}

impl Tableau {
    /// Starts at a point, with constraints that are all 0.
    pub(super) fn reset(&mut self, constraints: usize, point: impl Iterator<Item = i128>) {
        self.constraints = constraints;
        self.values.clear();
        self.values.resize(constraints, 0);
        self.values.extend(point);
        let (rows, columns) = (self.values.len(), self.values.len() - constraints);
        self.entries.clear();
        self.entries.resize(rows * columns, 0);
        (0..columns).for_each(|column| self.entries[column * rows + constraints + column] = 1);
        self.bounded.clear();
        self.bounded.resize(columns, false);
    }

    /// Sets a constraint to `constant + terms >= 0`. `None` on overflow.
    #[inline]
    pub(super) fn constrain(
        &mut self,
        row: usize,
        constant: i128,
        terms: impl Iterator<Item = (usize, i64)>,
    ) -> Option<()> {
        let mut value = constant;
        for (column, coefficient) in terms {
            self.entries[column * self.values.len() + row] = coefficient;
            value =
                value.checked_add(times(self.values[self.constraints + column], coefficient)?)?;
        }
        self.values[row] = value;
        Some(())
    }

    pub(super) fn point(&self) -> &[i128] {
        &self.values[self.constraints..]
    }

    /// Whether the constraints have an integer solution, which is then the point. `None` if this
    /// method cannot tell soon.
    pub(super) fn solve(&mut self) -> Option<bool> {
        for _ in 0..3 * self.values.len() {
            let violated = (0..self.constraints).filter(|&row| self.values[row] < 0);
            let Some(row) = violated.min_by_key(|&row| self.values[row]) else { return Some(true) };
            let column = match self.isolate_free_column(row)? {
                Some(free) => free,
                None => {
                    let rising =
                        (0..self.bounded.len()).filter(|&column| self.entry(row, column) > 0);
                    let Some(steepest) = rising.max_by_key(|&column| self.entry(row, column))
                    else {
                        return Some(false);
                    };
                    steepest
                }
            };
            self.pivot(row, column)?;
        }
        None
    }

    #[inline]
    fn entry(&self, row: usize, column: usize) -> i64 {
        self.entries[column * self.values.len() + row]
    }

    /// Runs Euclid's algorithm on the free columns until at most one occurs in the row, with a
    /// positive entry. Gives that column, if there is one. Quotients are truncated here: rounded
    /// up, two neighbouring entries would take as many steps as they are large.
    fn isolate_free_column(&mut self, row: usize) -> Option<Option<usize>> {
        loop {
            let occurs =
                |this: &Self, column: usize| !this.bounded[column] && this.entry(row, column) != 0;
            let free = (0..self.bounded.len()).filter(|&column| occurs(self, column));
            let Some(least) = free.min_by_key(|&column| self.entry(row, column).unsigned_abs())
            else {
                return Some(None);
            };
            if self.entry(row, least) < 0 {
                let rows = self.values.len();
                for entry in &mut self.entries[least * rows..][..rows] {
                    *entry = entry.checked_neg()?;
                }
            }
            let mut alone = true;
            for column in (0..self.bounded.len()).filter(|&column| column != least) {
                if occurs(self, column) {
                    self.subtract(column, self.entry(row, column) / self.entry(row, least), least)?;
                    alone &= !occurs(self, column);
                }
            }
            if alone {
                return Some(Some(least));
            }
        }
    }

    /// Divides the row by its entry in `column`, rounding so that the result still is at least 0 at
    /// every solution. That function takes the place of the column.
    fn pivot(&mut self, row: usize, column: usize) -> Option<()> {
        let rows = self.values.len();
        let divisor = self.entry(row, column);
        for other in (0..self.bounded.len()).filter(|&other| other != column) {
            self.subtract(other, quotient_up(self.entry(row, other), divisor), column)?;
        }
        let step = if divisor == 1 {
            self.values[row]
        } else {
            self.values[row].div_euclid(divisor.into())
        };
        for (value, &entry) in self.values.iter_mut().zip(&self.entries[column * rows..]) {
            *value = value.checked_sub(times(step, entry)?)?;
        }
        self.bounded[column] = true;
        Some(())
    }

    /// Subtracts `factor` times the column `source` from the column `target`.
    #[inline]
    fn subtract(&mut self, target: usize, factor: i64, source: usize) -> Option<()> {
        if factor != 0 {
            let range =
                |column: usize| column * self.values.len()..(column + 1) * self.values.len();
            let [target, source] =
                self.entries.get_disjoint_mut([range(target), range(source)]).ok()?;
            for (entry, source) in target.iter_mut().zip(source) {
                *entry = entry.checked_sub(factor.checked_mul(*source)?)?;
            }
        }
        Some(())
    }
}

#[inline]
fn quotient_up(dividend: i64, divisor: i64) -> i64 {
    if divisor == 1 { dividend } else { dividend / divisor + i64::from(dividend % divisor > 0) }
}

#[inline]
fn times(wide: i128, narrow: i64) -> Option<i128> {
    match i64::try_from(wide) {
        Ok(word) => Some(i128::from(word) * i128::from(narrow)),
        Err(_) => wide.checked_mul(narrow.into()),
    }
}
