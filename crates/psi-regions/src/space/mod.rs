//! The parameter space: interned inequalities, and the convex regions that they bound.

mod boxes;
mod cuts;
mod elimination;
mod flatness;
mod formulas;
mod optimum;
mod regions;
mod splits;
mod tableau;
mod witness;

use std::hash::Hash;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) use cuts::{Cut, Direction, Literal};
pub(crate) use formulas::{Formula, Formulas, Shape};
pub(crate) use regions::{Literals, Region};
pub(crate) use splits::{Slice, Split};

use crate::Parameter;
use crate::num::Num;

/// How a region is tested for emptiness during iteration. Results are exact either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emptiness {
    /// Fourier-Motzkin elimination with integer tightening. It may keep a region without integer
    /// points, which the exact test then purges from the result.
    FourierMotzkin,
    /// The exact integer test.
    Exact,
}

/// A set of parameters, folded into 64 bits. Two that share a bit only look more related.
pub(crate) type Support = u64;

pub(crate) fn support_of(parameter: Parameter) -> Support {
    1 << (parameter.index() % 64)
}

/// Grows `seed` by every set that it touches, directly or through others.
pub(crate) fn connected(mut seed: Support, sets: impl Iterator<Item = Support> + Clone) -> Support {
    loop {
        let grown =
            sets.clone().fold(seed, |all, set| if all & set == 0 { all } else { all | set });
        if grown == seed {
            return seed;
        }
        seed = grown;
    }
}

/// Gives equal keys the same small index, and keeps facts about each.
pub(crate) type Interner<K, V> = IndexMap<K, V, FxBuildHasher>;

pub(crate) fn intern<K: Hash + Eq, V>(
    table: &mut Interner<K, V>,
    key: K,
    facts: impl FnOnce(&K) -> V,
) -> u32 {
    let entry = table.entry(key);
    let index = entry.index();
    entry.or_insert_with_key(facts);
    index as u32
}

/// Owns every cut and region, and remembers what has been decided about them.
pub(crate) struct Space {
    emptiness: Emptiness,
    directions: Vec<cuts::DirectionFacts>,
    direction_ids: FxHashMap<cuts::Terms, Direction>,
    /// By parameter: the first parameter that the scope ties it to. See [`Space::order`].
    families: Vec<usize>,
    cuts: Vec<cuts::CutFacts>,
    cut_ids: FxHashMap<(Direction, Num), Cut>,
    regions: Vec<regions::RegionFacts>,
    region_ids: hashbrown::HashTable<Region>,
    /// Those of all regions, one after another.
    literals: Vec<Literal>,
    /// Those of all witnesses, one after another.
    coordinates: Vec<Num>,
    /// By parameter: its column in the latest search for a witness.
    columns: Vec<usize>,
    tableau: tableau::Tableau,
    /// The searches for a witness so far, weighted by their cost.
    work: usize,
    /// The splits that did not fit beside their region.
    splits: FxHashMap<(Region, Cut), Split>,
    projections: FxHashMap<(Region, Support), Region>,
}

impl Space {
    pub(crate) fn new(emptiness: Emptiness) -> Self {
        Self {
            emptiness,
            directions: Vec::new(),
            direction_ids: FxHashMap::default(),
            families: Vec::new(),
            cuts: Vec::new(),
            cut_ids: FxHashMap::default(),
            regions: vec![regions::RegionFacts::EVERYWHERE],
            region_ids: hashbrown::HashTable::new(),
            literals: Vec::new(),
            coordinates: Vec::new(),
            columns: Vec::new(),
            tableau: tableau::Tableau::default(),
            work: 0,
            splits: FxHashMap::default(),
            projections: FxHashMap::default(),
        }
    }

    /// Forgets every region. Returns what `kept` is called from now on.
    pub(crate) fn forget_regions(&mut self, kept: Region) -> Region {
        let literals = Literals::from_slice(self.literals(kept));
        self.regions.truncate(1);
        self.regions[0] = regions::RegionFacts::EVERYWHERE;
        self.region_ids.clear();
        self.literals.clear();
        self.coordinates.clear();
        self.splits.clear();
        self.projections.clear();
        let region = self.restrict(Self::EVERYWHERE, &literals).filter(|&r| self.is_inhabited(r));
        region.expect("the region had an integer point before")
    }

    pub(crate) fn work(&self) -> usize {
        self.work
    }

    /// How many regions have been looked at: the measure of memory here.
    pub(crate) fn size(&self) -> usize {
        self.regions.len()
    }
}
