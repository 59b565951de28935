//! Ants that look ahead: trails hold what ants agree on across imagined futures.
//!
//! Each ant plans the open orders together with a future of its own, going on from the routes of
//! the ant before it. An order's trail says how often it has lately left now. Later ants pay for
//! going against the trails, at a price that rises, so that they settle on one set of routes.

use serde::Deserialize;

use super::scenario::{Futures, Scenario, carry_out};
use super::{Planner, Search};
use crate::Result;
use crate::days::{Commitment, Decision, Effort, Policy, View};

/// The share of a decision's effort that goes to the ants. The rest routes what leaves.
const ANT_SHARE: f64 = 0.75;
/// There are this many ants for one iteration on each order, and twice as many for four.
const USUAL_ANTS: f64 = 32.0;
const MOST_ANTS: f64 = 2000.0;
/// With fewer iterations than this for each order, routes are too rough for their votes to help.
const LEAST_SEARCH: f64 = 0.04;
/// Ants plan side by side as long as that leaves about this many rounds.
const USUAL_ROUNDS: usize = 40;
/// If time runs out before this many rounds, the ants are not heeded.
const FEWEST_ROUNDS: usize = 4;
/// The rate of evaporation is this over the root of the number of ants.
const USUAL_RHO: f64 = 0.7;
/// The heat of the search that fills the leaving vans, which is to keep their routes.
const FILLING_HEAT: f64 = 0.15;
/// The waves that a future reaches ahead. With one, its orders could wait for no later van, which
/// makes waiting look dearer than it is.
const USUAL_WAVES: usize = 2;

#[derive(Deserialize)]
pub struct LookAhead {
    /// The futures of a decision. With `None`, they follow from the effort.
    pub ants: Option<usize>,
    /// The ants that plan side by side, on the same trails.
    pub batch: Option<usize>,
    /// How far one ant moves a trail toward 0 or 1.
    pub rho: Option<f64>,
    /// An order with a higher trail goes now.
    pub threshold: f64,
    /// The last ants pay twice this for sending an order, for each unit by which its trail is below
    /// the threshold. It is in the mean costs of an order. With 0, ants only vote.
    pub price: f64,
    /// A leaving van takes an order that was to wait if that costs less than this, in the same unit,
    /// plus the share of all the ants that sent the order.
    pub prize: f64,
    #[serde(skip)]
    pub futures: Futures,
}

/// What the ants of a decision leave behind.
struct Consensus {
    trails: Vec<f64>,
    /// For each order, the share of all the ants that sent it now.
    support: Vec<f64>,
    /// The last batch. It is empty if the ants had too little time.
    scenarios: Vec<Scenario>,
    /// The mean cost of an order on the routes of the first batch.
    unit: f64,
}

impl Policy for LookAhead {
    fn decide(&mut self, view: &View, effort: Effort) -> Result<Decision> {
        if view.next().is_none() || !view.must_go.contains(&false) {
            return Ok(Decision::whole(Search.plan(view, effort)?));
        }
        let Consensus { trails, support, scenarios, unit } =
            self.consensus(view, effort.part(ANT_SHARE))?;
        if scenarios.is_empty() {
            return Ok(Decision::urgent(view, Search.plan(view, effort)?, 0.0));
        }
        let goes = |(&must_go, &trail): (&bool, &f64)| must_go || trail > self.threshold;
        let goes: Vec<_> = view.must_go.iter().zip(&trails).map(goes).collect();
        let effort = effort.rest(ANT_SHARE);
        let decision = if view.commitment == Commitment::Route && self.prize > 0.0 {
            let chosen = carry_out(view, &goes, &scenarios, effort.part(0.5))?;
            let prizes = support.iter().map(|support| (self.prize + support) * unit);
            filled(view, &chosen, prizes, effort.rest(0.5))?
        } else {
            carry_out(view, &goes, &scenarios, effort)?
        };
        Ok(Decision { trails, ..decision })
    }
}

impl LookAhead {
    /// The number of ants in a batch, and the number of batches, which may be 0.
    fn sizes(&self, view: &View, effort: Effort) -> (usize, usize) {
        let future = self.futures.draw(view, USUAL_WAVES, &mut effort.stream(usize::MAX, 0));
        let each = effort.expected_iterations() / (view.numbers.len() + future.len()) as f64;
        let ants = self.ants.unwrap_or((USUAL_ANTS * each.sqrt()).clamp(2.0, MOST_ANTS) as usize);
        // Without a clock, the result must not depend on the threads.
        let least = if effort.seconds().is_some() { effort.control.threads() } else { 2 };
        let batch = self.batch.unwrap_or((ants / USUAL_ROUNDS).max(least)).clamp(1, ants.max(1));
        let is_futile =
            self.ants.is_none() && view.commitment == Commitment::Route && each < LEAST_SEARCH;
        (batch, if is_futile { 0 } else { ants.div_ceil(batch).max(1) })
    }

    fn consensus(&self, view: &View, effort: Effort) -> Result<Consensus> {
        let (batch, rounds) = self.sizes(view, effort);
        // A price falls on a whole route, which says nothing where stops are fixed one by one.
        let next_wave =
            view.next().filter(|_| view.commitment == Commitment::Route && self.price > 0.0);
        // Trails that steer no ant have no reason to evaporate, and are the mean of the votes.
        let usual = next_wave.map_or(0.0, |_| USUAL_RHO / ((batch * rounds) as f64).sqrt());
        let rho = 1.0 - (0..batch).fold(1.0, |kept, _| kept * (1.0 - self.rho.unwrap_or(usual)));
        let trails = vec![self.threshold; view.numbers.len()];
        let support = vec![0.0; trails.len()];
        let mut found = Consensus { trails, support, scenarios: Vec::new(), unit: 0.0 };
        // The first batch has no routes to go on from, and gets the effort of two.
        let first = 2.0 / (rounds + 1) as f64;
        for round in 0..rounds {
            let part = match round {
                0 => effort.part(first),
                _ => effort.rest(first).round(round - 1, rounds - 1),
            };
            if round > 0 && part.seconds() == Some(0.0) {
                // Routes that were hardly searched say less than a plan of the open orders alone.
                if round < FEWEST_ROUNDS {
                    found.scenarios.clear();
                }
                break;
            }
            let price = self.price * found.unit * round as f64 / (rounds - 1).max(1) as f64;
            let start =
                |ant: usize| found.scenarios.get(ant).map_or(&view.plan, |last| &last.routes);
            found.scenarios =
                part.divide(round, (0..batch).map(start).collect(), |start, own| {
                    let future = self.futures.draw(view, USUAL_WAVES, &mut own.stream(0, 0));
                    let mut scenario = Scenario::new(view, future, start);
                    scenario.problem.next_wave = next_wave;
                    for job in (0..view.numbers.len()).filter(|&job| !view.must_go[job]) {
                        scenario.problem.jobs[job].dispatch_price =
                            2.0 * price * (self.threshold - found.trails[job]);
                    }
                    scenario.search(view, own).map(|()| scenario)
                })?;
            if round == 0 {
                let costs = found.scenarios.iter().map(Scenario::cost_of_an_order);
                found.unit = costs.sum::<f64>() / batch as f64;
            }
            for (job, trail) in found.trails.iter_mut().enumerate() {
                let votes = found.scenarios.iter().filter(|scenario| scenario.votes[job]).count();
                found.support[job] += votes as f64 / (batch * rounds) as f64;
                *trail +=
                    (votes as f64 / batch as f64 - *trail) * rho.max(1.0 / (round + 1) as f64);
            }
        }
        Ok(found)
    }
}

/// The routes that leave, with those of the other orders that add less than their prizes.
fn filled(
    view: &View,
    chosen: &Decision,
    prizes: impl Iterator<Item = f64>,
    effort: Effort,
) -> Result<Decision> {
    let (goes, mut problem) = (chosen.goes(view.numbers.len()), view.problem.clone());
    for ((job, prize), _) in problem.jobs.iter_mut().zip(prizes).zip(goes).filter(|(_, goes)| !goes)
    {
        (job.prize, job.priority) = (Some(job.prize.map_or(prize, |own| own.min(prize))), 0);
    }
    Ok(Decision::urgent(view, effort.solve(&problem, &chosen.routes, FILLING_HEAT)?, 0.0))
}
