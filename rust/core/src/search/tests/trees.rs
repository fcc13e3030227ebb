//! The merits that the drivers see, and whole searches.

use super::*;
use crate::graph::biconnected::usable_nodes;
use crate::search::Tree;
use crate::search::paper::{self, Merit, peak};
use crate::search::{Subproblem, Sweep, TowardTarget, exact};

/// Expands every prefix that can still win, in no clever order.
pub fn exhaust(mut tree: impl Tree, incumbent: &mut Incumbent) {
    let mut stack = vec![(f64::INFINITY, tree.root())];
    while let Some((merit, id)) = stack.pop() {
        if merit > incumbent.threshold() {
            stack.extend(tree.children(id, incumbent, &uninterrupted).unwrap());
        }
    }
}

pub fn first_subproblems(problem: &Problem, improve: bool, incumbent: &mut Incumbent) -> Vec<Subproblem> {
    let (mut sweep, mut subproblems) = (Sweep::new(problem), Vec::new());
    while !sweep.is_empty() {
        subproblems.extend(sweep.next_subproblems(improve, incumbent, &uninterrupted).unwrap());
    }
    subproblems
}

pub fn refined(
    coarse: Vec<Subproblem>,
    problem: &Problem,
    incumbent: &mut Incumbent,
    depth: usize,
) -> Vec<Subproblem> {
    if depth == 0 {
        return coarse;
    }
    let stalled = depth <= 2;
    let finer = coarse.into_iter().flat_map(|subproblem| {
        subproblem.refined(problem, stalled, incumbent, &uninterrupted).unwrap().unwrap_or(vec![subproblem])
    });
    refined(finer.collect(), problem, incumbent, depth - 1)
}

fn search(subproblems: Vec<Subproblem>, problem: &Problem, incumbent: &mut Incumbent, depth: usize) {
    for subproblem in refined(subproblems, problem, incumbent, depth) {
        exhaust(exact::Tree::new(problem, &subproblem), incumbent);
    }
}

pub fn solve(problem: &Problem, improve: bool, refinements: usize) -> Incumbent {
    let mut incumbent = incumbent(0.0);
    problem.score_direct_links(&mut incumbent, &uninterrupted).unwrap();
    search(first_subproblems(problem, improve, &mut incumbent), problem, &mut incumbent, refinements);
    incumbent
}

/// Of the subproblem, and of each of the route's prefixes in it.
pub fn least_merit(problem: &Problem, subproblem: &Subproblem, route: &Route, threshold: f64) -> f64 {
    let (nodes, hops) = (&route.walk.nodes, problem.graph.hops_along(&route.walk).unwrap());
    let graph =
        Arc::new(problem.graph.filtered(nodes.iter().copied().zip(hops.into_iter().copied()).collect()));
    let merits = (1..route.walk.links.len()).map(|links| {
        // The tree starts from this very prefix, since it is offered no parallel links.
        let mut only =
            problem.branch(nodes[..links].to_vec(), (0..7).filter(|&node| node != nodes[links]).collect());
        only.graph = graph.clone();
        let mut tree = exact::Tree::new(&only, subproblem);
        let children = tree.children(tree.root(), &mut incumbent(threshold), &uninterrupted).unwrap();
        children.iter().fold(0.0, |most, child| child.0.max(most))
    });
    merits.fold(subproblem.upper_bound(), f64::min)
}

pub fn is_best(incumbent: &Incumbent, routes: &[Route]) -> bool {
    let best = best_value(routes);
    incumbent.value <= best * (1.0 + 1e-14) && incumbent.value >= best * (1.0 - 1.2e-10)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_prefix_has_a_merit_above_its_routes(case in cases(), share in -0.3..1.0) {
        let problem = case.problem();
        let routes = every_route(&problem);
        let threshold = some_threshold(&routes, share);
        let mut improved = incumbent(threshold);
        let cheap = first_subproblems(&problem, false, &mut improved);
        let tight: Vec<_> = cheap.iter().map(|subproblem| subproblem.tightened(&problem, &mut improved, &uninterrupted).unwrap()).collect();
        prop_assert!(improved.route.is_none());
        let finer = refined(cheap.clone(), &problem, &mut improved, 4);
        for route in routes.iter().filter(|route| route.value > threshold && route.walk.nodes.len() > 2) {
            let holds = |subproblem: &Subproblem| least_merit(&problem, subproblem, route, threshold) >= route.value * (1.0 - SLACK);
            prop_assert!(cheap.iter().any(holds) && tight.iter().any(holds));
            prop_assert!(route.value <= improved.threshold() || finer.iter().any(holds));
        }
    }

    #[test]
    fn shared_bounds_settle_every_source(case in prop_oneof![cases(), close_calls()], most_arcs in prop_oneof![Just(usize::MAX), 0..60_usize], share in -1.0..1.0) {
        let mut problem = case.problem();
        let mut shared = TowardTarget::new(&problem, most_arcs, &uninterrupted).unwrap();
        let (whole, first, target) = (problem.clone(), problem.source, problem.target);
        for source in (0..problem.graph.node_count() as Node).filter(|&node| node != target) {
            problem.leave_from(source);
            let (routes, mut found) = (every_route(&problem), incumbent(0.0));
            if shared.settle(source, &mut found, &uninterrupted).unwrap() {
                prop_assert!(is_best(&found, &routes));
            }
            let (sources, enough) = ([first, source], some_threshold(&routes, share));
            let bounds = TowardTarget::upper_bounds(&whole, &sources, enough, most_arcs, &uninterrupted).unwrap();
            prop_assert!(routes.iter().all(|route| route.value <= bounds[1] * (1.0 + 1e-12)));
        }
    }

    #[test]
    fn the_exact_search_finds_the_best_route(case in cases(), refinements in 0..5_usize) {
        let problem = case.problem();
        prop_assert!(is_best(&solve(&problem, true, refinements), &every_route(&problem)));
    }

    #[test]
    fn the_exact_search_finds_the_best_of_many_close_routes(case in close_calls(), refinements in 0..5_usize) {
        prop_assert!(is_best(&solve(&case.problem(), true, refinements), &every_route(&case.problem())));
    }

    #[test]
    fn repeated_prefixes_are_merged_only_where_they_are_alike(mut case in close_calls(), memories: bool) {
        case.links.iter_mut().for_each(|link| link.2 = 20.0);
        let case = Case { mixed: [false, false, memories], ..case };
        prop_assert!(is_best(&solve(&case.problem(), false, 0), &every_route(&case.problem())));
    }

    #[test]
    fn dominance_spares_the_fastest_route(case in cases(), refinements in 0..3_usize) {
        let objective = Objective { measure: Measure::Rate, min_fidelity: 0.0 };
        let problem = Case { objective, ..case }.problem();
        prop_assert!(is_best(&solve(&problem, false, refinements), &every_route(&problem)));
    }

    #[test]
    fn the_best_deadline_is_found(case in cases(), refinements in 0..3_usize) {
        let objective = Objective { measure: Measure::Key(case.key), min_fidelity: 0.0 };
        let case = Case { objective, links: case.links.iter().copied().take(12).collect(), ..case };
        let problem = case.under(Deadline::Best);
        prop_assert!(is_best(&solve(&problem, true, refinements), &every_route(&problem)));
    }

    #[test]
    fn intervals_of_cutoffs_hold_every_route(case in cases(), share in 0.0..1.0, refinements in 0..4_usize) {
        let objective = Objective { measure: Measure::Key(case.key), min_fidelity: 0.0 };
        let problem = Case { objective, links: case.links.iter().copied().take(12).collect(), ..case }.under(Deadline::Best);
        let routes = every_route(&problem);
        // With no route to go by, every interval has several rungs.
        let mut incumbent = incumbent(some_threshold(&routes, 1.0 - share * share) * (1.0 - 1e-9));
        let subproblems = refined(first_subproblems(&problem, false, &mut incumbent), &problem, &mut incumbent, refinements);
        for route in routes.iter().filter(|route| route.value > incumbent.threshold() && route.walk.nodes.len() > 2) {
            prop_assert!(subproblems.iter().any(|subproblem| least_merit(&problem, subproblem, route, incumbent.threshold()) >= route.value * (1.0 - SLACK)));
        }
    }

    #[test]
    fn a_branch_gives_its_own_best_route(case in cases(), pick: usize, links in 0..3_usize, banned in 1..7_u32) {
        let (problem, mut incumbent) = (case.problem(), incumbent(0.0));
        let mut routes = every_route(&problem);
        let Some(route) = routes.get(pick % routes.len().max(1)) else { return Ok(()) };
        let start = route.walk.nodes[..=links.min(route.walk.nodes.len() - 2)].to_vec();
        routes.retain(|route| route.walk.nodes.starts_with(&start) && route.walk.nodes[start.len()] != banned);
        let subproblems = first_subproblems(&problem, false, &mut incumbent);
        let branch = problem.branch(start, vec![banned]);
        branch.score_direct_links(&mut incumbent, &uninterrupted).unwrap();
        search(subproblems, &branch, &mut incumbent, pick % 5);
        prop_assert!(is_best(&incumbent, &routes));
    }

    #[test]
    fn the_papers_exact_merits_find_the_best_route(case in cases()) {
        let problem = case.problem();
        for merit in [Merit::Utility, Merit::PerfectMemory] {
            let mut incumbent = incumbent(0.0);
            exhaust(paper::Tree::new(&problem, merit, false, vec![true; 7], &uninterrupted).unwrap(), &mut incumbent);
            prop_assert!(is_best(&incumbent, &every_route(&problem)));
        }
    }

    #[test]
    fn pruning_keeps_exactly_the_nodes_on_routes(case in cases(), links in 3..12_usize) {
        let problem = Case { links: case.links.iter().copied().take(links).collect(), most_links: 7, ..case }.problem();
        let routes = every_route(&problem);
        let usable = usable_nodes(&problem.graph, [0, 1], &uninterrupted).unwrap();
        for node in 2..7 {
            prop_assert_eq!(usable[node as usize], routes.iter().any(|route| route.walk.nodes.contains(&node)));
        }
    }
}

#[test]
fn the_search_over_links_finds_any_peak_within_the_limit() {
    for most in 1..40 {
        for top in 1..=most {
            let height = |links: usize| {
                assert!((1..=most).contains(&links));
                Ok(1.0 - 0.02 * links.abs_diff(top) as f64)
            };
            assert_eq!(peak(most, height), Ok(1.0));
        }
    }
}
