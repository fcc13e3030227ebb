//! Merges prefixes that repeat each other (Lemma 12a), without which lattices explode.

use std::collections::{HashMap, HashSet};

use super::prefixes::{Id, Path};
use crate::graph::Node;

/// Finds prefixes that reach one node over the same sequence of links.
#[derive(Default)]
pub struct Repeats {
    /// A number for each sequence, from that of the sequence before its last link.
    numbers: HashMap<(u32, [u64; 6]), u32>,
    sequences: HashMap<Id, u32>,
    expanded: HashSet<(u32, Node)>,
}

impl Repeats {
    pub fn is_repeat(&mut self, id: Id, parent: Id, path: &Path) -> bool {
        let Some(link) = path.chain.links.last() else { return false };
        // Beyond the first link both delays are spent in equal memories, so only their sum counts.
        let ([x, z], [near, far]) = (link.werner, link.delays);
        let [near, far] = if path.hops.len() > 1 { [near + far, 0.0] } else { [near, far] };
        // Twelve digits, since lengths worked out from a lattice's coordinates differ in the last few.
        let parameters =
            [link.round_time, link.success, x, z, near, far].map(|value| (value.to_bits() + (1 << 11)) >> 12);
        let before = self.sequences.get(&parent).copied().unwrap_or(0);
        let unused = self.numbers.len() as u32 + 1;
        let sequence = *self.numbers.entry((before, parameters)).or_insert(unused);
        self.sequences.insert(id, sequence);
        !self.expanded.insert((sequence, path.end()))
    }

    pub fn bytes(&self) -> usize {
        72 * self.numbers.capacity() + 10 * (self.sequences.capacity() + self.expanded.capacity())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chain::{Chain, Link};
    use crate::graph::Hop;

    #[test]
    fn a_link_that_differs_in_any_way_is_no_repeat() {
        let is_repeat = |repeats: &mut Repeats, [round_time, success, x, z, near, far]: [f64; 6]| {
            let mut chain = Chain::default();
            chain.push([0.0; 2], Link { round_time, success, werner: [x, z], delays: [near, far] });
            repeats.is_repeat(1, 0, &Path { nodes: vec![0, 1], hops: vec![Hop::default()], chain })
        };
        let mut repeats = Repeats::default();
        for changed in 0..7 {
            let link = std::array::from_fn(|i| if i == changed { 0.6 } else { 0.5 });
            assert!(!is_repeat(&mut repeats, link) && is_repeat(&mut repeats, link));
        }
    }
}
