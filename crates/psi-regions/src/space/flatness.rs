//! The last resort of the exact test, after Lenstra. A polyhedron in which no integer point is easy
//! to find is flat in some direction, and few lattice planes across that direction meet it. Basis
//! reduction finds the direction, so the work does not grow with the size of the coefficients.

use super::Emptiness;
use super::boxes::pruned;
use super::elimination::{Band, Outcome, Row, cheapest, shadow, solve, tightened};
use crate::num::Num;

/// Decides bands whose dark shadow is empty. One of their rows is then bounded on both sides.
pub(super) fn search_planes(bands: &[Band]) -> Outcome {
    let extents = |rows: &mut dyn Iterator<Item = &Row>| -> Option<Vec<Band>> {
        let extents: Vec<_> = rows.map(|row| extent(bands, row)).collect::<Option<_>>()?;
        Some(extents.into_iter().filter(|extent| extent.width().is_some()).collect())
    };
    let Some(mut slabs) = extents(&mut bands.iter().map(|band| &band.row)) else {
        return Outcome::Empty;
    };
    if slabs.iter().all(|slab| slab.width() > Some(Num::new(8))) {
        let coordinates = reduced_coordinates(&slabs, bands[0].row.len());
        let Some(flatter) = extents(&mut coordinates.iter()) else { return Outcome::Empty };
        slabs.extend(flatter);
    }
    let Some(Band { row, low: Some(low), high: Some(high) }) =
        slabs.into_iter().min_by_key(Band::width)
    else {
        unreachable!("a polyhedron without a bounded row has a dark shadow");
    };
    // From the middle outwards: if the slab is wide after all, its middle holds a point.
    let mut level = (&low + &high).div_floor(&Num::new(2));
    let mut step = Num::ONE;
    while low <= level && level <= high {
        let plane = Band { row: row.clone(), low: Some(level.clone()), high: Some(level.clone()) };
        let on_plane = bands.iter().cloned().chain([plane]).collect();
        if let found @ Outcome::Point(_) = solve(on_plane, row.len(), Emptiness::Exact) {
            return found;
        }
        level = &level + &step;
        step = if step.is_negative() { &Num::ONE - &step } else { -(&step + &Num::ONE) };
    }
    Outcome::Empty
}

/// Bounds on `row * x` at the integer points of the bands. `None` if they turn out to have none.
fn extent(bands: &[Band], row: &Row) -> Option<Band> {
    let longer = |row: &Row, last: i128| row.iter().cloned().chain([Num::new(last)]).collect();
    let mut rest: Vec<_> =
        bands.iter().map(|band| Band { row: longer(&band.row, 0), ..band.clone() }).collect();
    rest.push(Band { row: longer(row, -1), low: Some(Num::ZERO), high: Some(Num::ZERO) });
    while let Some((_, variable)) = cheapest(&rest, row.len()) {
        rest = tightened(shadow(&rest, variable, false)).and_then(pruned)?;
    }
    let (low, high) = rest.pop().map_or((None, None), |band| (band.low, band.high));
    Some(Band { row: row.clone(), low, high })
}

/// The coordinates of a lattice basis that is reduced for a norm in which the slabs are equally
/// wide.
fn reduced_coordinates(slabs: &[Band], dimension: usize) -> Vec<Row> {
    let widths: Vec<_> = slabs.iter().filter_map(Band::width).collect();
    // Unit vectors make the norm definite.
    // At this scale they matter only along unbounded directions.
    let sizes =
        widths.iter().cloned().chain(slabs.iter().flat_map(|slab| slab.row.iter().map(Num::abs)));
    let largest = &sizes.fold(Num::ONE, Ord::max) * &Num::new(16);
    let scale = (0..=dimension).fold(Num::ONE, |scale, _| &scale * &largest);
    let unit = |axis: usize| (0..dimension).map(move |other| Num::new((other == axis).into()));
    let vector = |axis: usize| {
        let weighted = slabs
            .iter()
            .zip(&widths)
            .map(|(slab, width)| &slab.row[axis] * &scale.div_floor(width));
        weighted.chain(unit(axis)).collect()
    };
    let mut basis = Basis {
        vectors: (0..dimension).map(vector).collect(),
        coordinates: (0..dimension).map(|axis| unit(axis).collect()).collect(),
    };
    basis.reduce();
    basis.coordinates
}

struct Basis {
    vectors: Vec<Row>,
    /// The dual basis: the linear forms that give a point's coefficients.
    coordinates: Vec<Row>,
}

fn add_multiple(rows: &mut [Row], target: usize, factor: &Num, source: usize) {
    for (place, entry) in rows[source].clone().iter().enumerate() {
        rows[target][place] = &rows[target][place] + &(factor * entry);
    }
}

impl Basis {
    /// Gram-Schmidt on the first `count` vectors, without fractions. The diagonal holds the Gram
    /// determinants, and an entry below it is the usual coefficient times that of its column.
    fn orthogonalise(&self, count: usize) -> Vec<Row> {
        let mut table: Vec<Row> = vec![Row::new(); count];
        for i in 0..count {
            for j in 0..=i {
                let products = self.vectors[i].iter().zip(&self.vectors[j]).map(|(a, b)| a * b);
                let mut entry = products.fold(Num::ZERO, |sum, product| &sum + &product);
                for l in 0..j {
                    entry = &(&table[l][l] * &entry) - &(&table[i][l] * &table[j][l]);
                    entry = if l == 0 { entry } else { entry.div_floor(&table[l - 1][l - 1]) };
                }
                table[i].push(entry);
            }
        }
        table
    }

    /// The algorithm of Lenstra, Lenstra and Lovász.
    fn reduce(&mut self) {
        let mut k = 1;
        while k < self.vectors.len() {
            let mut table = self.orthogonalise(k + 1);
            for j in (0..k).rev() {
                let (entry, determinant) = (&table[k][j], &table[j][j]);
                let nearest =
                    (&(entry + entry) + determinant).div_floor(&(determinant + determinant));
                add_multiple(&mut self.vectors, k, &-&nearest, j);
                add_multiple(&mut self.coordinates, j, &nearest, k);
                add_multiple(&mut table, k, &-&nearest, j);
            }
            let before = if k == 1 { Num::ONE } else { table[k - 2][k - 2].clone() };
            let swapped = &(&table[k][k] * &before) + &(&table[k][k - 1] * &table[k][k - 1]);
            let present = &table[k - 1][k - 1] * &table[k - 1][k - 1];
            if &swapped * &Num::new(4) < &present * &Num::new(3) {
                self.vectors.swap(k - 1, k);
                self.coordinates.swap(k - 1, k);
                k = (k - 1).max(1);
            } else {
                k += 1;
            }
        }
    }
}
