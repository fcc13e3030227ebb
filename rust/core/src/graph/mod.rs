//! A network packed for searching: each node's links lie together, shortest first.

pub mod biconnected;
pub mod bypass;
mod pack;
pub mod paths;
pub mod queue;

use std::sync::Arc;

use crate::chain::Arms;
use crate::error::{Error, Result};
use bypass::{Courses, Station};

pub type Node = u32;

/// No node, or no count of hops.
pub const NONE: u32 = u32::MAX;

/// A link as seen from one of its ends.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Hop {
    /// The km that an attempt's light travels: twice the longer arm, which for a centred station is the
    /// link's own length. It orders a node's links.
    pub length: f64,
    pub to: Node,
    /// The link's number, which tells parallel links apart.
    pub link: u32,
}

/// Sites, and the link from each to the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Walk {
    pub nodes: Vec<Node>,
    /// Where they are left out, each is the shortest that there is.
    pub links: Vec<u32>,
}

impl Walk {
    pub fn new<'a>(start: Node, hops: impl IntoIterator<Item = &'a Hop>) -> Self {
        let mut walk = Self { nodes: vec![start], links: Vec::new() };
        walk.extend(hops);
        walk
    }

    pub fn extend<'a>(&mut self, hops: impl IntoIterator<Item = &'a Hop>) {
        for hop in hops {
            self.nodes.push(hop.to);
            self.links.push(hop.link);
        }
    }
}

/// A parameter that some parts state and the others take from the hardware's default.
#[derive(Clone, Debug, Default)]
pub struct Stated {
    /// NaN where unstated, and empty if no part states one.
    values: Arc<Vec<f64>>,
    range: Option<(f64, f64)>,
    complete: bool,
}

impl Stated {
    pub fn new(values: Vec<f64>) -> Self {
        let stated = || values.iter().copied().filter(|value| !value.is_nan());
        let range = stated().reduce(f64::min).zip(stated().reduce(f64::max));
        Self { range, complete: stated().count() == values.len(), values: Arc::new(values) }
    }

    #[inline]
    pub fn get(&self, part: u32) -> Option<f64> {
        self.values.get(part as usize).copied().filter(|value| !value.is_nan())
    }

    /// The least and the greatest value, given the default.
    pub fn range(&self, default: f64) -> (f64, f64) {
        match self.range {
            None => (default, default),
            Some(range) if self.complete => range,
            Some((least, most)) => (least.min(default), most.max(default)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.range.is_none()
    }
}

/// The parameters of single links and nodes.
#[derive(Clone, Debug, Default)]
pub struct OwnParameters {
    pub loss_db: Stated,
    pub fidelity: Stated,
    pub coherence_time: Stated,
    pub bypass_loss_db: Stated,
    /// One per node. Others can only be the ends of a route.
    pub repeater: Vec<bool>,
    /// The nodes that can host a station between two others, or empty if all can.
    pub hosts: Arc<Vec<bool>>,
    /// One per link, or none if each stands in the middle of its link.
    pub stations: Arc<Vec<Station>>,
    /// Whether two links that are the same in every way may still be cut one at a time.
    pub has_ducts: bool,
}

#[derive(Clone)]
pub struct Graph {
    pub own: OwnParameters,
    offsets: Arc<Vec<usize>>,
    hops: Arc<Vec<Hop>>,
    /// Where the first bottleneck intervals of a search end: each holds a share more links than the last.
    interval_ends: Vec<f64>,
    /// The least dB/km among the links that state a loss.
    least_attenuation: f64,
    longest: f64,
    has_parallel_links: bool,
    /// With bypass, the fibres behind each link. Otherwise a link is the fibre of its number.
    courses: Option<Arc<Courses>>,
}

impl Graph {
    pub fn node_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The same links, which are not copied, with other sites as repeaters.
    pub fn with_repeaters(&self, repeater: Vec<bool>) -> Self {
        let mut graph = self.clone();
        graph.own.repeater = repeater;
        graph
    }

    /// Small networks get only one interval by themselves.
    #[cfg(test)]
    pub fn with_interval_ends(self, interval_ends: Vec<f64>) -> Self {
        Self { interval_ends, ..self }
    }

    /// The same nodes with only these links, each given as a hop from either end or from both.
    pub fn filtered(&self, links: Vec<(Node, Hop)>) -> Self {
        let (mut rows, mut offsets) = (vec![Vec::new(); self.node_count()], vec![0]);
        for (from, hop) in links {
            rows[from as usize].push(hop);
            rows[hop.to as usize].push(Hop { to: from, ..hop });
        }
        for row in &mut rows {
            // The bits of a non-negative float sort as it does.
            row.sort_unstable_by_key(|hop| (hop.length.to_bits(), hop.to, hop.link));
            row.dedup_by_key(|hop| hop.link);
            offsets.push(offsets[offsets.len() - 1] + row.len());
        }
        Self { offsets: Arc::new(offsets), hops: Arc::new(rows.concat()), ..self.clone() }
    }

    /// The same, without the links that have these numbers.
    pub fn without(&self, mut cuts: Vec<u32>) -> Self {
        cuts.sort_unstable();
        let (mut offsets, mut hops) = (vec![0], Vec::with_capacity(self.hops.len()));
        for from in 0..self.node_count() as Node {
            let is_cut = |hop: &&Hop| cuts.binary_search(&hop.link).is_ok();
            hops.extend(self.hops(from).iter().filter(|hop| !is_cut(hop)));
            offsets.push(hops.len());
        }
        Self { offsets: Arc::new(offsets), hops: Arc::new(hops), ..self.clone() }
    }

    pub fn has_parallel_links(&self) -> bool {
        self.has_parallel_links
    }

    pub fn link_count(&self) -> usize {
        self.hops.len() / 2
    }

    /// The length of the longest link.
    pub fn longest(&self) -> f64 {
        self.longest
    }

    #[inline]
    pub fn hops(&self, node: Node) -> &[Hop] {
        &self.hops[self.offsets[node as usize]..self.offsets[node as usize + 1]]
    }

    #[inline]
    pub fn hops_up_to(&self, node: Node, length: f64) -> impl Iterator<Item = &Hop> {
        self.hops(node).iter().take_while(move |hop| hop.length <= length)
    }

    /// Shortest first.
    pub fn hops_between(&self, from: Node, to: Node) -> impl Iterator<Item = &Hop> {
        let most = if self.has_parallel_links { usize::MAX } else { 1 };
        self.hops(from).iter().filter(move |hop| hop.to == to).take(most)
    }

    pub fn hops_along(&self, Walk { nodes, links }: &Walk) -> Result<Vec<&Hop>> {
        let hop = |(i, pair): (usize, &[Node])| {
            self.hops_between(pair[0], pair[1]).find(|hop| links.get(i).is_none_or(|&link| link == hop.link))
        };
        let known = nodes.iter().all(|&node| (node as usize) < self.node_count());
        let hops = known.then(|| nodes.windows(2).enumerate().map(hop).collect()).flatten();
        hops.ok_or_else(|| Error::Invalid(format!("the nodes {nodes:?} are not a path")))
    }

    /// The fibres that light takes from `from` over this hop, in order.
    pub fn fibres_of(&self, from: Node, hop: &Hop) -> Vec<u32> {
        let link = self.plain_link(hop);
        self.courses.as_ref().map_or_else(|| vec![link], |courses| courses.fibres(link, from < hop.to))
    }

    /// A number that the links share which differ only in their station.
    pub fn plain_link(&self, hop: &Hop) -> u32 {
        self.station(hop).map_or(hop.link, |station| station.link)
    }

    /// None if it stands in the middle.
    #[inline]
    pub fn station(&self, hop: &Hop) -> Option<&Station> {
        self.own.stations.get(hop.link as usize)
    }

    /// Seen from the node that the hop leaves.
    #[inline]
    pub fn arms(&self, hop: &Hop, attenuation: f64) -> Arms {
        match self.station(hop) {
            Some(station) => station.arms_toward(hop.to),
            None => Arms::centred(hop.length, self.loss_db(hop, attenuation)),
        }
    }

    /// The link's fibre from end to end.
    #[inline]
    pub fn km(&self, hop: &Hop) -> f64 {
        self.station(hop).map_or(hop.length, |station| station.km)
    }

    #[inline]
    pub fn is_repeater(&self, node: Node) -> bool {
        self.own.repeater[node as usize]
    }

    #[inline]
    pub fn loss_db(&self, hop: &Hop, attenuation: f64) -> f64 {
        self.own.loss_db.get(hop.link).unwrap_or(attenuation * hop.length)
    }

    /// No link loses less than this many dB/km.
    pub fn least_attenuation(&self, attenuation: f64) -> f64 {
        let all_stated = self.own.loss_db.complete && !self.own.loss_db.is_empty();
        self.least_attenuation.min(if all_stated { f64::MAX } else { attenuation })
    }

    /// The next length above `length` up to which a search should look. On a sparse network the
    /// first one is already infinite.
    pub fn next_interval_end(&self, length: f64) -> f64 {
        self.interval_ends.iter().copied().find(|&top| top > length).unwrap_or(f64::INFINITY)
    }
}
