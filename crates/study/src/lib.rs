//! Sweeps, statistics, figures and reports for twohop.
