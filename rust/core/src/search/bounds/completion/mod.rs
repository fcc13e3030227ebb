//! Completion bounds, by a hop-limited Bellman-Ford outward from the target (Lemma 6).
//!
//! Entry [N][v] holds the least of each cost over the walks of at most N links from v to the
//! target. It is stored only for those N at which something improves. Walks that cannot be part
//! of a winning route are left out.

mod arcs;
mod by_price;
mod pairs;

use std::ops::Range;

use super::costs::{Costs, greater};
use super::from_source::LossFromSource;
use super::limits::{Known, Limits};
use super::memory::MemoryCost;
use super::value::{Links, Window, grid_for};
use crate::chain::{Bases, hazard_of};
use crate::error::{Error, Poll, Result};
use crate::exact::grid::Grid;
use crate::exact::terms::rounds_of;
use crate::graph::{NONE, Node};
use crate::search::Problem;
use crate::simd::dispatched;
use arcs::Arcs;
pub use arcs::Origin;
use pairs::{PairCosts, pair_costs};

const MOST_BYTES: usize = 1 << 30;

/// Beyond this many, an entry for each node and each number of links takes too much memory.
const MOST_ENTRIES_BY_COUNT: usize = 1 << 17;

/// As a multiple of the longest link's mean rounds.
const TIGHT_CUTOFF: f64 = 3.0;

pub struct Completion {
    /// With the links and the settings that they are for.
    pub problem: Problem,
    pub limits: Limits,
    /// Finer bounds for the same routes can use it too.
    pub from_source: Option<LossFromSource>,
    pub memory: MemoryCost,
    pub grid: Grid,
    pub effort: Effort,
    pub pairs: Option<PairCosts>,
    /// The lengths of the links that their routes use.
    pub lengths: Vec<f64>,
    /// The success probability of the worst of them.
    pub least_success: f64,
    /// The terms in each entry: those of `grid` in tight bounds, and otherwise none.
    pub width: usize,
    rows_by: RowsBy,
    rows: Vec<Row>,
    terms: Vec<f64>,
    /// Each node's row with the most links.
    latest: Vec<u32>,
}

/// Which walks a row holds.
#[derive(Clone, Copy, PartialEq)]
enum RowsBy {
    /// Those of up to its number of links.
    MostLinks,
    /// Those of exactly that number.
    Links,
    /// Those in one class of price, which have at least that number.
    Price,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub costs: Costs,
    pub node: Node,
    pub links: u32,
    /// The same node's row with fewer links.
    earlier: u32,
}

/// Lower bounds for the walks whose number of links lies in a range.
pub struct Entry<'a> {
    pub links: Links,
    pub costs: Costs,
    pub terms: &'a [f64],
}

/// How much work goes into the bounds.
#[derive(Clone)]
pub enum Effort {
    Cheap,
    /// Each term of this grid is bounded.
    Tight(Grid),
    /// So are the pairs of links at each repeater.
    Tightest(Grid),
}

impl Completion {
    pub fn new(
        problem: &Problem,
        origin: Origin,
        limits: Limits,
        threshold: f64,
        effort: Effort,
        poll: Poll,
    ) -> Result<Self> {
        let tight = match &effort {
            Effort::Cheap => None,
            Effort::Tight(grid) | Effort::Tightest(grid) => Some(grid),
        };
        let mut arcs = Arcs::new(problem, origin, &limits, tight, threshold, poll)?;
        let (width, has_source) = (tight.map_or(0, Grid::width), matches!(origin, Origin::Source(_)));
        let costs = Costs::of_bottleneck(problem, limits.floor);
        let mut completion = Self {
            memory: arcs.memory,
            grid: tight.unwrap_or(problem.grid(1)).clone(),
            width,
            rows_by: match problem.prices {
                Some(_) if width > 0 => RowsBy::Price,
                _ if has_source && counting_pays(problem, &limits) => RowsBy::Links,
                _ => RowsBy::MostLinks,
            },
            rows: vec![Row { costs, node: problem.target, links: 0, earlier: NONE }],
            terms: vec![1.0; width],
            latest: vec![NONE; problem.graph.node_count()],
            limits: limits.clone(),
            from_source: if let Origin::Source(losses) = origin { losses.cloned() } else { None },
            effort: effort.clone(),
            pairs: None,
            problem: problem.clone(),
            lengths: Vec::new(),
            least_success: 1.0,
        };
        completion.latest[problem.target as usize] = 0;
        if arcs.depths[problem.target as usize] != NONE {
            match problem.prices.as_ref().filter(|_| completion.rows_by == RowsBy::Price) {
                Some(prices) => completion.fill_by_price(prices, &mut arcs, poll)?,
                None => completion.fill(&mut arcs, poll)?,
            }
        }
        if matches!(effort, Effort::Tightest(_)) && problem.least_decay != [0.0; 2] {
            completion.pairs = pair_costs(problem, &arcs, poll)?;
        }
        completion.lengths = arcs.arcs.iter().map(|arc| arc.costs.longest).collect();
        completion.least_success = arcs.least_success;
        if width == 0 {
            let (links, least) = (limits.link_limit(), arcs.least_success);
            let best = completion.entries(problem.source, links).next().filter(|_| has_source);
            completion.grid = match best.map(|best| problem.links.success(best.costs.worst)) {
                Some(most) => Window::ROUGH.grid(problem, links, [least, most]),
                None => grid_for(problem, links, least),
            };
        }
        Ok(completion)
    }

    pub fn is_tight(&self) -> bool {
        self.width > 0
    }

    /// Whether any walk leads from this node to the target.
    pub fn reaches(&self, node: Node) -> bool {
        self.latest[node as usize] != NONE
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.lengths.as_slice())
            + size_of_val(self.rows.as_slice())
            + size_of_val(self.terms.as_slice())
            + self.pairs.as_ref().map_or(0, |pairs| pairs.capacity() * size_of::<(u64, Bases)>())
    }

    /// A node's entries for walks of up to `most` links, those with the most links first.
    #[inline]
    pub fn entries(&self, node: Node, most: usize) -> impl Iterator<Item = Entry<'_>> {
        let (mut next, mut most) = (self.latest[node as usize], most);
        std::iter::from_fn(move || {
            loop {
                let (index, row) = (next as usize, self.rows.get(next as usize)?);
                next = row.earlier;
                if row.links as usize <= most {
                    let links = row.links as usize..=if self.rows_by == RowsBy::Links {
                        row.links as usize
                    } else {
                        most
                    };
                    if self.rows_by != RowsBy::Price {
                        most = links.start().saturating_sub(1);
                    }
                    let terms = &self.terms[index * self.width..][..self.width];
                    return Some(Entry { links, costs: row.costs, terms });
                }
            }
        })
    }

    /// `limits` narrowed by the source's entries. These bounds must hold all of its routes.
    pub fn narrow(&self, limits: &Limits, problem: &Problem, threshold: f64) -> Limits {
        let floor = Costs::of_bottleneck(problem, limits.floor);
        let known = self.entries(problem.source, limits.link_limit()).map(|entry| {
            let costs = floor.then(&entry.costs);
            Known {
                links: *entry.links.start().max(&2)..=*entry.links.end(),
                costs,
                memory: self.memory.scaled(&costs),
                noise: self.memory.with_links(&costs),
                rounds: rounds_of(entry.terms, &self.grid),
            }
        });
        limits.narrowed(problem, known, threshold)
    }

    fn check(&self, arcs: &Arcs, poll: Poll) -> Result<()> {
        if self.bytes() + arcs.bytes() > MOST_BYTES { Err(Error::OutOfMemory) } else { poll() }
    }

    /// Rows are appended in order of links, so one pass over them is Bellman-Ford's whole work.
    fn fill(&mut self, arcs: &mut Arcs, poll: Poll) -> Result<()> {
        let mut terms = vec![0.0; self.width];
        let mut index = 0;
        while let Some(&row) = self.rows.get(index) {
            if index % 256 == 255 {
                self.check(arcs, poll)?;
            }
            terms.copy_from_slice(&self.terms[index * self.width..][..self.width]);
            if index == 0 || arcs.can_lead_to(row.node, row.links as usize, &row.costs, &terms) {
                let range = arcs.entering(row.node, row.links as usize);
                relax(self, &row, &terms, arcs, range);
            }
            index += 1;
        }
        Ok(())
    }
}

/// Under a tight global cutoff, many short links are far faster than a few long ones. They must then
/// not be paired with the memory noise of the few.
fn counting_pays(problem: &Problem, limits: &Limits) -> bool {
    let hazard = || hazard_of(problem.best_link(limits.top().max(0.0)).success);
    problem.cutoffs.earliest.is_some_and(|rounds| rounds > 1 && rounds as f64 * hazard() < TIGHT_CUTOFF)
        && problem.least_decay != [0.0; 2]
        && !problem.objective.ignores_noise()
        && problem.graph.node_count() * problem.scale * limits.link_limit() <= MOST_ENTRIES_BY_COUNT
}

dispatched! {
    /// Offers the walks of `row`, with one more link in front, to each neighbour.
    fn relax(completion: &mut Completion, row: &Row, row_terms: &[f64], arcs: &Arcs, range: Range<usize>) {
        let (width, links) = (completion.width, row.links + 1);
        for i in range {
            let arc = &arcs.arcs[i];
            if arc.costs.longest > completion.limits.longest((arc.depth + links) as usize) {
                continue;
            }
            let costs = arc.costs.then(&row.costs);
            let terms = arcs.terms[i * width..][..width].iter().zip(row_terms).map(|(&a, &b)| a * b);
            let earlier = completion.latest[arc.from as usize];
            let mut place = earlier as usize;
            match completion.rows.get(place) {
                Some(old) if old.links == links => {}
                Some(&old) if completion.rows_by == RowsBy::MostLinks => {
                    let pairs = terms.clone().zip(&completion.terms[place * width..][..width]);
                    let faster = pairs.fold(false, |any, (new, &old)| any | (new > old));
                    if !faster && costs.least(&old.costs) == old.costs {
                        continue;
                    }
                    completion.terms.extend_from_within(place * width..(place + 1) * width);
                    place = completion.rows.len();
                    completion.rows.push(Row { links, earlier, ..old });
                }
                _ => {
                    completion.terms.resize(completion.terms.len() + width, 0.0);
                    place = completion.rows.len();
                    completion.rows.push(Row { costs, node: arc.from, links, earlier });
                }
            }
            completion.latest[arc.from as usize] = place as u32;
            completion.rows[place].costs = costs.least(&completion.rows[place].costs);
            for (most, new) in completion.terms[place * width..][..width].iter_mut().zip(terms) {
                *most = greater(*most, new);
            }
        }
    }
}
