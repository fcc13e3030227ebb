//! Searches where sites have prices (Lemma 14), and the heuristics beside them.

use super::trees::{first_subproblems, is_best, least_merit, refined, solve};
use super::*;
use crate::search::Terms;
use crate::search::assignment::{Assignment, Pair};
use crate::search::quick::{Wanted, quick_routes};

/// The sites' prices, `fixed`, and `free` as a share of the best value.
type Tariff = (Vec<f64>, f64, f64);

fn tariffs() -> impl Strategy<Value = Tariff> {
    let price = prop_oneof![1 => Just(0.0), 2 => Just(1.0), 4 => 0.0..2.0, 1 => 0.0..1e3];
    (prop::collection::vec(price, 7), parameter(1.0, -6.0..1.0), prop_oneof![Just(0.0), 0.0..1.0])
}

/// With every route, whose value is then its yield.
fn priced(problem: &Problem, (prices, fixed, share): &Tariff) -> (Problem, Terms, Vec<Route>) {
    let mut routes = every_route(problem);
    let terms = Terms { free: some_threshold(&routes, *share), fixed: *fixed };
    for route in &mut routes {
        let repeaters = &route.walk.nodes[1..route.walk.nodes.len() - 1];
        let price: f64 = repeaters.iter().map(|&node| prices[node as usize]).sum();
        route.value = (route.value - terms.free).max(0.0) / (terms.fixed + price);
    }
    (problem.priced(prices.clone(), terms), terms, routes)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_priced_search_finds_the_highest_yield(case in any_cases(), tariff in tariffs(), improve: bool, refinements in 0..5_usize) {
        let (problem, _, routes) = priced(&case.problem(), &tariff);
        prop_assert!(is_best(&solve(&problem, improve, refinements), &routes));
    }

    #[test]
    fn the_priced_search_finds_the_best_deadline(case in cases(), tariff in tariffs(), refinements in 0..3_usize) {
        let objective = Objective { measure: Measure::Key(case.key), min_fidelity: 0.0 };
        let case = Case { objective, links: case.links.iter().copied().take(12).collect(), ..case };
        let (problem, _, routes) = priced(&case.under(Deadline::Best), &tariff);
        prop_assert!(is_best(&solve(&problem, true, refinements), &routes));
    }

    #[test]
    fn a_priced_prefix_has_a_merit_above_its_yields(case in any_cases(), tariff in tariffs(), share in 0.0..1.0, refinements in 0..5_usize) {
        let (problem, _, routes) = priced(&case.problem(), &tariff);
        let mut incumbent = incumbent(some_threshold(&routes, share));
        let subproblems = refined(first_subproblems(&problem, false, &mut incumbent), &problem, &mut incumbent, refinements);
        let threshold = incumbent.threshold();
        for route in routes.iter().filter(|route| route.value > threshold && route.walk.nodes.len() > 2) {
            prop_assert!(subproblems.iter().any(|subproblem| least_merit(&problem, subproblem, route, threshold) >= route.value * (1.0 - SLACK)));
        }
    }

    #[test]
    fn a_quick_route_is_a_route_with_the_value_that_it_claims(case in any_cases(), tariff in tariffs(), cheapest: bool) {
        let problem = case.problem();
        let (_, terms, yields) = priced(&problem, &tariff);
        let wanted = if cheapest { Wanted::Cheapest } else { Wanted::Yield };
        let other = Terms { free: 0.0, fixed: 1.0 };
        let pairs = [([1, 0], terms), ([1, 4], other), ([2, 3], other)];
        let quick = &quick_routes(&problem, &tariff.0, &pairs, wanted, &uninterrupted).unwrap()[0];
        if quick.yielded > 0.0 {
            let (walk, routes) = (Walk::new(0, &quick.hops), every_route(&problem));
            let place = routes.iter().position(|route| route.walk.links == walk.links).unwrap();
            prop_assert_eq!(quick.value, routes[place].value);
            prop_assert!(quick.value > terms.free);
            prop_assert!(cheapest || quick.yielded == yields[place].value || (quick.yielded / yields[place].value - 1.0).abs() < 1e-12);
        }
    }
}

/// Two users, and between them two repeaters side by side, of which the second is farther off.
#[test]
fn an_assignment_evens_out_the_loads() {
    let (sources, targets, lengths) = ([0, 2, 0, 3], [2, 1, 3, 1], [50.0, 50.0, 60.0, 60.0]);
    let own = OwnParameters { repeater: vec![false, false, true, true], ..OwnParameters::default() };
    let graph = Arc::new(Graph::new([&sources, &targets], &lengths, own, &uninterrupted).unwrap());
    let mut runner = proptest::test_runner::TestRunner::deterministic();
    let case = proptest::strategy::ValueTree::current(&close_calls().new_tree(&mut runner).unwrap());
    let objective = Objective { measure: Measure::Rate, min_fidelity: 0.0 };
    let hardware =
        Hardware { attenuation: 0.2, modes: 1.0, single_click: 0.0, stations_at_sites: 0.0, ..case.hardware };
    let case = Case { objective, hardware, ..case };
    let problem = case.on(graph, Deadline::Fixed(None));
    // Six pairs each need a sixth of what the two repeaters can give.
    let all: f64 = every_route(&problem).iter().map(|route| route.value).sum();
    let pairs = [Pair { ends: [0, 1], direct: 0.0, need: all / 6.0 }; 6];
    let mut flow = Assignment::default();
    for dear in [2, 3] {
        let mut prices = [0.01; 10];
        prices[dear] = 100.0;
        flow = flow.balanced(&problem, &pairs, &[0.0, 0.0, 1.0, 1.0], &prices, &uninterrupted).unwrap();
    }
    assert!(flow.loads[2..4].iter().all(|load| (load - 1.0).abs() < 0.02), "{:?}", flow.loads);
    assert!((1.0..1.05).contains(&flow.congestion));
}
