//! All that the bounds know about links.

use std::ops::Range;
use std::sync::Arc;

use crate::chain::{Arms, LEAST_SUCCESS, Link};
use crate::graph::{Graph, Hop};
use crate::hardware::{Attempt, Hardware, transmission};
use crate::single_click::SingleClick;

/// The links of one network. docs/algorithms/exact-search.md cites the properties L1 to L5, and
/// `tests/link_models.rs` checks them for each model.
///
/// Nothing else may be assumed. Either basis can be the noisier one, the two ends can have different
/// delays, and a link can be slower, weaker or noisier than its km and dB suggest.
pub trait LinkModel: Send + Sync {
    /// The link, seen from the node that `hop` leaves. From the other end only its delays change places (L5).
    fn link(&self, hop: &Hop) -> Link;

    /// The link's *effective loss*: any number, 0 or more, such that `success` of it is the link's (L1).
    fn loss(&self, hop: &Hop, link: &Link) -> f64;

    /// It never rises with the loss, and -ln(1 - (1 - success)^k) is convex in the loss for all k ≥ 1 (L1).
    fn success(&self, loss: f64) -> f64;

    /// No link of `length` km or more has a shorter round time, or a delay below the lesser of these. No
    /// link with `loss_db` or more has a higher success, or a higher correlation in either basis. The
    /// result never improves as either argument grows (L2), and its delay is concave in the length (L3).
    fn best_beyond(&self, length: f64, loss_db: f64) -> Link;

    /// No link with this fibre loss or more has less effective loss (L2). It is concave (L3).
    fn least_loss(&self, loss_db: f64) -> f64;

    /// At most the link's noise in either basis (L4). It is asked of far more links than `link` is.
    fn quick_noise(&self, hop: &Hop) -> f64;

    /// False if `link` gives only the best of each quantity over a range of settings. A better link
    /// can wait longer for its neighbour, so the bounds then never look at two links together.
    fn is_exact(&self) -> bool {
        true
    }
}

/// The hardware's links in this graph, at their best over these dimmings if it has any.
pub fn link_model(hardware: Hardware, graph: Arc<Graph>, dimmings: Range<usize>) -> Arc<dyn LinkModel> {
    let links = Links { hardware, best_fidelity: graph.own.fidelity.range(hardware.fidelity).1, graph };
    if hardware.single_click == 0.0 {
        return Arc::new(DoubleClicks { lossless: hardware.double_click([0.0; 2]).success, links });
    }
    let (station, dimmings) = (SingleClick::new(&hardware), if hardware.tunes() { dimmings } else { 0..1 });
    Arc::new(SingleClicks { links, station, most_success: station.most_success(&dimmings), dimmings })
}

/// What does not depend on the kind of heralding.
struct Links {
    hardware: Hardware,
    graph: Arc<Graph>,
    best_fidelity: f64,
}

impl Links {
    fn fidelity(&self, hop: &Hop) -> f64 {
        self.graph.own.fidelity.get(hop.link).unwrap_or(self.hardware.fidelity)
    }

    fn arms(&self, hop: &Hop) -> Arms {
        self.graph.arms(hop, self.hardware.attenuation)
    }

    fn are_centred(&self) -> bool {
        self.hardware.stations_at_sites == 0.0
    }

    /// A station at one end of its link spares that end all delay.
    fn best_beyond(&self, length: f64, attempt: Attempt) -> Link {
        let link = self.hardware.link_of(&Arms::centred(length, 0.0), self.best_fidelity, attempt);
        if self.are_centred() { link } else { Link { delays: [0.0; 2], ..link } }
    }

    fn quick_noise(&self, hop: &Hop) -> f64 {
        (1.0 - self.fidelity(hop)) * (4.0 / 3.0) // 1 - w, which is a little less than -ln w
    }
}

/// Beyond this effective loss, no chance of success is left in a float.
const TOTAL_LOSS: f64 = 1e4;

/// By how many dB a chance lies below the most that it can be.
fn shortfall(most: f64, success: f64) -> f64 {
    if success > 0.0 { (10.0 * (most / success).log10()).clamp(0.0, TOTAL_LOSS) } else { TOTAL_LOSS }
}

/// The effective loss is the fibre's loss, less what dark counts make up for.
struct DoubleClicks {
    links: Links,
    lossless: f64,
}

impl DoubleClicks {
    #[inline]
    fn effective(&self, arms: [f64; 2]) -> f64 {
        let (hardware, loss_db) = (&self.links.hardware, (arms[0] + arms[1]).min(f64::MAX));
        if hardware.dark_counts == 0.0 {
            return loss_db;
        }
        shortfall(self.lossless, hardware.double_click(arms).success).min(loss_db)
    }

    /// With dark counts, a link heralds most often if one arm has all its loss.
    fn likeliest(&self, loss_db: f64) -> [f64; 2] {
        if self.links.are_centred() { [loss_db / 2.0; 2] } else { [0.0, loss_db] }
    }
}

impl LinkModel for DoubleClicks {
    fn link(&self, hop: &Hop) -> Link {
        let (Links { hardware, .. }, arms) = (&self.links, self.links.arms(hop));
        hardware.link_of(&arms, self.links.fidelity(hop), hardware.double_click(arms.loss_db))
    }

    fn loss(&self, hop: &Hop, _: &Link) -> f64 {
        self.effective(self.links.arms(hop).loss_db)
    }

    fn success(&self, loss: f64) -> f64 {
        self.links.hardware.in_any_mode(self.lossless * transmission(loss))
    }

    fn best_beyond(&self, length: f64, loss_db: f64) -> Link {
        let hardware = &self.links.hardware;
        let mut attempt = hardware.double_click([loss_db / 2.0; 2]);
        if !self.links.are_centred() {
            attempt.success = hardware.double_click(self.likeliest(loss_db)).success;
        }
        self.links.best_beyond(length, attempt)
    }

    fn least_loss(&self, loss_db: f64) -> f64 {
        self.effective(self.likeliest(loss_db))
    }

    fn quick_noise(&self, hop: &Hop) -> f64 {
        self.links.quick_noise(hop)
    }
}

/// The effective loss counts from the most that a lossless link can herald (Lemmas 15 and 16).
struct SingleClicks {
    links: Links,
    station: SingleClick,
    dimmings: Range<usize>,
    most_success: [f64; 3],
}

impl SingleClicks {
    fn attempt(&self, arms: &Arms) -> Attempt {
        self.station.at_best(&self.station.light(arms.loss_db), &self.dimmings)
    }

    fn lossless(&self) -> f64 {
        self.most_success[0] + self.most_success[1]
    }

    fn most_success(&self, loss_db: f64) -> f64 {
        let [dark, photons, slope] = self.most_success;
        dark + photons * transmission(slope * loss_db)
    }
}

impl LinkModel for SingleClicks {
    fn link(&self, hop: &Hop) -> Link {
        let arms = self.links.arms(hop);
        self.links.hardware.link_of(&arms, self.links.fidelity(hop), self.attempt(&arms))
    }

    fn loss(&self, hop: &Hop, link: &Link) -> f64 {
        let is_one_attempt = self.links.hardware.modes == 1.0 && link.success > LEAST_SUCCESS;
        shortfall(
            self.lossless(),
            if is_one_attempt { link.success } else { self.attempt(&self.links.arms(hop)).success },
        )
    }

    fn success(&self, loss: f64) -> f64 {
        self.links.hardware.in_any_mode((self.lossless() * transmission(loss)).min(1.0))
    }

    fn best_beyond(&self, length: f64, loss_db: f64) -> Link {
        let werner = self.station.most_werner(loss_db, &self.dimmings);
        self.links.best_beyond(length, Attempt { success: self.most_success(loss_db).min(1.0), werner })
    }

    fn least_loss(&self, loss_db: f64) -> f64 {
        shortfall(self.lossless(), self.most_success(loss_db))
    }

    fn quick_noise(&self, hop: &Hop) -> f64 {
        self.links.quick_noise(hop)
    }

    fn is_exact(&self) -> bool {
        self.dimmings.len() == 1
    }
}
