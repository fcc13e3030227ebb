//! Branch and bound over the routes, in classes that share a longest link, a level and a dimming.
//!
//! That link fixes the length of a round. So within a class, the time and the state of every
//! distilled link are known, and only the swaps and their waits need a bound.

use std::collections::HashMap;

use super::seen::{Effort, Seen};
use crate::chain::{MAX_LINKS, Pairs};
use crate::error::Result;
use crate::graph::queue::Queue;
use crate::graph::{Hop, Node};
use crate::nested::{Limit, Rules, Stretch};
use crate::search::{Incumbent, Problem};
use crate::single_click::MOST_DARK_COUNTS_FOR_ORDER;

/// Offers the incumbent every route of the class that beats its own.
pub fn search(class: Class, seen: &mut Seen, incumbent: &mut Incumbent, effort: &Effort) -> Result<()> {
    Branches::new(&under(&seen.problem, class.dimming), class, seen, incumbent, effort)?.explore_all()
}

fn under(problem: &Problem, dimming: usize) -> Problem {
    problem.clone().under(dimming..dimming + 1)
}

#[derive(Clone, Copy)]
pub struct Class {
    /// The longest link. Of equal ones, it is the one with the highest number.
    top: Hop,
    level: u8,
    dimming: usize,
    pub upper_bound: f64,
}

impl Class {
    fn holds(&self, hop: &Hop) -> bool {
        (hop.length, hop.link) <= (self.top.length, self.top.link)
    }
}

/// The classes that may hold a better route, the most promising last.
pub fn classes(seen: &Seen, incumbent: &Incumbent, effort: &Effort) -> Result<Vec<Class>> {
    let (problem, mut classes) = (&seen.problem, Vec::new());
    let (graph, hardware) = (&problem.graph, &problem.model.hardware);
    let longest = |root| least(problem, root, None, |longest, _, hop| hop.length.max(longest), effort);
    let [from_source, from_target] = [longest(problem.source)?, longest(problem.target)?];
    let settings =
        problem.model.levels().flat_map(|level| problem.places.clone().map(move |dimming| (level, dimming)));
    // Dimmer states are no faster, so a level is left once even perfect pairs would come too slowly.
    let (mut too_slow, may_be_faster) = (None, hardware.dark_counts > MOST_DARK_COUNTS_FOR_ORDER);
    for (level, dimming) in settings {
        if too_slow.replace(level) == Some(level) {
            continue;
        }
        let problem = &under(problem, dimming);
        let rules = Rules::new(hardware, hardware.time(0.0));
        let limit = |hop: &Hop| rules.at_best(&problem.links.link(hop), level);
        let whole =
            limits(problem, &rules, None, |_, hop| Some(limit(hop)), effort)?[problem.source as usize];
        for from in 0..graph.node_count() as Node {
            effort.spend(graph.hops(from).len() / 100)?;
            for &top in graph.hops(from).iter().filter(|hop| from < hop.to) {
                let reaches =
                    |a: Node, b: Node| from_source[a as usize].max(from_target[b as usize]) <= top.length;
                if reaches(from, top.to) || reaches(top.to, from) {
                    let is_direct =
                        [from, top.to].iter().all(|site| [problem.source, problem.target].contains(site));
                    let pairs = Rules::new(hardware, hardware.time(top.length)).crude_bound(
                        whole,
                        limit(&top),
                        is_direct,
                    );
                    if may_be_faster
                        || hardware.tunes()
                            && seen.value_of(Pairs::new(pairs.rate, [1.0; 2])) > incumbent.threshold()
                    {
                        too_slow = None;
                    }
                    let upper_bound = seen.value_of(pairs);
                    if upper_bound > incumbent.threshold() {
                        classes.push(Class { top, level, dimming, upper_bound });
                    }
                }
            }
        }
    }
    classes.sort_by(|a, b| a.upper_bound.total_cmp(&b.upper_bound));
    Ok(classes)
}

/// The depth-first search of one class.
struct Branches<'a> {
    problem: &'a Problem,
    class: Class,
    rules: Rules,
    links: HashMap<u32, Stretch>,
    /// What the rest of a route is at best: see `least`.
    rests: Vec<Limit>,
    route: Vec<Hop>,
    visited: Vec<bool>,
    seen: &'a mut Seen,
    incumbent: &'a mut Incumbent,
    effort: &'a Effort<'a>,
}

impl<'a> Branches<'a> {
    fn new(
        problem: &'a Problem,
        class: Class,
        seen: &'a mut Seen,
        incumbent: &'a mut Incumbent,
        effort: &'a Effort<'a>,
    ) -> Result<Self> {
        let (graph, hardware) = (&problem.graph, &problem.model.hardware);
        let (rules, mut links) = (Rules::new(hardware, hardware.time(class.top.length)), HashMap::new());
        let is_user = |site| site == problem.source || site == problem.target;
        let user = if class.level > 0 { hardware.decay(hardware.coherence_time) } else { [0.0; 2] };
        let decay = |site| if is_user(site) { user } else { problem.decay(site) };
        let usable = |site| is_user(site) || graph.is_repeater(site);
        for from in (0..graph.node_count() as Node).filter(|&site| usable(site)) {
            for hop in graph.hops_up_to(from, class.top.length) {
                if from < hop.to && usable(hop.to) && class.holds(hop) {
                    // A link that is not distilled takes an eighth of a step.
                    effort.spend(usize::from(links.len() % 8 == 0) + 2 * usize::from(class.level))?;
                    links.insert(
                        hop.link,
                        rules.stretch(&problem.links.link(hop), [decay(from), decay(hop.to)], class.level),
                    );
                }
            }
        }
        let limit = |_, hop: &Hop| links.get(&hop.link).map(Stretch::limit);
        let rests = limits(problem, &rules, Some(&class), limit, effort)?;
        let visited = vec![false; graph.node_count()];
        Ok(Self { problem, class, rules, links, rests, route: Vec::new(), visited, seen, incumbent, effort })
    }

    fn explore_all(&mut self) -> Result<()> {
        // Every route has the longest link, so its time counts from the start.
        match self.links.get(&self.class.top.link).map(Stretch::time_alone) {
            Some(start) => self.explore(self.problem.source, &start, true),
            None => Ok(()),
        }
    }

    fn explore(&mut self, site: Node, so_far: &Stretch, lacks_top: bool) -> Result<()> {
        let problem = self.problem;
        self.effort.spend(1)?;
        self.visited[site as usize] = true;
        for hop in problem.graph.hops_up_to(site, self.class.top.length) {
            let Some(link) = self.links.get(&hop.link).filter(|_| !self.visited[hop.to as usize]) else {
                continue;
            };
            let (is_top, arrives) = (hop.link == self.class.top.link, hop.to == problem.target);
            let lacks_top = lacks_top && !is_top;
            let rest = self.rests[hop.to as usize + usize::from(lacks_top) * self.visited.len()];
            let links = self.route.len() + 1 + usize::from(!arrives);
            let may_win = |pairs: Pairs| self.seen.value_of(pairs) > self.incumbent.threshold();
            if !rest.is_reachable()
                || links > problem.most_links.min(MAX_LINKS)
                || !may_win(self.rules.bound(so_far, self.rules.chained(link.limit(), rest), links))
            {
                continue;
            }
            let longer = self.rules.extended(so_far, link, is_top);
            if may_win(self.rules.bound(&longer, rest, links)) {
                self.route.push(*hop);
                if arrives {
                    let Class { level, dimming, .. } = self.class;
                    self.seen.challenge(&self.route, level, dimming, self.incumbent, self.effort)?;
                } else {
                    self.explore(hop.to, &longer, lacks_top)?;
                }
                self.route.pop();
            }
        }
        self.visited[site as usize] = false;
        Ok(())
    }
}

/// The best that walks to the target can be, in each component on its own.
fn limits(
    problem: &Problem,
    rules: &Rules,
    class: Option<&Class>,
    of_link: impl Fn(Node, &Hop) -> Option<Limit>,
    effort: &Effort,
) -> Result<Vec<Limit>> {
    let table = |component: usize| {
        let longer = |cost, from, hop: &Hop| {
            of_link(from, hop).map_or(f64::INFINITY, |link| rules.add(component, cost, link.0[component]))
        };
        least(problem, problem.target, class, longer, effort)
    };
    let tables = [table(0)?, table(1)?, table(2)?, table(3)?];
    Ok((0..tables[0].len()).map(|item| Limit(tables.each_ref().map(|table| table[item]))).collect())
}

/// The least cost of a walk between `root` and each site. With a class there follow, site by site
/// again, those of the walks that take its longest link.
fn least(
    problem: &Problem,
    root: Node,
    class: Option<&Class>,
    longer: impl Fn(f64, Node, &Hop) -> f64,
    effort: &Effort,
) -> Result<Vec<f64>> {
    let (graph, sites) = (&problem.graph, problem.graph.node_count() as Node);
    let is_user = |site| site == problem.source || site == problem.target;
    let (mut queue, mut hops) = (Queue::new(sites as usize * (1 + usize::from(class.is_some())), [root]), 0);
    while let Some((item, cost)) = queue.pop() {
        let (site, taken) = (item % sites, item >= sites);
        if item != root && is_user(site) {
            continue;
        }
        for hop in graph.hops_up_to(site, class.map_or(f64::INFINITY, |class| class.top.length)) {
            let is_top = class.is_some_and(|class| class.top.link == hop.link);
            if hop.to != root && (is_user(hop.to) || graph.is_repeater(hop.to)) && !(taken && is_top) {
                queue.offer(hop.to + sites * Node::from(taken || is_top), longer(cost, site, hop));
            }
            hops += 1;
        }
        if hops > 2000 {
            effort.spend(std::mem::take(&mut hops) / 400)?;
        }
    }
    effort.spend(1)?;
    Ok(queue.costs)
}
