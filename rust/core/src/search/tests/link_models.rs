//! The properties of a link model that the bounds rely on, for each model.

use super::*;
use crate::chain::{Link, X, Z, hazard_of, noise_of};
use crate::graph::Hop;
use crate::search::bounds::repeated::every_hop;

/// Each model, also over a range of dimmings, and with any dark counts.
fn problems() -> impl Strategy<Value = Problem> {
    let dark_counts = prop::option::weighted(0.2, prop_oneof![4 => 0.0..1.0, 1 => Just(1.0)]);
    (cases(), prop::option::of(dimmings()), dark_counts).prop_map(|(mut case, dimmings, dark_counts)| {
        case.hardware.dark_counts = dark_counts.unwrap_or(case.hardware.dark_counts);
        match dimmings {
            Some(dimmings) => case.tuned().problem().under(dimmings),
            None => case.problem(),
        }
    })
}

impl std::fmt::Debug for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?} at {:?}", self.model.hardware, self.places)
    }
}

fn at_most(a: f64, b: f64) -> bool {
    a <= b + SLACK * b.abs()
}

fn is_no_slower(a: &Link, b: &Link) -> bool {
    let least = |link: &Link| link.delays[0].min(link.delays[1]);
    at_most(a.round_time, b.round_time) && at_most(least(a), least(b))
}

fn is_no_weaker(a: &Link, b: &Link) -> bool {
    at_most(b.success, a.success) && [X, Z].iter().all(|&basis| b.werner[basis] <= a.werner[basis] + 1e-14)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn l1_success_is_a_convex_function_of_the_loss(problem in problems(), low in 0.0..60.0, gap in 0.0..30.0, k in 0.0..9.0_f64) {
        let links = &problem.links;
        for hop in every_hop(&problem.graph) {
            prop_assert!(links.loss(hop, &links.link(hop)) >= 0.0);
            prop_assert!((links.success(links.loss(hop, &links.link(hop))) / links.link(hop).success - 1.0).abs() < SLACK);
        }
        let log = |loss: f64| -(-(-k.exp() * hazard_of(links.success(loss))).exp_m1()).ln();
        let [a, b, c] = [low, low + gap, low + 2.0 * gap].map(log);
        prop_assert!(a <= b + SLACK && 2.0 * b <= a + c + SLACK);
    }

    #[test]
    fn l2_no_link_beats_the_best_beyond_it(problem in problems(), shares in [0.0..=1.0, 0.0..=1.0], km in 0.0..400.0, db in 0.0..80.0) {
        let links = &problem.links;
        for hop in every_hop(&problem.graph) {
            let (link, loss_db) = (links.link(hop), problem.graph.loss_db(hop, problem.model.hardware.attenuation));
            // The other argument is arbitrary, since the longest link need not be the lossiest.
            prop_assert!(is_no_slower(&links.best_beyond(hop.length, db), &link));
            prop_assert!(is_no_weaker(&links.best_beyond(km, loss_db), &link));
            prop_assert!(links.least_loss(loss_db) <= links.loss(hop, &links.link(hop)) + SLACK);
        }
        let (near, far) = (links.best_beyond(shares[0] * km, shares[1] * db), links.best_beyond(km, db));
        prop_assert!(is_no_slower(&near, &far) && is_no_weaker(&near, &far));
        prop_assert!(links.least_loss(shares[1] * db) <= links.least_loss(db) + SLACK);
    }

    #[test]
    fn l3_the_least_loss_and_delay_are_concave(problem in problems(), low in 0.0..60.0, gap in 0.0..60.0) {
        let delay = |km| problem.links.best_beyond(km, 0.0).delays.into_iter().fold(f64::MAX, f64::min);
        for function in [&delay as &dyn Fn(f64) -> f64, &|db| problem.links.least_loss(db)] {
            prop_assert!(function(0.0) >= 0.0);
            prop_assert!(function(low) + function(low + 2.0 * gap) <= 2.0 * function(low + gap) + SLACK);
        }
    }

    #[test]
    fn l4_the_quick_noise_is_never_too_much(problem in problems()) {
        let links = &problem.links;
        for hop in every_hop(&problem.graph) {
            prop_assert!(links.link(hop).werner.iter().all(|&werner| links.quick_noise(hop) <= noise_of(werner) + SLACK));
        }
    }

    #[test]
    fn l5_a_link_is_the_same_from_both_ends(problem in problems()) {
        let links = &problem.links;
        for (node, hop) in (0..7).flat_map(|node| problem.graph.hops(node).iter().map(move |hop| (node, hop))) {
            let (link, back) = (links.link(hop), Hop { to: node, ..*hop });
            let (seen, [near, far]) = (links.link(&back), link.delays);
            prop_assert_eq!((seen.round_time, seen.success, seen.werner), (link.round_time, link.success, link.werner));
            prop_assert_eq!((seen.delays, links.loss(&back, &links.link(&back))), ([far, near], links.loss(hop, &links.link(hop))));
        }
    }

    #[test]
    fn a_range_of_settings_is_no_worse_than_any_in_it(range in problems()) {
        let problem = range.clone();
        for one in range.places.clone().map(|place| problem.clone().under(place..place + 1)) {
            for hop in every_hop(&problem.graph) {
                let (best, link) = (range.links.link(hop), one.links.link(hop));
                prop_assert!(is_no_slower(&best, &link) && is_no_weaker(&best, &link));
                prop_assert!((0..2).all(|end| at_most(best.delays[end], link.delays[end])));
            }
        }
    }
}
