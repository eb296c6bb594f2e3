//! Affine forms, integer feasibility and region trees.
