//! The best tree and level of distillation for a chain.

use std::cmp::Ordering;
use std::ops::RangeInclusive;
use std::time::Instant;

use super::trials::Trials;
use super::{Chain, Rules};
use crate::chain::Pairs;
use crate::error::{Error, Poll, Result};
use crate::tree::Tree;

/// Every tree is tried on chains of up to this many links.
pub const MOST_LINKS_FOR_ALL_TREES: usize = 8;

/// A short chain gets its tree whatever the time, and holds the parts of all levels at once.
const MOST_LINKS_OF_A_SHORT_CHAIN: usize = 24;

/// Results that are closer than this, relatively, are taken to be equal.
const TIE: f64 = 1e-6;

/// The improvement of a longer chain's tree ends after this much of `Trials::work`.
const MOST_WORK: usize = 300_000;

/// What a unit of noise costs in ln(key) on a usual chain, then on one where only the rate counts,
/// and on one that has barely any key.
const NOISE_WEIGHTS: [f64; 3] = [6.0, 0.0, 1e3];

/// What is to be maximised. It must not fall as the rate or fidelity rises or an error falls.
pub type Value<'a> = &'a dyn Fn(Pairs) -> f64;

#[derive(Clone, Debug)]
pub struct Choice {
    pub tree: Tree,
    pub distillation: u8,
    pub pairs: Pairs,
    pub value: f64,
}

impl Choice {
    /// The better comes first.
    fn rank(&self, other: &Self) -> Ordering {
        other.value.total_cmp(&self.value).then(other.pairs.rate.total_cmp(&self.pairs.rate))
    }

    fn or_better(self, other: Self) -> Self {
        if self.loses_to(other.value, other.pairs.rate) { other } else { self }
    }

    /// More value wins, and then a higher rate.
    fn loses_to(&self, value: f64, rate: f64) -> bool {
        value > self.value * (1.0 + TIE) || (value >= self.value && rate > self.pairs.rate * (1.0 + TIE))
    }
}

impl Chain {
    /// The best of these levels, with `tree` or else with the best tree for each. On a very long
    /// chain, the search for a tree ends at `until`.
    pub fn best(
        &self,
        tree: Option<&Tree>,
        levels: RangeInclusive<u8>,
        value: Value,
        until: Option<Instant>,
        poll: Poll,
    ) -> Result<Choice> {
        // A chain must get the same tree from either end, though trees tie or not all are tried.
        if tree.is_none() {
            let reversed = self.reversed();
            if reversed.parameters().lt(self.parameters()) {
                let best = reversed.best(None, levels, value, until, poll)?;
                return Ok(Choice { tree: best.tree.mirrored(), ..best });
            }
        }
        let is_long = self.links.len() > MOST_LINKS_OF_A_SHORT_CHAIN;
        let (until, mut best) = (until.filter(|_| is_long), None::<Choice>);
        for levels in levels.collect::<Vec<_>>().chunks(if is_long { 1 } else { usize::MAX }) {
            let start = |&level| Contest::new(self, tree, level, value, poll);
            let mut contests = levels.iter().map(start).collect::<Result<Vec<_>>>()?;
            // The likely winner goes first, so that bounds rule the others out.
            contests.sort_by(|a, b| a.best.rank(&b.best));
            for mut contest in contests {
                let so_far = best.take().unwrap_or_else(|| contest.best.clone());
                let bound = tree.is_none().then(|| contest.trials.bound());
                let may_win = bound.is_some_and(|bound| so_far.loses_to(value(bound), bound.rate));
                best = Some(so_far.or_better(if may_win { contest.finish(until)? } else { contest.best }));
            }
        }
        best.ok_or_else(|| Error::Invalid("there is no level of distillation to choose".to_owned()))
    }

    /// Nearly the best pairs and their level, for a fraction of the work.
    pub fn glance(mut self, levels: RangeInclusive<u8>, value: Value, poll: Poll) -> Result<(Pairs, u8)> {
        self.rules = Rules { tolerance: self.rules.tolerance * 40.0, ..self.rules };
        let guess = |distillation| {
            let mut trials = Trials::new(&self, distillation, poll)?;
            let tree = self.guess(&trials.link_rounds(), NOISE_WEIGHTS[0]);
            let pairs = trials.evaluate(&tree)?;
            Ok(Choice { tree, distillation, pairs, value: value(pairs) })
        };
        let mut guesses = levels.map(guess).collect::<Result<Vec<_>>>()?;
        // Without any value, the cleanest is nearest to having some.
        guesses.sort_by(|a, b| {
            b.value.total_cmp(&a.value).then(b.pairs.fidelity().total_cmp(&a.pairs.fidelity()))
        });
        Ok((guesses[0].pairs, guesses[0].distillation))
    }

    /// False only if no tree at this level delivers pairs that are `wanted`.
    pub fn may_deliver(&self, level: u8, wanted: &dyn Fn(Pairs) -> bool, poll: Poll) -> Result<bool> {
        if self.links.len() > MOST_LINKS_FOR_ALL_TREES {
            return Ok(true);
        }
        let mut trials = Trials::new(self, level, poll)?;
        if wanted(trials.bound()) {
            for tree in Tree::all(0..self.links.len()) {
                if trials.evaluate_if(&tree, wanted)?.is_some() {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn reversed(&self) -> Self {
        let mut reversed = self.clone();
        reversed.links.reverse();
        reversed.links.iter_mut().for_each(|link| link.delays.reverse());
        reversed.decays.reverse();
        reversed
    }

    fn parameters(&self) -> impl Iterator<Item = f64> {
        let links =
            self.links.iter().flat_map(|link| [[link.round_time, link.success], link.werner, link.delays]);
        links.chain(self.decays.iter().copied()).flatten()
    }
}

/// The search for the best tree at one level.
struct Contest<'a> {
    chain: &'a Chain,
    trials: Trials<'a>,
    value: Value<'a>,
    best: Choice,
}

impl<'a> Contest<'a> {
    fn new(
        chain: &'a Chain,
        tree: Option<&Tree>,
        level: u8,
        value: Value<'a>,
        poll: Poll<'a>,
    ) -> Result<Self> {
        let mut trials = Trials::new(chain, level, poll)?;
        let tree = tree.cloned().unwrap_or_else(|| Tree::even(chain.links.len()));
        let pairs = trials.evaluate(&tree)?;
        Ok(Self {
            chain,
            trials,
            value,
            best: Choice { tree, distillation: level, pairs, value: value(pairs) },
        })
    }

    fn finish(mut self, until: Option<Instant>) -> Result<Choice> {
        let links = self.chain.links.len();
        let (rounds, is_late) =
            (self.trials.link_rounds(), || until.is_some_and(|until| Instant::now() >= until));
        let guess = |weight| self.chain.guess(&rounds, weight);
        if links <= MOST_LINKS_FOR_ALL_TREES {
            for tree in [guess(NOISE_WEIGHTS[0])].into_iter().chain(Tree::all(0..links)) {
                self.enter(tree)?;
            }
            return Ok(self.best);
        }
        let mut starts = vec![self.best.clone()];
        let guesses = NOISE_WEIGHTS.into_iter().take_while(|_| !is_late()).map(guess);
        for tree in guesses.chain([Tree::even(links).mirrored()]) {
            if starts.iter().all(|start| start.tree != tree) {
                let pairs = self.trials.evaluate(&tree)?;
                starts.push(Choice { tree, pairs, value: (self.value)(pairs), ..self.best });
            }
        }
        // On a very long chain, only the first gets any work.
        starts.sort_by(Choice::rank);
        let mut best = starts[0].clone();
        for start in starts {
            self.best = start;
            self.climb(is_late)?;
            best = best.or_better(self.best);
        }
        Ok(best)
    }

    /// Whether this tree is the new best.
    fn enter(&mut self, tree: Tree) -> Result<bool> {
        let wins = |pairs: Pairs| self.best.loses_to((self.value)(pairs), pairs.rate);
        let Some(pairs) = self.trials.evaluate_if(&tree, wins)? else { return Ok(false) };
        self.best = Choice { tree, pairs, value: (self.value)(pairs), ..self.best };
        Ok(true)
    }

    /// Postpones one swap after another, by one step or two, for as long as that helps.
    fn climb(&mut self, is_late: impl Fn() -> bool) -> Result<()> {
        let (links, mut in_vain) = (self.chain.links.len(), 0);
        for site in (1..links).cycle() {
            if in_vain == links - 1 || self.trials.work > MOST_WORK || is_late() {
                break;
            }
            in_vain += 1;
            let once = self.best.tree.postponing(site);
            let twice = once.as_ref().and_then(|tree| tree.postponing(site));
            for tree in once.into_iter().chain(twice) {
                if self.enter(tree)? {
                    in_vain = 0;
                }
            }
        }
        Ok(())
    }
}
