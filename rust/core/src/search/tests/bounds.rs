//! Each bound on its own.

use super::*;
use crate::chain::{Bases, Chain, X, Z, noise_of, plus};
use crate::exact::grid::Grid;
use crate::exact::terms::{add_link, rounds_of};
use crate::exact::{deadline, memory_factors, rounds};
use crate::search::bounds::completion::{Completion, Effort, Origin};
use crate::search::bounds::costs::{Costs, greatest};
use crate::search::bounds::from_source::{FromSource, LossFromSource};
use crate::search::bounds::limits::Limits;
use crate::search::bounds::memory::{MemoryCost, fade, half_waiting_noise};
use crate::search::bounds::value::{Window, grid_for, link_noise, rounds_of_equal_shares, value};

fn costs_of(problem: &Problem, walk: &Walk) -> Costs {
    let hops = problem.graph.hops_along(walk).unwrap();
    hops.iter().fold(Costs::default(), |costs, hop| {
        costs.then(&Costs::of_link(problem, hop, &problem.links.link(hop)))
    })
}

fn memory_noise(problem: &Problem, chain: &Chain) -> Bases {
    plus(memory_factors(chain, chain.round_time(), problem.cutoffs.latest).map(noise_of), chain.delay_noise())
}

fn mean_rounds(problem: &Problem, chain: &Chain) -> f64 {
    problem
        .cutoffs
        .latest
        .map_or_else(|| rounds::expected(&chain.links), |k| deadline::rounds(&chain.links, k))
}

/// M counts as 0 below about e^-100, so larger noises say nothing.
fn at_most(bound: Bases, noise: Bases) -> bool {
    [X, Z].into_iter().all(|basis| bound[basis].min(100.0) <= noise[basis] + SLACK)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_routes_own_costs_give_its_value_and_lower_ones_no_less(case in cases(), shares in [0.0..1.0, 0.0..1.0, 0.0..1.0]) {
        let problem = case.problem();
        for route in every_route(&problem) {
            let (chain, costs) = (problem.chain(&route.walk).unwrap(), costs_of(&problem, &route.walk));
            let (rounds, noise) = (mean_rounds(&problem, &chain), plus(memory_noise(&problem, &chain), costs.noise));
            let own = value(&problem, &costs, rounds, noise, chain.links.len());
            let lower = value(&problem, &costs, rounds * shares[2], [X, Z].map(|b| noise[b] * shares[b]), 1);
            prop_assert!(route.value * (1.0 - SLACK) <= own && own * (1.0 - SLACK) <= lower);
        }
    }

    #[test]
    fn a_weak_link_waits_whatever_its_neighbour(case in cases(), better in 0.0..1.0) {
        let problem = case.problem();
        for route in every_route(&problem).iter().filter(|route| route.walk.nodes.len() > 2) {
            let chain = problem.chain(&route.walk).unwrap();
            let waiting = |p: f64| half_waiting_noise(&problem, p, p, fade(chain.round_time(), problem.least_decay));
            let weakest = chain.least_success();
            prop_assert!(at_most(waiting(weakest.powf(better)), waiting(weakest)));
            prop_assert!(at_most(waiting(weakest), memory_noise(&problem, &chain)));
        }
    }

    #[test]
    fn equal_shares_are_the_fastest_split(case in cases(), fewer in 0..2_usize, more in 0..3_usize) {
        let problem = case.problem();
        for route in every_route(&problem) {
            let (chain, costs) = (problem.chain(&route.walk).unwrap(), costs_of(&problem, &route.walk));
            let links = (chain.links.len() - fewer).max(1)..=chain.links.len() + more;
            let grid = grid_for(&problem, chain.links.len(), chain.least_success());
            let bound = rounds_of_equal_shares(&problem, &[], &grid, &costs, &links);
            prop_assert!(bound <= mean_rounds(&problem, &chain) * (1.0 + SLACK));
        }
    }

    #[test]
    fn memory_costs_add_up_to_no_more_than_the_noise(case in cases(), factor in 0.5..4.0) {
        let problem = case.problem();
        for route in every_route(&problem) {
            let chain = problem.chain(&route.walk).unwrap();
            let cost = MemoryCost::new(&problem, 0.0, longest(&problem, &route) * factor);
            let (mut by_pairs, mut by_ends) = ([0.0; 2], [0.0; 2]);
            for (pair, &node) in chain.links.windows(2).zip(&route.walk.nodes[1..]) {
                let (a, b) = (&pair[0], &pair[1]);
                by_pairs = plus(by_pairs, cost.between(&problem, node, a, b));
                by_ends = plus(by_ends, plus(cost.at_end(&problem, node, a, 1), cost.at_end(&problem, node, b, 0)));
            }
            let scaled = cost.scaled(&Costs { round_time: chain.round_time(), memory: by_pairs, ..Costs::default() });
            prop_assert!(at_most(by_ends, by_pairs));
            prop_assert!(at_most(scaled, memory_noise(&problem, &chain)));
        }
    }

    #[test]
    fn costs_over_a_range_of_settings_hold_under_each(case in cases(), places in dimmings()) {
        let problem = case.tuned().problem();
        let range = problem.clone().under(places.start..places.end.min(places.start + 6));
        let cost = MemoryCost::new(&range, 0.0, 30.0);
        for route in every_route(&range).iter().filter(|route| route.walk.nodes.len() > 2).take(5) {
            let repeater = |problem: &Problem| {
                let links = problem.chain(&route.walk).unwrap().links;
                cost.between(problem, route.walk.nodes[1], &links[0], &links[1])
            };
            for place in range.places.clone() {
                prop_assert!(at_most(repeater(&range), repeater(&problem.clone().under(place..place + 1))));
            }
        }
    }

    #[test]
    fn a_window_of_the_grid_loses_only_rounding(case in cases(), early in 0..40_usize, late in 0..80_usize) {
        let problem = case.problem();
        for route in every_route(&problem).iter().take(3) {
            let chain = problem.chain(&route.walk).unwrap();
            let sum = |grid: Grid| {
                let mut terms = vec![1.0; grid.width()];
                chain.links.iter().for_each(|link| add_link(&mut terms, &grid, link.success));
                rounds_of(&terms, &grid) / mean_rounds(&problem, &chain)
            };
            if mean_rounds(&problem, &chain) < 1e100 {
                let window = sum(Window::FINE.grid(&problem, 7, [chain.least_success(); 2]));
                prop_assert!((1.0 - 10.0 * SLACK..=1.0 + SLACK).contains(&window));
                prop_assert!(sum(problem.grid(7).around(|node| node < early, |node| node > late)) <= 1.0 + SLACK);
            }
        }
    }

    #[test]
    fn noise_has_a_least_cost_per_decibel(case in cases(), share in 0.0..1.0) {
        let problem = case.problem();
        for route in every_route(&problem).iter().filter(|route| route.value > 0.0 && route.walk.nodes.len() > 2).take(5) {
            let (chain, costs) = (problem.chain(&route.walk).unwrap(), costs_of(&problem, &route.walk));
            let limits = Limits::from_loss(&problem, 0.0, 0.0).raised(share * costs.longest).capped(costs.longest);
            let mut from_source = LossFromSource::new(&problem, costs.longest, &uninterrupted).unwrap();
            let mut losses = from_source.losses.to_vec();
            prop_assert!(from_source.of_a_route(&problem, &limits) <= costs.loss * (1.0 + SLACK) + SLACK);
            // Each node on the route gets the route's own loss, which is the hardest case.
            let mut so_far = 0.0;
            for hop in problem.graph.hops_along(&route.walk).unwrap() {
                so_far += problem.graph.loss_db(hop, problem.model.hardware.attenuation);
                prop_assert!(std::mem::replace(&mut losses[hop.to as usize], so_far) <= so_far + SLACK);
            }
            from_source.losses = losses.into();
            let way = FromSource::new(&problem, &limits, &from_source);
            prop_assert!(at_most(way.noise(1, 2.0), plus(memory_noise(&problem, &chain), costs.noise)));
            if limits.link_limit() >= chain.links.len() {
                prop_assert!((2..=chain.links.len()).all(|links| way.rounds(links) <= mean_rounds(&problem, &chain) * (1.0 + SLACK)));
            }

            // The first link alone has a user at one end, and its end form at the other.
            let (first, node) = (Walk { nodes: route.walk.nodes[..2].to_vec(), ..route.walk.clone() }, route.walk.nodes[1]);
            let waiting = MemoryCost::new(&problem, costs.longest, costs.longest).at_end(&problem, node, &chain.links[0], 1);
            prop_assert!(at_most(way.noise(node, 1.0), plus(waiting, costs_of(&problem, &first).noise)));
        }
    }

    #[test]
    fn completion_bounds_are_below_every_winning_route(case in cases(), share in -0.3..1.0, guided: bool) {
        let problem = case.problem();
        let routes = every_route(&problem);
        let threshold = some_threshold(&routes, share);
        let limits = Limits::from_loss(&problem, 0.0, threshold);
        let from_source = guided.then(|| LossFromSource::new(&problem, limits.top(), &uninterrupted).unwrap());
        let grid = Effort::Tight(grid_for(&problem, 6, 0.01));
        let completion = Completion::new(&problem, Origin::Source(from_source.as_ref()), limits, threshold, grid, &uninterrupted).unwrap();
        for route in routes.iter().filter(|route| route.value > threshold && route.walk.nodes.len() > 2) {
            let (chain, costs) = (problem.chain(&route.walk).unwrap(), costs_of(&problem, &route.walk));
            let entry = completion.entries(problem.source, chain.links.len()).next().unwrap();
            prop_assert!(entry.costs.longest <= costs.longest && entry.costs.round_time <= costs.round_time);
            prop_assert!( entry.costs.worst <= costs.worst);
            prop_assert!(entry.costs.loss <= costs.loss + SLACK && at_most(entry.costs.noise, costs.noise));
            prop_assert!(rounds_of(entry.terms, &completion.grid) <= mean_rounds(&problem, &chain) * (1.0 + SLACK));
            prop_assert!(at_most(completion.memory.scaled(&entry.costs), memory_noise(&problem, &chain)));
            let noise = link_noise(&problem, entry.costs.noise, chain.links.len());
            let swaps = noise_of(problem.model.hardware.after_swaps(chain.links.len()));
            let noise = plus(greatest(completion.memory.with_links(&entry.costs), noise), [swaps; 2]);
            prop_assert!(at_most(noise, route.pairs.werner.map(noise_of)));
        }
    }

    #[test]
    fn elimination_by_length_spares_every_winning_route(case in cases(), share in -0.3..1.0) {
        let problem = case.problem();
        let mut routes = every_route(&problem);
        let threshold = some_threshold(&routes, share);
        routes.retain(|route| route.value > threshold && route.walk.nodes.len() > 2);
        let least_loss = routes.iter().map(|route| costs_of(&problem, &route.walk).loss).fold(1e9, f64::min);
        let first = Limits::from_loss(&problem, least_loss, threshold);
        let completion = Completion::new(&problem, Origin::Source(None), first.clone(), threshold, Effort::Cheap, &uninterrupted);
        let second = completion.unwrap().narrow(&first, &problem, threshold);
        for route in &routes {
            let longest = costs_of(&problem, &route.walk).longest;
            for limits in [&first, &second] {
                prop_assert!((limits.floor..=limits.longest(route.walk.nodes.len() - 1)).contains(&longest));
                prop_assert!(route.value <= limits.upper_bound * (1.0 + SLACK));
            }
        }
    }
}
