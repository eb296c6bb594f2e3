//! Uses the bounds of single variables to keep Fourier-Motzkin elimination small.
//! Every step is exact.

use super::Emptiness;
use super::elimination::{Band, Outcome, solve};
use crate::num::Num;

/// With fewer bands than this, pruning costs more than it saves.
const FEW: usize = 12;

/// Drops the bands that the bounds of single variables imply. `None` if those contradict a band.
/// The bands must be tightened.
pub(super) fn pruned(mut bands: Vec<Band>) -> Option<Vec<Band>> {
    if bands.len() < FEW {
        return Some(bands);
    }
    let mut ranges = vec![[None, None]; bands[0].row.len()];
    for band in &bands {
        if let Some(variable) = only_variable(band) {
            ranges[variable] = [band.low.clone(), band.high.clone()];
        }
    }
    for band in bands.iter_mut().filter(|band| only_variable(band).is_none()) {
        let [least, most] = [0, 1].map(|end| {
            let mut terms = band.row.iter().zip(&ranges).filter(|(c, _)| !c.is_zero());
            terms.try_fold(Num::ZERO, |sum, (c, range): (_, &[Option<Num>; 2])| {
                Some(&sum + &(c * range[end ^ usize::from(c.is_negative())].as_ref()?))
            })
        });
        let exceeds =
            |a: &Option<Num>, b: &Option<Num>| a.as_ref().zip(b.as_ref()).map(|(a, b)| a > b);
        if exceeds(&least, &band.high) == Some(true) || exceeds(&band.low, &most) == Some(true) {
            return None;
        }
        let low_implied = band.low.is_none() || exceeds(&band.low, &least) == Some(false);
        if low_implied && (band.high.is_none() || exceeds(&most, &band.high) == Some(false)) {
            (band.low, band.high) = (None, None);
        }
    }
    bands.retain(|band| band.low.is_some() || band.high.is_some());
    Some(bands)
}

fn only_variable(band: &Band) -> Option<usize> {
    let mut occurring = (0..band.row.len()).filter(|&variable| !band.row[variable].is_zero());
    occurring.next().filter(|_| occurring.next().is_none())
}

/// Decides each half of the narrowest band that has two ends, if one is at most `widest`.
/// No band may be an equality.
pub(super) fn bisect(bands: &[Band], widest: Option<Num>, test: Emptiness) -> Option<Outcome> {
    let widths = bands.iter().enumerate().filter_map(|(place, band)| Some((band.width()?, place)));
    let (width, place) =
        widths.min().filter(|(width, _)| widest.is_none_or(|widest| *width <= widest))?;
    let middle = bands[place].low.as_ref()? + &width.div_floor(&Num::new(2));
    let mut halves = [bands.to_vec(), bands.to_vec()];
    halves[1][place].low = Some(&middle + &Num::ONE);
    halves[0][place].high = Some(middle);
    let mut outcome = Outcome::Empty;
    for half in halves {
        match solve(half, bands[0].row.len(), test) {
            Outcome::Empty => {}
            Outcome::Undecided => outcome = Outcome::Undecided,
            point @ Outcome::Point(_) => return Some(point),
        }
    }
    Some(outcome)
}
