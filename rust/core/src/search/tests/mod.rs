//! Every bound, and the searches built on them, against brute force on small random networks.

mod bounds;
mod bypass;
mod lagrangian;
mod link_models;
mod prices;
mod trees;
mod tuning;

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::bounds::context::Context;
use super::{Function, Incumbent, Measure, Objective, Problem};
use crate::chain::Pairs;
use crate::error::uninterrupted;
use crate::graph::{Graph, Node, OwnParameters, Stated, Walk};
use crate::hardware::Hardware;
use crate::key::Key;
use crate::model::{Deadline, Model};
use crate::single_click::DIMMINGS;

/// What rounding may take from a bound. The search's ties are wider.
const SLACK: f64 = 1e-11;

fn config() -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(1500);
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

#[derive(Clone, Debug)]
struct Case {
    /// Ends, length, loss and fidelity.
    links: Vec<(Node, Node, f64, f64, f64)>,
    /// Coherence time, and whether it has a repeater.
    nodes: Vec<(f64, bool)>,
    /// Whether losses, fidelities and coherence times are stated.
    mixed: [bool; 3],
    hardware: Hardware,
    deadline: Option<u64>,
    key: Key,
    objective: Objective,
    most_links: usize,
    interval_ends: Vec<f64>,
    /// See `Problem::scale`.
    scale: usize,
}

fn fidelity() -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(1.0), 6 => (-4.0..-1.2).prop_map(|power| 1.0 - 10_f64.powf(power)), 1 => 0.25..1.0]
}

fn coherence_time() -> impl Strategy<Value = f64> {
    prop_oneof![1 => Just(f64::INFINITY), 8 => (-3.5..2.0).prop_map(|power| 10_f64.powf(power))]
}

/// The default half of the time, and otherwise 10 to a power in this range.
fn parameter(default: f64, powers: std::ops::Range<f64>) -> impl Strategy<Value = f64> {
    prop_oneof![Just(default), powers.prop_map(|power| 10_f64.powf(power))]
}

fn hardware() -> impl Strategy<Value = Hardware> {
    let attenuation = prop_oneof![4 => Just(0.2), 1 => Just(0.0), 1 => 0.0..1.0];
    let links = (
        attenuation,
        parameter(1.0, -2.0..0.0),
        parameter(0.0, -7.0..-2.0),
        parameter(1.0, 0.0..3.0),
        parameter(0.0, -7.0..-1.5),
    );
    let repeaters = (
        parameter(0.0, -4.0..-1.3),
        parameter(1.0, -0.7..0.0),
        parameter(f64::INFINITY, -3.5..1.0),
        prop_oneof![Just(0.0), Just(1.0)],
    );
    let optics = (
        prop::option::weighted(0.4, (-4.0..-0.302).prop_map(|power| 10_f64.powf(power))),
        parameter(1.0, -2.0..0.0),
        prop_oneof![4 => Just(1.0), 4 => 0.9..1.0, 1 => 0.0..1.0],
        parameter(0.0, -2.0..0.0),
        prop::bool::weighted(0.3),
    );
    (fidelity(), coherence_time(), links, repeaters, optics).prop_map(
        |(fidelity, coherence_time, links, repeaters, optics)| {
            let (bright_state, collection, visibility, phase_noise, at_sites) = optics;
            let (attenuation, efficiency, attempt_overhead, modes, dark_counts) = links;
            let (swap_noise, swap_success, dephasing_time, herald_delay) = repeaters;
            Hardware {
                fidelity,
                coherence_time,
                attenuation,
                efficiency: if bright_state.is_some() { 1.0 } else { efficiency },
                speed: 2e5,
                attempt_overhead,
                modes: modes.round(),
                dark_counts,
                swap_noise,
                swap_success,
                dephasing_time,
                herald_delay,
                single_click: f64::from(bright_state.is_some()),
                collection,
                visibility,
                phase_noise,
                bright_state: bright_state.unwrap_or(0.0),
                stations_at_sites: f64::from(at_sites),
            }
        },
    )
}

fn key() -> impl Strategy<Value = Key> {
    (parameter(1.0, 0.0..0.2), parameter(f64::INFINITY, 1.0..7.0), any::<bool>())
        .prop_map(|(f, session, chooses)| Key::new(f, session, 1e-10).choosing_basis(chooses))
}

/// Measures with a threshold, a plateau, and a value for pure noise.
fn own() -> impl Strategy<Value = Measure> {
    let functions: Vec<fn(Pairs) -> f64> = vec![
        |pairs| pairs.rate.min(1e30) * (pairs.fidelity() - 0.5).max(0.0),
        |pairs| pairs.rate.min(20.0) * pairs.fidelity().powi(8),
        |pairs| pairs.rate.min(1e30).ln_1p() + 10.0 * pairs.werner[0],
    ];
    prop::sample::select(functions).prop_map(|function| Measure::Own(Function(Arc::new(function))))
}

fn cases() -> impl Strategy<Value = Case> {
    let length =
        prop_oneof![1 => Just(0.0), 1 => Just(-0.0), 4 => Just(20.0), 20 => 0.0..70.0, 3 => 70.0..400.0];
    let link = (0..7_u32, 0..7_u32, length, 0.0..25.0, fidelity());
    let node = (coherence_time(), prop::bool::weighted(0.95));
    let deadline = prop_oneof![Just(None), (0.0..9.0).prop_map(|log: f64| Some(log.exp() as u64))];
    let measure = key().prop_flat_map(|key| {
        let measure =
            prop_oneof![3 => Just(Measure::Key(key)), 1 => Just(Measure::Rate), 1 => Just(Measure::Fidelity), 1 => own()];
        (Just(key), measure)
    });
    let floor = prop_oneof![2 => Just(0.0), 1 => 0.5..1.0];
    let network = (prop::collection::vec(link, 6..19), prop::collection::vec(node, 7));
    let mixed = prop::array::uniform3(prop::bool::weighted(0.3));
    let interval_ends = prop::sample::subsequence(vec![10.0, 20.0, 30.0, 45.0, 60.0, 100.0], 0..=6);
    // At 25 elimination is repeated and ends with chords, and at 200 it starts rough. The larger ones
    // pass the limits on the size of completion bounds, pairs and labels.
    let scale = prop::sample::select(vec![1, 1, 1, 25, 25, 200, 200, 10_000, 10_000_000]);
    let question = (deadline, measure, floor, 3..14_usize);
    (network, mixed, hardware(), question, (interval_ends, scale)).prop_map(
        |((links, nodes), mixed, hardware, question, (interval_ends, scale))| {
            let (deadline, (key, measure), min_fidelity, most_links) = question;
            let objective = Objective { measure, min_fidelity };
            Case { links, nodes, mixed, hardware, deadline, key, objective, most_links, interval_ends, scale }
        },
    )
}

/// Many routes of nearly one value, whose bounds have little slack.
fn close_calls() -> impl Strategy<Value = Case> {
    let lengths = prop::collection::vec(0.5..1.0, 19);
    (cases(), lengths, 5.0..90.0, -5.0..-2.0, -1.0..2.0, any::<bool>()).prop_map(
        |(mut case, lengths, km, infidelity, time, dephases)| {
            let ends = (0..7)
                .flat_map(|a| (0..a).map(move |b| (a, b)))
                .filter(|ends| ![(1, 0), (2, 1), (3, 1), (5, 0), (6, 0)].contains(ends));
            case.links =
                ends.zip(lengths).map(|((a, b), share): (_, f64)| (a, b, km * share, 0.0, 1.0)).collect();
            let (time, endless) = (10_f64.powf(time), f64::INFINITY);
            let (coherence_time, dephasing_time) = if dephases { (endless, time) } else { (time, endless) };
            let fidelity = 1.0 - 10_f64.powf(infidelity);
            case.hardware =
                Hardware { fidelity, coherence_time, dephasing_time, swap_success: 1.0, ..case.hardware };
            Case { mixed: [false; 3], ..case }
        },
    )
}

fn any_cases() -> impl Strategy<Value = Case> {
    prop_oneof![
        cases(),
        cases().prop_map(|case| Case { mixed: [case.mixed[0], true, case.mixed[2]], ..case }),
        close_calls()
    ]
}

impl Case {
    /// From node 0 to node 1.
    fn problem(&self) -> Problem {
        self.under(Deadline::Fixed(self.deadline))
    }

    fn under(&self, deadline: Deadline) -> Problem {
        let mut graph = self.fibres();
        if self.hardware.stations_at_sites != 0.0 {
            graph = graph.with_any_stations(self.hardware.attenuation);
        }
        self.on(Arc::new(graph.with_interval_ends(self.interval_ends.clone())), deadline)
    }

    fn fibres(&self) -> Graph {
        let (sources, targets): (Vec<_>, Vec<_>) = self.links.iter().map(|link| (link.0, link.1)).unzip();
        let lengths: Vec<_> = self.links.iter().map(|link| link.2).collect();
        let stated = |kind: usize, mut values: Vec<f64>| {
            values[2] = f64::NAN; // one part takes the default
            if self.mixed[kind] { Stated::new(values) } else { Stated::default() }
        };
        let own = OwnParameters {
            loss_db: stated(0, self.links.iter().map(|link| link.3).collect()),
            fidelity: stated(1, self.links.iter().map(|link| link.4).collect()),
            coherence_time: stated(2, self.nodes.iter().map(|node| node.0).collect()),
            repeater: self.nodes.iter().map(|node| node.1).collect(),
            ..OwnParameters::default()
        };
        Graph::new([&sources, &targets], &lengths, own, &uninterrupted).unwrap()
    }

    fn on(&self, graph: Arc<Graph>, deadline: Deadline) -> Problem {
        let model = Model { hardware: self.hardware, key: self.key, deadline, nested: None, simulator: None };
        let mut problem =
            Problem::new(graph, Arc::new(model), self.objective.clone(), [0, 1], self.most_links);
        problem.scale = self.scale;
        problem
    }

    /// Each route gets the bright states that are best for it.
    fn tuned(self) -> Self {
        Self {
            hardware: Hardware { single_click: 1.0, efficiency: 1.0, bright_state: 0.0, ..self.hardware },
            ..self
        }
    }
}

/// Ranges of dimmings, mostly short and among those that give key.
fn dimmings() -> impl Strategy<Value = std::ops::Range<usize>> {
    (prop_oneof![4 => 0..60_usize, 1 => 0..DIMMINGS], prop_oneof![1..5_usize, 1..DIMMINGS])
        .prop_map(|(first, count)| first..DIMMINGS.min(first + count))
}

struct Route {
    walk: Walk,
    pairs: Pairs,
    value: f64,
}

fn every_route(problem: &Problem) -> Vec<Route> {
    let (mut routes, mut stack) = (Vec::new(), vec![Walk::new(problem.source, [])]);
    while let Some(prefix) = stack.pop() {
        let path = &prefix.nodes;
        for hop in problem.graph.hops(path[path.len() - 1]) {
            let mut walk = prefix.clone();
            walk.extend([hop]);
            if hop.to == problem.target {
                let pairs =
                    problem.model.evaluate(&problem.chain(&walk).unwrap(), &uninterrupted).unwrap().pairs;
                routes.push(Route { walk, pairs, value: problem.objective.value(pairs) });
            } else if problem.graph.is_repeater(hop.to)
                && !path.contains(&hop.to)
                && path.len() < problem.most_links
            {
                stack.push(walk);
            }
        }
    }
    routes
}

fn best_value<'a>(routes: impl IntoIterator<Item = &'a Route>) -> f64 {
    routes.into_iter().fold(0.0, |best, route| route.value.max(best))
}

fn incumbent(threshold: f64) -> Incumbent {
    Incumbent::new(u64::MAX, None, threshold)
}

fn context(incumbent: &mut Incumbent, improve: bool) -> Context<'_> {
    Context { poll: &uninterrupted, incumbent, improve }
}

fn longest(problem: &Problem, route: &Route) -> f64 {
    problem.graph.hops_along(&route.walk).unwrap().iter().fold(0.0, |most, hop| hop.length.max(most))
}

/// A value that some routes pass, and some do not.
fn some_threshold(routes: &[Route], share: f64) -> f64 {
    share.max(0.0) * best_value(routes).min(1e9)
}
