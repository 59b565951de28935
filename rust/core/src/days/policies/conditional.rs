//! Iterative conditional dispatch with two thresholds (Lan et al., 2024).
//!
//! In each round, sampled futures are solved on their own. An order that leaves now in enough of
//! them is fixed to go, one that hardly does is fixed to wait, and the next round keeps to that.

use serde::Deserialize;

use super::scenario::{Futures, Scenario, carry_out};
use super::{Planner, Search};
use crate::Result;
use crate::days::{Commitment, Decision, Effort, Policy, View};

/// The share of a decision's effort that goes to the scenarios. The rest routes what leaves.
const SCENARIO_SHARE: f64 = 0.75;

#[derive(Deserialize)]
pub struct ConditionalDispatch {
    pub rounds: usize,
    /// The futures of each round.
    pub scenarios: usize,
    /// An order goes once it leaves in at least this share of a round's futures.
    pub dispatch: f64,
    /// An order waits once it leaves in less than this share of them.
    pub postpone: f64,
    #[serde(skip)]
    pub futures: Futures,
}

impl Policy for ConditionalDispatch {
    fn decide(&mut self, view: &View, effort: Effort) -> Result<Decision> {
        let Some(next) = view.next().filter(|_| view.must_go.contains(&false)) else {
            return Ok(Decision::whole(Search.plan(view, effort)?));
        };
        let (mut goes, mut waits) = (view.must_go.clone(), vec![false; view.numbers.len()]);
        let (mut scores, mut scenarios) = (vec![0.0; goes.len()], Vec::new());
        let all_rounds = effort.part(SCENARIO_SHARE);
        for round in 0..self.rounds {
            let share = all_rounds.round(round, self.rounds);
            if round > 0 && share.seconds() == Some(0.0) {
                break;
            }
            scenarios = share.divide(round, vec![(); self.scenarios], |(), effort| {
                let future = self.futures.draw(view, 1, &mut effort.stream(0, 0));
                let mut scenario = Scenario::new(view, future, &view.plan);
                let (jobs, vehicles) = (&mut scenario.problem.jobs, &scenario.problem.vehicles);
                let earliest = vehicles.iter().map(|v| v.shift.opens).fold(view.now(), f64::max);
                for (job, (&goes, &waits)) in jobs.iter_mut().zip(goes.iter().zip(&waits)) {
                    match view.commitment {
                        Commitment::Route if goes => job.departure.closes = earliest,
                        Commitment::Route if waits && job.departure.closes >= next => {
                            job.departure.opens = next;
                        }
                        Commitment::Stop if waits => job.release = Some(next),
                        _ => {}
                    }
                }
                scenario.search(view, effort).map(|()| scenario)
            })?;
            for job in 0..goes.len() {
                if !goes[job] && !waits[job] {
                    let votes = scenarios.iter().filter(|scenario| scenario.votes[job]).count();
                    scores[job] = votes as f64 / scenarios.len() as f64;
                    goes[job] = scores[job] >= self.dispatch;
                    waits[job] = !goes[job] && scores[job] < self.postpone;
                }
            }
        }
        let decision = carry_out(view, &goes, &scenarios, effort.rest(SCENARIO_SHARE))?;
        Ok(Decision { trails: scores, ..decision })
    }
}
