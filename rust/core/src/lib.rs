//! The numerical core of qroute. It knows no Python. Units are km, seconds, Hz and dB.

pub mod chain;
pub mod error;
pub mod exact;
pub mod graph;
pub mod hardware;
pub mod key;
pub mod model;
pub mod nested;
pub mod packing;
pub mod poset;
pub mod search;
pub mod simulate;
pub mod single_click;
pub mod tree;
pub mod tuning;

mod bisect;
mod parallel;
mod random;
mod simd;
