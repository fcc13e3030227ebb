//! The tree of prefixes that a best-first search has made.

use crate::chain::{Chain, Link};
use crate::graph::{Hop, Node};
use crate::search::Problem;

pub type Id = u32;

/// The prefix that has no link yet.
pub const ROOT: Id = 0;

pub struct Prefixes {
    /// Each prefix's parent and last hop.
    steps: Vec<(Id, Hop)>,
}

/// A prefix written out.
pub struct Path {
    pub nodes: Vec<Node>,
    pub hops: Vec<Hop>,
    pub chain: Chain,
}

impl Path {
    pub fn at(source: Node) -> Self {
        Self { nodes: vec![source], hops: Vec::new(), chain: Chain::default() }
    }

    pub fn push(&mut self, problem: &Problem, hop: Hop, link: Link) {
        self.chain.push(problem.decay(self.end()), link);
        self.nodes.push(hop.to);
        self.hops.push(hop);
    }

    pub fn pop(&mut self) {
        self.nodes.pop();
        self.hops.pop();
        self.chain.links.pop();
        self.chain.decays.pop();
    }

    pub fn end(&self) -> Node {
        self.nodes[self.hops.len()]
    }
}

impl Default for Prefixes {
    fn default() -> Self {
        Self { steps: vec![(ROOT, Hop::default())] }
    }
}

impl Prefixes {
    pub fn add(&mut self, parent: Id, hop: Hop) -> Id {
        self.steps.push((parent, hop));
        (self.steps.len() - 1) as Id
    }

    pub fn parent(&self, id: Id) -> Id {
        self.steps[id as usize].0
    }

    pub fn contains(&self, id: Id) -> bool {
        (id as usize) < self.steps.len()
    }

    pub fn path(&self, mut id: Id, problem: &Problem) -> Path {
        let mut hops = Vec::with_capacity(16);
        while id != ROOT {
            let (parent, hop) = self.steps[id as usize];
            hops.push(hop);
            id = parent;
        }
        hops.reverse();
        let nodes: Vec<_> = [problem.source].into_iter().chain(hops.iter().map(|hop| hop.to)).collect();
        Path { nodes, chain: problem.chain_along(&hops), hops }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.steps.as_slice())
    }
}
