//! Logarithms and exponentials that give the same bits on every CPU.

pub(crate) use libm::{exp, expm1 as exp_m1, log as ln, log1p as ln_1p};
