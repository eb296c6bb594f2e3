//! One result model and its renderers. Internal to psi.
