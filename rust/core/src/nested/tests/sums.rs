//! One tree's results, against other ways to get them.

use super::*;
use crate::simulate::Allowance;

/// Every round up to `horizon`, one by one.
fn round_by_round(chain: &Chain, tree: &Tree, distillation: u8, horizon: usize) -> Pairs {
    let join = |a: &[Quad], b: &[Quad], decays: [Quad; 2], distils: bool, herald: f64, afterwards: Quad| {
        let (noise, gates) =
            (chain.rules.gate_noise(), chain.rules.swap_success.powi(1 + i32::from(distils)));
        let combine =
            |a: Quad, b: Quad| if distils { (a * noise).distilled_with(b * noise, false) } else { a * b };
        let (mut ready, mut failed) = (vec![Quad::ZERO; horizon], vec![0.0; horizon]);
        let (mut held_a, mut held_b) = (Quad::ZERO, Quad::ZERO);
        for t in 0..horizon - herald as usize {
            (held_a, held_b) = (held_a * kept(decays[0], 1.0) + a[t], held_b * kept(decays[1], 1.0));
            let success = (combine(held_a, b[t]) + combine(a[t], held_b)) * afterwards * gates;
            ready[t + herald as usize] = success;
            failed[t + herald as usize] = (held_a * b[t] + a[t] * held_b - success).chance();
            held_b = held_b + b[t];
        }
        let reach = failed.iter().rposition(|&chance| chance > 1e-18).unwrap_or(0);
        for t in 0..horizon {
            ready[t] = (1..t.min(reach + 1)).fold(ready[t], |sum, s| sum + ready[t - s] * failed[s]);
        }
        ready
    };
    let link = |link: usize| {
        let (link, decays) = (&chain.links[link], chain.link_decays(link, distillation));
        let decay = rates(decays);
        let p = link.success;
        let chance = |t: usize| if t == 0 { 0.0 } else { p * (1.0 - p).powi(t as i32 - 1) };
        let new: Vec<_> = (0..horizon).map(|t| chain.rules.new_pair(link, decays) * chance(t)).collect();
        let herald = chain.rules.distillation_herald();
        (0..distillation).fold(new, |a, _| join(&a, &a, [decay; 2], true, herald, kept(decay, herald)))
    };
    let mut parts: Vec<_> = (0..tree.links()).map(link).collect();
    for swap in tree.swaps().into_iter().rev() {
        let decays = [chain.decay(swap.first, swap.site), chain.decay(swap.site, swap.end)];
        let (herald, afterwards) = chain.swap_costs(swap);
        parts[swap.first] = join(&parts[swap.first], &parts[swap.site], decays, false, herald, afterwards);
    }
    let rounds = parts[0].iter().enumerate().map(|(t, pair)| t as f64 * pair.chance()).sum();
    chain
        .rules
        .pairs(Means { rounds, pair: parts[0].iter().fold(Quad::ZERO, |sum, &pair| sum + pair).normalised() })
}

#[test]
fn agrees_with_the_sum_over_every_round() {
    let (mut dice, mut compared) = (Dice(0), 0);
    while compared < 200 {
        let links = dice.pick(&[1, 2, 3, 4, 5, 6, 8, 12]);
        let (most, decades) = dice.pick(&[(1.0, 0.0), (1.0, 0.01), (1.0, 1.0), (1.0, 2.5), (0.05, 0.5)]);
        let (chain, tree, level) =
            (dice.chain(links, most, decades), dice.tree(links), dice.pick(&[0, 0, 1, 2, 3]));
        let got = evaluate(&chain, &tree, level);
        if got.rate > 0.01 {
            let plain = round_by_round(&chain, &tree, level, 40 + (25.0 / got.rate) as usize);
            assert!(distance(got, plain) < 1e-5, "{chain:?} {tree:?} {level}: {got:?}, not {plain:?}");
            compared += 1;
        }
    }
}

#[test]
fn finer_cells_change_nothing_at_any_loss() {
    let mut dice = Dice(1 << 32);
    for _ in 0..300 {
        let links = dice.pick(&[2, 3, 4, 6, 8, 12, 40]);
        let (most, decades) =
            dice.pick(&[(1.0, 1.0), (1.0, 3.0), (1.0, 12.0), (1e-4, 0.5), (1e-9, 3.0), (1.0, 99.0)]);
        let (mut chain, tree, level) =
            (dice.chain(links, most, decades), dice.tree(links), dice.pick(&[0, 0, 1, 2, 3]));
        if links < 12 && dice.unit() < 0.2 {
            chain.rules.swap_success = dice.pick(&[0.05, 1e-3, 1e-6, 1e-9]);
        }
        let (got, finer) = (
            evaluate(&chain, &tree, level),
            Chain { rules: Rules { tolerance: 1e-7, ..chain.rules }, ..chain.clone() },
        );
        assert!(distance(got, evaluate(&finer, &tree, level)) < 2e-5, "{chain:?} {tree:?} {level}");
    }
}

#[test]
fn two_links_match_their_closed_form_at_any_loss() {
    let mut dice = Dice(2 << 32);
    for _ in 0..500 {
        let decades = dice.pick(&[1.0, 6.0, 12.0, 100.0]);
        let mut chain = dice.chain(2, 1.0, decades);
        chain.rules.herald_delay = false;
        let [p, q] = [0, 1].map(|link| chain.links[link].success);
        let either = p + q - p * q;
        let waited = |p: f64, decay: f64| p * (-decay).exp() / (p - (1.0 - p) * (-decay).exp_m1());
        let memory =
            |decay| (p * q + q * (1.0 - p) * waited(p, decay) + p * (1.0 - q) * waited(q, decay)) / either;
        let pair = chain.decay(0, 1).map(memory)
            * Quad::werner(chain.links[0].werner[Z].powi(2))
            * chain.rules.gate_noise();
        let rounds = (1.0 / p + 1.0 / q - 1.0 / either) / chain.rules.swap_success;
        let (got, exact) = (evaluate(&chain, &Tree::even(2), 0), chain.rules.pairs(Means { rounds, pair }));
        assert!(distance(got, exact) < 1e-5, "{chain:?}: {got:?}, not {exact:?}");
    }
}

/// From the solver of Li, Coopmans and Elkouss (2021).
#[test]
fn published_values() {
    let chances = [0.3, 0.1, 0.2, 0.15, 0.25, 0.12, 0.35, 0.18];
    let werners = [0.98, 0.97, 0.99, 0.975, 0.985, 0.98, 0.99, 0.97];
    for (links, rounds, werner) in [(4, 55.969_361_25, 0.901_652_58), (8, 147.241_394_07, 0.796_486)] {
        let chain = Chain {
            links: (0..links)
                .map(|i| Link { success: chances[i], werner: [werners[i]; 2], ..Link::default() })
                .collect(),
            decays: vec![[1.0 / 2000.0; 2]; links + 1],
            rules: Rules {
                swap_noise: 0.0,
                swap_success: 0.5,
                herald_delay: false,
                ..Dice(0).chain(links, 1.0, 0.0).rules
            },
        };
        let published = chain.rules.pairs(Means { rounds, pair: Quad::werner(werner) });
        assert!(distance(evaluate(&chain, &Tree::even(links), 0), published) < 1e-6);
    }
}

#[test]
fn extremes_give_numbers() {
    let mut dice = Dice(3 << 32);
    for _ in 0..600 {
        let links = dice.pick(&[1, 2, 3, 5, 9]);
        let mut chain = dice.chain(links, 1.0, 0.0);
        for link in &mut chain.links {
            link.success = dice.pick(&[1.0, 1.0 - 1e-15, 0.5, 1e-12, 1e-200, 1e-300, 0.0]);
            link.delays = [dice.pick(&[0.0, 1e-300, 1.0, 1e300]); 2];
            link.werner = [dice.pick(&[0.0, 0.9, 1.0]); 2];
        }
        chain.decays.fill_with(|| [dice.pick(&[0.0, 1e-300, 1e-9, 1.0, 1e12, f64::MAX]); 2]);
        chain.rules.round_time = dice.pick(&[0.0, 1e-300, 1.0, f64::MAX]);
        chain.rules.swap_success = dice.pick(&[1.0, 1.0 - 1e-15, 0.5, 2e-7, 1e-300]);
        chain.rules.exponent = bound::exponent(chain.rules.swap_success);
        chain.rules.swap_noise = dice.pick(&[0.0, 0.1, 1.0]);
        let level = dice.pick(&[0, 1, 3]);
        let rate = |pairs: Pairs| pairs.rate;
        let got = chain.best(None, level..=level, &rate, None, &uninterrupted).unwrap().pairs;
        let sane =
            [got.werner[X], got.werner[Z], got.fidelity()].iter().all(|result| (0.0..=1.0).contains(result));
        assert!(sane && got.rate >= 0.0, "{chain:?} {level}: {got:?}");
        assert!(got.rate == 0.0 || chain.links.iter().all(|link| link.success > 1e-300), "{chain:?} {level}");
    }
}

#[test]
fn the_simulation_agrees() {
    let mut dice = Dice(6 << 32);
    for seed in 0..20 {
        let links = dice.pick(&[1, 2, 3, 4]);
        let (mut chain, tree, level) = (dice.chain(links, 1.0, 3.0), dice.tree(links), dice.pick(&[0, 1, 2]));
        chain.rules.swap_success = chain.rules.swap_success.max(0.8);
        let choice = chain.best(Some(&tree), level..=level, &key, None, &uninterrupted).unwrap();
        let allowance = Allowance { samples: 10_000, discards_per_sample: 0, until: None };
        let sampled = chain.simulate(&choice, seed, allowance, &uninterrupted).unwrap().pairs;
        assert!(distance(sampled, evaluate(&chain, &tree, level)) < 0.08, "{chain:?} {tree:?} {level}");
    }
}
