//! Bypass links against every path, and regions against the whole map.

use super::*;
use crate::graph::bypass::{Fibres, Reach, Span, Stations};
use crate::search::region;

/// Some sites have a bypass loss of their own, and the others may have none.
fn fibres_of(case: &Case, own: &[f64], bypass_loss_db: Option<f64>) -> Fibres {
    let mut graph = Case { links: case.links.iter().copied().take(11).collect(), ..case.clone() }.fibres();
    graph.own.bypass_loss_db = Stated::new(own.to_vec());
    let Hardware { attenuation, fidelity, .. } = case.hardware;
    Fibres::new(Arc::new(graph), attenuation, fidelity, bypass_loss_db)
}

fn patches() -> impl Strategy<Value = (Vec<f64>, Option<f64>)> {
    let own = prop_oneof![4 => Just(f64::NAN), 1 => Just(0.0), 1 => 0.0..5.0];
    (prop::collection::vec(own, 7), prop::option::weighted(0.7, prop_oneof![Just(0.0), 0.0..3.0]))
}

/// Its fibres and parameters, for each path that light can take.
fn every_path(fibres: &Fibres, from: Node, to: Node) -> Vec<(usize, Span)> {
    let (mut paths, mut stack) = (Vec::new(), vec![Walk::new(from, [])]);
    while let Some(prefix) = stack.pop() {
        for hop in fibres.graph.hops(prefix.nodes[prefix.links.len()]) {
            let mut walk = prefix.clone();
            walk.extend([hop]);
            match fibres.follow(from, &walk.links) {
                Ok((_, span)) if hop.to == to => paths.push((walk.links.len(), span)),
                Ok(_) if !prefix.nodes.contains(&hop.to) => stack.push(walk),
                _ => {}
            }
        }
    }
    paths
}

fn matches(one: &Span, other: &Span, slack: f64) -> bool {
    one.length <= other.length * slack
        && one.loss_db <= other.loss_db * slack
        && one.fidelity >= other.fidelity
}

fn courses(graph: &Graph, walk: &Walk) -> Vec<Vec<u32>> {
    let hops = graph.hops_along(walk).unwrap();
    walk.nodes.iter().zip(hops).map(|(&from, hop)| graph.fibres_of(from, hop)).collect()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_links_are_the_fibres_and_the_paths_that_nothing_matches(case in cases(), (own, patch) in patches()) {
        let fibres = fibres_of(&case, &own, patch);
        let whole = fibres.whole(Reach::ANY, u64::MAX, &uninterrupted).unwrap();
        for (from, to) in [(0, 1), (5, 2)] {
            let (paths, mut spans) = (every_path(&fibres, from, to), Vec::new());
            for hop in whole.hops_between(from, to) {
                let course = whole.fibres_of(from, hop);
                let (sites, span) = fibres.follow(from, &course).unwrap();
                prop_assert_eq!((sites[course.len()], span.length, span.loss_db), (to, hop.length, whole.loss_db(hop, 0.0)));
                let beats = |other: &Span| matches(other, &span, 1.0) && !matches(&span, other, 1.0 + 1e-9);
                prop_assert!(course.len() == 1 || !paths.iter().any(|path| beats(&path.1)));
                prop_assert!(!spans.contains(&span));
                spans.push(span);
            }
            for (count, path) in &paths {
                prop_assert!(spans.iter().any(|span| span == path || *count > 1 && matches(span, path, 1.0 + 1e-9)));
            }
        }
    }

    #[test]
    fn a_region_holds_every_winning_route(case in cases(), (own, patch) in patches(), share in -0.3..1.0, best_deadline: bool) {
        let free = best_deadline && case.deadline.is_none();
        let case = Case { most_links: if free { 2 } else { case.most_links }, ..case };
        let deadline = if free { Deadline::Best } else { Deadline::Fixed(case.deadline) };
        let at_sites = case.hardware.stations_at_sites != 0.0;
        let case = Case { most_links: case.most_links.min(if at_sites { 2 } else { 4 }), ..case };
        let stations = if at_sites { Stations::Sites { delays: case.hardware.herald_delay != 0.0 } } else { Stations::Middle };
        let fibres = fibres_of(&case, &own, patch).with_stations(stations);
        let whole = Arc::new(fibres.whole(Reach::ANY, u64::MAX, &uninterrupted).unwrap());
        let [plain, problem] = [&fibres.graph, &whole].map(|graph| case.on(graph.clone(), deadline));
        let routes = every_route(&problem);
        if routes.is_empty() {
            return Ok(());
        }
        let (least, repeaters) = (fibres.least([0, 1], &uninterrupted).unwrap(), &whole.own.repeater);
        // The second region is the smaller, and so is made of what the first has left.
        for threshold in [some_threshold(&routes, share), some_threshold(&routes, 1.0 - 1e-9)] {
            let (region, upper_bound) = region(&plain, least, threshold);
            let graph = fibres.within([0, 1], repeaters, &region, false, u64::MAX, &uninterrupted).unwrap();
            let narrow = fibres.whole(region.link.widest(&region.direct), u64::MAX, &uninterrupted).unwrap();
            let has = |from, to, fibres: &[u32]| [&graph, &narrow].iter().all(|graph| graph.hops_between(from, to).any(|hop| graph.fibres_of(from, hop) == fibres));
            prop_assert!(best_value(&routes) <= upper_bound * (1.0 + SLACK));
            for Route { walk, .. } in routes.iter().filter(|route| route.value > threshold) {
                prop_assert!(walk.nodes.windows(2).zip(courses(&whole, walk)).all(|(ends, fibres)| has(ends[0], ends[1], &fibres)));
            }
        }
    }
}
