//! The open orders and one imagined future, planned together.

use std::sync::Arc;

use crate::Result;
use crate::days::forecast::Forecast;
use crate::days::view::renumbered;
use crate::days::{Commitment, Decision, Effort, View};
use crate::random::Stream;
use crate::routing::{Job, Problem, Route, jobs_of};

/// Where a policy's futures come from.
#[derive(Clone, Default)]
pub struct Futures {
    /// With `None`, the day's own forecast is used.
    pub forecast: Option<Arc<dyn Forecast>>,
    /// How many decisions ahead they reach. With `None`, the policy decides.
    pub horizon: Option<usize>,
}

impl Futures {
    /// Without a horizon, a future has so many `waves`, or all the slices.
    pub fn draw(&self, view: &View, waves: usize, rng: &mut Stream) -> Vec<Job> {
        let usual = if view.commitment == Commitment::Route { waves } else { usize::MAX };
        let forecast = self.forecast.as_ref().unwrap_or(&view.forecast);
        view.imagine(&**forecast, self.horizon.unwrap_or(usual), rng)
    }
}

pub(super) struct Scenario {
    /// Its first jobs are those of the view.
    pub problem: Problem,
    pub routes: Vec<Route>,
    /// For each job of the view, whether it leaves now on these routes.
    pub votes: Vec<bool>,
}

impl Scenario {
    /// Its search will start from the open orders of `start`.
    pub fn new(view: &View, future: Vec<Job>, start: &[Route]) -> Self {
        let open = view.numbers.len();
        let problem = view.problem_of(&view.jobs_where(|_| true), future);
        let mut routes = renumbered(start, |job| ((job as usize) < open).then_some(job));
        routes.truncate(problem.vehicles.len());
        Self { problem, routes, votes: vec![false; open] }
    }

    /// Improves its routes, and counts their votes.
    pub fn search(&mut self, view: &View, effort: Effort) -> Result<()> {
        self.routes = effort.solve(&self.problem, &self.routes, 1.0)?;
        self.votes.clone_from(&view.must_go);
        for (vehicle, route) in self.routes.iter().enumerate() {
            let urgent = view.urgent_stops(&self.problem, vehicle, route, 0.0);
            for job in jobs_of(&route[..urgent]).filter(|&job| (job as usize) < view.numbers.len())
            {
                self.votes[job as usize] = true;
            }
        }
        Ok(())
    }

    /// The mean cost of an order on its routes, without the prices.
    pub fn cost_of_an_order(&self) -> f64 {
        let used = (0..).zip(&self.routes).filter(|(_, route)| !route.is_empty());
        let costs = used.map(|(vehicle, route)| self.problem.schedule(vehicle, route).cost);
        let total: f64 = costs.map(|cost| cost.total() - cost.dispatch).sum();
        total / self.problem.jobs.len().max(1) as f64
    }
}

/// Routes the orders that are to go, from the scenario that is nearest to that choice.
///
/// A route that could still wait stays. Where stops are fixed one by one, all the orders are
/// planned, and vehicles drive as far as the chosen ones.
pub(super) fn carry_out(
    view: &View,
    goes: &[bool],
    scenarios: &[Scenario],
    effort: Effort,
) -> Result<Decision> {
    let dissent = |one: &&Scenario| one.votes.iter().zip(goes).filter(|(a, b)| a != b).count();
    let start = scenarios.iter().min_by_key(dissent).map_or(&view.plan, |nearest| &nearest.routes);
    let by_stop = view.commitment == Commitment::Stop;
    let chosen = view.jobs_where(|job| by_stop || goes[job]);
    let mut decision = Decision::urgent(view, view.solve(&chosen, start, effort)?, 0.0);
    decision.extend_to(|job| by_stop && goes[job]);
    Ok(decision)
}
