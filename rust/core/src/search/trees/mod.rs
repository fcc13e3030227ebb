//! The trees of prefixes that best-first searches grow.

pub mod depth_first;
mod dominance;
pub mod exact;
pub mod prefixes;
mod repeats;

use crate::error::{Poll, Result};
use crate::search::Incumbent;
use prefixes::Id;

/// The prefixes of one best-first search.
pub trait Tree {
    fn root(&self) -> Id;

    fn contains(&self, id: Id) -> bool;

    fn bytes(&self) -> usize;

    /// The prefixes to queue once `id` has left the queue, with their merits. Those that cannot
    /// beat the incumbent are left out, and a whole route goes to the incumbent instead.
    fn children(&mut self, id: Id, incumbent: &mut Incumbent, poll: Poll) -> Result<Vec<(f64, Id)>>;
}
