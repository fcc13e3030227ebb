//! Arc elimination by Lagrangian relaxation and by chords, once and repeatedly.

use std::cell::Cell;

use proptest::test_runner::TestRunner;

use super::*;
use crate::search::bounds::costs::Costs;
use crate::search::bounds::global_limits::GlobalLimits;
use crate::search::bounds::lagrangian::eliminate;
use crate::search::bounds::lagrangian::surcharge::Surcharge;
use crate::search::bounds::lagrangian::tradeoff::Tradeoff;
use crate::search::bounds::limits::Limits;
use crate::search::bounds::repeated::eliminate_repeatedly;
use crate::search::bounds::value::value;

#[test]
fn elimination_drops_links_but_none_of_a_winning_route() {
    let (kept, dropped) = (Cell::new(0), Cell::new(0));
    let inputs = (any_cases(), any::<usize>(), 0.0..0.3_f64, -1.0..1.0_f64, any::<bool>());
    let result = TestRunner::new(config()).run(&inputs, |(case, pick, width, below, improve)| {
        let problem = case.problem();
        let mut routes = every_route(&problem);
        routes.retain(|route| route.value > 0.0 && route.value.is_finite() && route.walk.nodes.len() > 2);
        // Only the best routes leave so few rounds to spare that the chords are steep.
        routes.sort_by(|a, b| b.value.total_cmp(&a.value));
        let Some(chosen) = routes.get(pick % routes.len().clamp(1, 1 << (pick % 7))) else { return Ok(()) };

        // A narrow interval and a threshold just below one route leave the bounds no slack.
        let longest = |route: &Route| longest(&problem, route);
        let interval = longest(chosen) * (1.0 - width * width)..=longest(chosen) * (1.0 + width);
        let mut incumbent = incumbent(chosen.value * (1.0 - below.max(0.0).powi(3) - 1e-9));
        let limits = Limits::from_loss(&problem, 0.0, incumbent.value)
            .raised(*interval.start())
            .capped(*interval.end());
        let graph = eliminate(&problem, &limits, &mut context(&mut incumbent, improve)).unwrap();
        for route in routes.iter().filter(|route| interval.contains(&longest(route))) {
            let is_kept = graph.hops_along(&route.walk).is_ok();
            prop_assert!(is_kept || route.value <= incumbent.threshold());
            (if is_kept { &kept } else { &dropped }).update(|count| count + 1);
        }
        Ok(())
    });
    result.unwrap();
    assert!(kept.get() > 0 && dropped.get() > kept.get() / 10);
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn a_surcharge_counts_each_swap_that_can_fail(mut case in cases(), success in 0.01..1.0_f64, links in 2..40_usize, more in 0..40_usize, noise in 0.0..0.2_f64) {
        (case.hardware.swap_success, case.hardware.swap_noise) = (success, 0.0);
        let (problem, costs) = (case.problem(), Costs { round_time: 1e-4, ..Costs::default() });
        let (surcharge, own) = (Surcharge::new(&problem, links + more), value(&problem, &costs, 20.0, [noise; 2], links));
        let charged = [noise + surcharge.each * links as f64; 2];
        prop_assert!(own == 0.0 || surcharge.wins(&problem, &costs, 20.0, charged, own * (1.0 - 1e-9)));
    }

    #[test]
    fn repeated_elimination_leaves_each_winning_route_in_a_part(case in any_cases(), share in -0.3..1.0) {
        let problem = case.problem();
        let mut routes = every_route(&problem);
        let longest = |route: &Route| longest(&problem, route);
        routes.retain(|route| route.walk.nodes.len() > 2 && longest(route) > 0.0);
        let floor = routes.iter().map(longest).fold(f64::MAX, f64::min);
        let (mut incumbent, mut from_source) = (incumbent(some_threshold(&routes, share)), None);
        let context = &mut context(&mut incumbent, true);
        let mut global = GlobalLimits::new(&problem, &mut from_source, context);
        let (parts, unseen) = eliminate_repeatedly(&problem, floor, &mut global, context).unwrap();
        for route in routes.iter().filter(|route| route.value > incumbent.threshold() && longest(route) < unseen) {
            let mut parts = parts.iter().filter(|part| part.problem.graph.hops_along(&route.walk).is_ok());
            let links = route.walk.links.len();
            prop_assert!(parts.any(|part| (part.limits.floor..=part.limits.longest(links)).contains(&longest(route))));
        }
    }

    #[test]
    fn a_tradeoff_allows_all_that_wins(
        price in -3.0..6.0_f64, power in 0.3..3.0, lead in -8.0..5.0_f64, shares in prop::array::uniform2(0.0..1.0_f64)
    ) {
        let lost = |rounds: f64, noise: f64| (rounds / 3.0).ln() + price.exp() * (noise - 0.01).max(0.0).powf(power);
        let tradeoff = Tradeoff::new(3.0, 0.01, 1.0, |rounds, noise| lost(rounds, noise) < lead.exp());
        let noise = 0.01 + shares[0] * (lead - price).exp().powf(power.recip());
        let rounds = 3.0 * (shares[1].sqrt() * (lead.exp() - lost(3.0, noise))).exp();
        prop_assert!(noise <= tradeoff.noise(tradeoff.steps_for(rounds)));
    }
}
