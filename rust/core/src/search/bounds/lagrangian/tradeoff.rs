//! How few rounds a route needs to win, for each amount of noise.

/// The range of noise is cut into this many steps, and so is that of the rounds.
const STEPS: usize = 128;

/// Beyond this logarithm of their ratio to the least, the rounds count as unlimited.
const WIDEST: f64 = 64.0;

#[derive(Default)]
pub struct Tradeoff {
    least_noise: f64,
    step: f64,
    /// A winning route with the noise of a step, or more, takes no more rounds than its entry. No
    /// route wins beyond the last.
    pub most_rounds: Vec<f64>,
}

impl Tradeoff {
    /// For routes with at least these rounds and this noise. More of either never `wins` more.
    /// If one still does with `span` more noise, any noise counts as winning.
    pub fn new(least_rounds: f64, least_noise: f64, span: f64, wins: impl Fn(f64, f64) -> bool) -> Self {
        let mut tradeoff = Self { least_noise, ..Self::default() };
        if !wins(least_rounds, least_noise) {
            return tradeoff;
        }
        tradeoff.step = turning_point(span, |more| wins(least_rounds, least_noise + more)) / STEPS as f64;
        let width = turning_point(WIDEST, |log| wins(least_rounds * log.exp(), least_noise));
        let rounds = |level: usize| least_rounds * (width * (level as f64 / STEPS as f64)).exp();
        let mut level = STEPS;
        for step in 0..if tradeoff.step.is_finite() { STEPS } else { 1 } {
            while level > 1 && width.is_finite() && !wins(rounds(level - 1), tradeoff.noise(step)) {
                level -= 1;
            }
            tradeoff.most_rounds.push(rounds(level));
        }
        tradeoff
    }

    /// Where this step begins, and the one before it ends.
    #[inline]
    pub fn noise(&self, step: usize) -> f64 {
        if step == 0 { self.least_noise } else { self.least_noise + step as f64 * self.step }
    }

    pub fn most_noise(&self) -> f64 {
        self.noise(self.most_rounds.len())
    }

    /// How many steps leave a route with these rounds a chance.
    #[inline]
    pub fn steps_for(&self, rounds: f64) -> usize {
        self.most_rounds.partition_point(|&most| most >= rounds)
    }
}

/// An upper bound on where `holds`, which can only turn false, does so. Infinite if not by `high`.
pub fn turning_point(mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if holds(high) {
        return f64::INFINITY;
    }
    let mut low = 0.0_f64;
    for _ in 0..32 {
        if high - low < high / STEPS as f64 {
            break;
        }
        let middle = low.midpoint(high);
        *(if holds(middle) { &mut low } else { &mut high }) = middle;
    }
    high
}
