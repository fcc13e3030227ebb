//! The best bright states against trying every dimming: for one chain, and together with the route.

use super::trees::{exhaust, is_best, solve};
use super::*;
use crate::graph::Hop;
use crate::search::nested::Routes;
use crate::search::paper::{self, Merit};

/// Each route under each dimming.
fn every_choice(problem: &Problem) -> Vec<Route> {
    let cutoffs = problem.places.len() / DIMMINGS;
    (0..DIMMINGS)
        .flat_map(|dimming| every_route(&problem.clone().under(dimming * cutoffs..(dimming + 1) * cutoffs)))
        .collect()
}

fn small(case: Case, links: usize) -> Case {
    Case { links: case.links.iter().copied().take(links).collect(), ..case }.tuned()
}

fn for_key(case: Case) -> Case {
    Case { objective: Objective { measure: Measure::Key(case.key), min_fidelity: 0.0 }, ..case }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: config().cases / 5, ..config() })]

    #[test]
    fn a_chain_gets_its_best_dimming(case in any_cases(), dark_counts in prop::option::weighted(0.1, 0.0..1.0), share in -1.0..1.0) {
        let mut case = small(case, 12);
        case.hardware.dark_counts = dark_counts.unwrap_or(case.hardware.dark_counts);
        let problem = case.problem();
        let choices = every_choice(&problem);
        for route in every_route(&problem).iter().take(8) {
            let best = best_value(choices.iter().filter(|other| other.walk == route.walk));
            let hops: Vec<Hop> = problem.graph.hops_along(&route.walk).unwrap().into_iter().copied().collect();
            let found = problem.value_of(&hops, f64::max(share, 0.0) * best.min(1e9), &uninterrupted).unwrap();
            prop_assert!(found == best || (found / best - 1.0).abs() < SLACK, "{found} for {best}");
        }
    }

    #[test]
    fn a_dimming_is_searched_with_the_route(case in any_cases(), improve: bool, refinements in 0..9_usize) {
        let problem = small(case, 13).problem();
        prop_assert!(is_best(&solve(&problem, improve, refinements), &every_choice(&problem)));
    }

    #[test]
    fn a_prefix_at_its_best_bounds_its_routes(case in cases()) {
        let (problem, mut incumbent) = (small(case, 10).problem(), incumbent(0.0));
        exhaust(paper::Tree::new(&problem, Merit::Utility, false, vec![true; 7], &uninterrupted).unwrap(), &mut incumbent);
        prop_assert!(is_best(&incumbent, &every_choice(&problem)));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: config().cases / 25, ..config() })]

    #[test]
    fn a_dimming_is_searched_with_the_cutoff(case in cases(), refinements in 0..6_usize) {
        let problem = for_key(small(case, 9)).under(Deadline::Best);
        prop_assert!(is_best(&solve(&problem, true, refinements), &every_choice(&problem)));
    }

    #[test]
    fn a_dimming_is_searched_under_nested_swaps(case in cases(), level in 0..2_u8) {
        let case = Case { most_links: 3, ..for_key(small(case, 8)) };
        let (plain, nested) = (case.problem(), Some(level..=level));
        let model = Model { hardware: case.hardware, key: case.key, deadline: Deadline::Fixed(None), nested, simulator: None };
        let problem = Problem::new(plain.graph, Arc::new(model), case.objective, [0, 1], 3);
        let (mut routes, mut incumbent) = (Routes::new(problem.clone(), true, false), incumbent(0.0));
        routes.start(&mut incumbent, &uninterrupted).unwrap();
        while routes.advance(&mut incumbent, &uninterrupted).unwrap() {}
        let best = best_value(&every_choice(&problem));
        prop_assert!(incumbent.value == best || (incumbent.value / best - 1.0).abs() < 1e-5, "{} for {best}", incumbent.value);
    }
}
