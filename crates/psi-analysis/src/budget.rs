//! What an analysis may spend. Every budget counts operations, so results are the same on any
//! machine, and `--effort` scales them all.

/// Something that can run out. A check that is left open for that reason names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Resource {
    /// Equations that relate several values.
    Relations,
    /// Steps of the domains of bits and grids.
    Domains,
    /// Copies of a function for its calling contexts.
    Contexts,
    /// Copies of a loop's body for its first iterations.
    Unrolling,
    /// Regions of the parameter space in one solve, and the steps that they take.
    Regions,
    /// Parts of a parameter's range that are analysed on their own.
    Pieces,
    /// Statements in the slice that a macro is varied in.
    Slices,
    /// The user's time limit.
    Time,
}

impl Resource {
    /// The name that reports use.
    pub fn name(self) -> &'static str {
        match self {
            Resource::Relations => "relations",
            Resource::Domains => "domains",
            Resource::Contexts => "contexts",
            Resource::Unrolling => "unrolling",
            Resource::Regions => "regions",
            Resource::Pieces => "pieces",
            Resource::Slices => "slices",
            Resource::Time => "time",
        }
    }
}

/// The budgets of one analysis.
#[derive(Clone, Debug)]
pub struct Budget {
    /// The statements that cloning functions may reach, if that is more than three times the
    /// program's own.
    pub(crate) cloned_statements: usize,
    /// The statements of a function that is cloned for several calls, with those of its own clones.
    pub(crate) largest_clone: usize,
    /// The statements of all threads together, in percent of those that cloning may reach.
    pub(crate) all_threads: usize,
    /// The values that the calls of shared functions may pass in and out through memory, for each
    /// statement that cloning may reach.
    pub(crate) passed_cells: usize,
    /// The objects that one pointer may lead to before they all count as outside memory.
    pub(crate) targets: usize,
    /// The same for objects that have escaped. Little is known of them anyway, and each costs every
    /// access.
    pub(crate) escaped_targets: usize,
    /// The statements of a function that still is cloned where threads are too many, and where `limits`
    /// first tries without contexts.
    pub(crate) small_clone: usize,
    /// In a large program nearly every value reaches every check, through calls and memory. Past this
    /// distance, only the nearest open checks count as those of a macro.
    pub(crate) undecided_distance: u32,
    /// The solves with intervals on one slice, each followed by a new graph.
    pub(crate) interval_passes: usize,
    /// The same with relations.
    pub(crate) relation_passes: usize,
    /// The expressions that relations may add for one obligation in a small graph.
    pub(crate) relations: usize,
    /// The same in a large graph, and for an overflow: most of those are about data, and would use
    /// all that they are given.
    pub(crate) few_relations: usize,
    /// The expressions for all the calling contexts of one check.
    pub(crate) relations_per_check: usize,
    /// The atoms around one check that the domains look at.
    pub(crate) domain_atoms: usize,
    /// The steps that they may take for it.
    pub(crate) domain_steps: usize,
    /// The graphs that are built anew with what they have found.
    pub(crate) domain_passes: usize,
    /// The dependences up to which floating values are always followed through memory.
    pub(crate) float_program: usize,
    /// The rows of a table that is read row by row.
    pub(crate) table_rows: usize,
    /// The iterations that are unrolled of one loop: the bits of a word, and the test that ends it.
    pub(crate) unrolled_iterations: usize,
    /// The points that unrolling may add to a graph.
    pub(crate) unrolled_points: usize,
    /// The points of a graph with unrolled loops that still gets relations.
    pub(crate) unrolled_graph: usize,
    /// The points and atoms of a graph that is small, and so climbs the whole ladder in one piece.
    pub(crate) small_graph: usize,
    /// The checks that get slices with all their relations though they hold at the present setting.
    /// Where there are more, each gets few: most limits are just what intervals say.
    pub(crate) refined_limits: usize,
    /// The dependences in a slice that is small.
    pub(crate) small_slice: usize,
    /// The dependences in a slice that a macro is varied in.
    pub(crate) macro_slice: usize,
    /// Those in all the slices of one macro.
    pub(crate) macro_slices: usize,
    /// Those in one slice, times the macros that are varied in it.
    pub(crate) macro_proof: usize,
    /// The parts of a parameter's range that are analysed on their own.
    pub(crate) pieces: usize,
    /// The steps of one parametric solve of a small system.
    pub(crate) solver_steps: u64,
    /// The regions of one solve. Past them, a parameter is replaced by its range.
    pub regions: usize,
    /// The macros times the program's tokens, up to which `limits` varies more than the settings.
    pub other_macros: usize,
    /// The same for the macros that need a build of the program for each `#if` variant.
    pub rebuilt_macros: usize,
    /// The checks of all variants, up to which `check` also looks at the kinds not asked for.
    pub noted_checks: usize,
}

impl Budget {
    /// The budgets for an `effort` of 1, times that.
    pub fn new(effort: usize) -> Budget {
        let scaled = |usual: usize| usual.saturating_mul(effort.max(1));
        Budget {
            cloned_statements: scaled(80_000),
            largest_clone: usize::MAX,
            all_threads: 150,
            passed_cells: 2,
            targets: scaled(64),
            escaped_targets: scaled(12),
            small_clone: scaled(48),
            undecided_distance: u32::try_from(scaled(5)).unwrap_or(u32::MAX),
            interval_passes: scaled(4),
            relation_passes: scaled(3),
            relations: scaled(12_000),
            few_relations: scaled(2_000),
            relations_per_check: scaled(48_000),
            domain_atoms: scaled(96),
            domain_steps: scaled(200_000),
            domain_passes: scaled(2),
            float_program: scaled(40_000),
            table_rows: scaled(256),
            unrolled_iterations: scaled(33),
            unrolled_points: scaled(6_000),
            unrolled_graph: scaled(1_000),
            small_graph: scaled(8_000),
            refined_limits: scaled(128),
            small_slice: scaled(3_000),
            macro_slice: scaled(16_000),
            macro_slices: scaled(40_000),
            macro_proof: scaled(80_000),
            pieces: scaled(6),
            solver_steps: scaled(8_000_000) as u64,
            regions: scaled(4_000),
            other_macros: scaled(4_000_000),
            noted_checks: scaled(20_000),
            rebuilt_macros: scaled(400_000),
        }
    }

    /// These budgets, with all that gives way in the largest programs given up. That is for tests.
    pub fn coarse(self) -> Budget {
        Budget { all_threads: 0, passed_cells: 0, small_clone: 0, ..self }
    }

    /// These budgets, with calling contexts for the smallest functions only.
    pub(crate) fn without_contexts(&self) -> Budget {
        Budget { largest_clone: self.small_clone, ..self.clone() }
    }

    /// The part of these budgets that each macro of a large program gets.
    pub(crate) fn for_one_macro(&self) -> Budget {
        Budget {
            relation_passes: self.relation_passes.div_ceil(3),
            relations: self.few_relations,
            few_relations: self.few_relations / 2,
            relations_per_check: self.relations_per_check / 12,
            unrolled_points: self.unrolled_points / 4,
            small_graph: self.small_graph / 4,
            pieces: self.pieces / 2,
            ..self.clone()
        }
    }
}

impl Default for Budget {
    fn default() -> Budget {
        Budget::new(1)
    }
}
