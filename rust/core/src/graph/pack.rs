//! Builds a `Graph` from a list of links.

use std::sync::Arc;

use super::{Graph, Hop, NONE, Node, OwnParameters};
use crate::error::{Poll, Result};
use crate::parallel;

/// The first bottleneck interval has about this many links for each node, and each later one this many times more.
const FIRST_INTERVAL_LINKS: f64 = 4.0;
const INTERVAL_GROWTH: f64 = 1.5;

/// Smaller networks are searched whole.
const LEAST_INTERVAL_LINKS: f64 = 128.0;

/// Hops handled between two polls, and by one thread at a time.
const BATCH: usize = 1 << 16;

impl Graph {
    /// Drops self-loops, and all but one of links that are the same in every way.
    ///
    /// The caller has checked the values, and `own.repeater` gives the number of nodes.
    pub fn new(ends: [&[Node]; 2], lengths: &[f64], own: OwnParameters, poll: Poll) -> Result<Self> {
        let (mut offsets, mut hops) = group_by_node(ends, lengths, own.repeater.len(), poll)?;
        Self::sort_by_length(&offsets, &mut hops, poll)?;
        let mut has_parallel_links = Self::any_parallel(&offsets, &hops, poll)?;
        if has_parallel_links && own.stations.is_empty() && !own.has_ducts {
            Self::drop_copies(&mut offsets, &mut hops, &own, poll)?;
            has_parallel_links = Self::any_parallel(&offsets, &hops, poll)?;
        }
        let (offsets, hops) = (Arc::new(offsets), Arc::new(hops));
        let stated = (0..).zip(lengths).filter_map(|(i, length)| Some(own.loss_db.get(i)? / length.abs()));
        let least_attenuation = stated.fold(f64::MAX, f64::min);
        let mut graph = Self {
            own,
            offsets,
            hops,
            interval_ends: Vec::new(),
            least_attenuation,
            longest: 0.0,
            has_parallel_links,
            courses: None,
        };
        let last_hops = (0..graph.node_count() as Node).filter_map(|node| graph.hops(node).last());
        graph.longest = last_hops.fold(0.0, |most, hop| hop.length.max(most));
        graph.interval_ends = graph.find_interval_ends();
        Ok(graph)
    }

    fn any_parallel(offsets: &[usize], hops: &[Hop], poll: Poll) -> Result<bool> {
        // For each neighbour, the node whose links last reached it.
        let mut seen = vec![NONE; offsets.len() - 1];
        for (node, row) in (0..).zip(offsets.windows(2)) {
            if row[0] / BATCH != row[1] / BATCH {
                poll()?;
            }
            if hops[row[0]..row[1]]
                .iter()
                .any(|hop| std::mem::replace(&mut seen[hop.to as usize], node) == node)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Each node's hops must be sorted by length. Of copies, the first in the list of links stays.
    fn drop_copies(
        offsets: &mut [usize],
        hops: &mut Vec<Hop>,
        own: &OwnParameters,
        poll: Poll,
    ) -> Result<()> {
        let parameters = |hop: &Hop| {
            let stated =
                [&own.loss_db, &own.fidelity].map(|parameter| parameter.get(hop.link).map(f64::to_bits));
            (hop.length.to_bits(), hop.to, stated)
        };
        let mut kept = 0;
        for node in 0..offsets.len() - 1 {
            let row = offsets[node]..offsets[node + 1];
            if row.start / BATCH != row.end / BATCH {
                poll()?;
            }
            for equals in hops[row.clone()].chunk_by_mut(|a, b| a.length == b.length) {
                equals.sort_unstable_by_key(|hop| (parameters(hop), hop.link));
            }
            offsets[node] = kept;
            for i in row {
                let last = (kept > offsets[node]).then(|| hops[kept - 1]);
                if last.is_none_or(|last| last.to != hops[i].to || parameters(&last) != parameters(&hops[i]))
                {
                    hops[kept] = hops[i];
                    kept += 1;
                }
            }
        }
        offsets[offsets.len() - 1] = kept;
        hops.truncate(kept);
        Ok(())
    }

    fn sort_by_length(offsets: &[usize], mut rest: &mut [Hop], poll: Poll) -> Result<()> {
        let nodes_per_batch = (BATCH * offsets.len() / rest.len().max(1)).max(1);
        let rows = offsets.windows(2).filter_map(|row| rest.split_off_mut(..row[1] - row[0]));
        let mut rows: Vec<_> = rows.collect();
        parallel::for_each(rows.chunks_mut(nodes_per_batch), poll, |rows, _| {
            // The bits of a non-negative float sort as it does.
            rows.iter_mut().for_each(|row| row.sort_unstable_by_key(|hop| hop.length.to_bits()));
            Ok(())
        })
    }

    /// Quantiles of the lengths. They only pace the search, so a sample is good enough.
    fn find_interval_ends(&self) -> Vec<f64> {
        let first = (FIRST_INTERVAL_LINKS * self.node_count() as f64).max(LEAST_INTERVAL_LINKS);
        let mut share = first / self.link_count() as f64;
        let mut interval_ends = Vec::new();
        if share * INTERVAL_GROWTH < 1.0 {
            let step = (self.hops.len() / 8192) | 1;
            let mut sample: Vec<_> = self.hops.iter().step_by(step).map(|hop| hop.length).collect();
            sample.sort_unstable_by(f64::total_cmp);
            while share < 1.0 {
                interval_ends.push(sample[(share * (sample.len() - 1) as f64) as usize]);
                share *= INTERVAL_GROWTH;
            }
        }
        interval_ends
    }
}

fn group_by_node(
    [sources, targets]: [&[Node]; 2],
    lengths: &[f64],
    nodes: usize,
    poll: Poll,
) -> Result<(Vec<usize>, Vec<Hop>)> {
    let links = || (0..).zip(sources.iter().zip(targets)).filter(|(_, (a, b))| a != b);
    let mut offsets = vec![0; nodes + 1];
    for (_, (&a, &b)) in links() {
        offsets[a as usize + 1] += 1;
        offsets[b as usize + 1] += 1;
    }
    for node in 0..nodes {
        offsets[node + 1] += offsets[node];
    }
    let mut hops = Vec::with_capacity(offsets[nodes]);
    while hops.len() < offsets[nodes] {
        poll()?;
        hops.resize(offsets[nodes].min(hops.len() + BATCH), Hop::default());
    }
    let mut next = offsets.clone();
    for (link, (&a, &b)) in links() {
        if (link as usize).is_multiple_of(BATCH) {
            poll()?;
        }
        let length = lengths[link as usize].abs(); // -0 would sort last
        for (from, to) in [(a, b), (b, a)] {
            hops[next[from as usize]] = Hop { length, to, link };
            next[from as usize] += 1;
        }
    }
    Ok((offsets, hops))
}
