//! Saves vehicles by emptying routes, which single moves seldom do.

use super::annealing::{Annealing, Cooling};
use super::context::Context;
use super::decomposition::part_count;
use super::run::Run;
use super::unassigned::Placing;
use crate::Result;
use crate::routing::jobs_of;
use crate::routing::segment::Segment;

/// The progress up to which routes are emptied if vehicles count first.
const FEWEST_VEHICLES: f64 = 0.6;
/// If they only cost, routes are emptied for a share of the cooling. It begins once it is too cool
/// for new routes to open by chance, or at the start if the problem is then split into parts.
const FEWER_VEHICLES: f64 = 0.1;
const COOL_ENOUGH: f64 = 0.3;
/// Where routes may be late, the others take the jobs at once, and get this share of the cooling to
/// recover. The plan may then cost so many typical legs more than before.
const RECOVERY: f64 = 0.04;
const TOLERANCE: f64 = 5.0;
/// Among more routes than this, the cost of one is lost in the changes of the others.
const FEW_ROUTES: usize = 32;
/// Emptying a route is tried for its cost alone if a vehicle costs so many typical legs.
const DEAR_VEHICLE: f64 = 6.0;
/// Vehicles are nearly full if less than this share of their room is empty.
const EMPTY_SHARE: f64 = 0.25;

impl Run<'_> {
    /// Empties routes for a part of the cooling, if that promises to pay.
    pub(super) fn save_vehicles<S: Segment>(
        &mut self,
        context: &Context,
        search: &mut Annealing<S>,
    ) -> Result<()> {
        if context.problem.fewest_vehicles {
            return self.empty_routes(context, search, FEWEST_VEHICLES);
        } else if !context.is_timed || context.has_prizes || !has_dear_vehicles(context, search) {
            return Ok(());
        }
        let is_shared = self.is_shared(search);
        let (from, until) = match search.routes.warp_penalty {
            Some(_) if search.routes.used().len() > FEW_ROUTES => return Ok(()),
            Some(_) => (RECOVERY, COOL_ENOUGH + FEWER_VEHICLES),
            None if is_shared => (0.0, FEWER_VEHICLES),
            None => (COOL_ENOUGH, COOL_ENOUGH + FEWER_VEHICLES),
        };
        self.iterate_while(context, search, &|_, cooling| cooling.progress < from)?;
        self.empty_routes(context, search, until)?;
        if is_shared || search.routes.warp_penalty.is_none() {
            return Ok(());
        }
        // While it is hot, a route that has been saved would open again by chance.
        let limit = std::mem::replace(&mut search.routes.fleet_limit, search.routes.fleet);
        let outcome = self.iterate_while(context, search, &|search, cooling| {
            cooling.progress < until && search.routes.warp_penalty.is_some()
        });
        search.routes.fleet_limit = limit;
        outcome
    }

    /// Whether the rest of the cooling can use threads, which emptying routes cannot.
    fn is_shared<S: Segment>(&self, search: &Annealing<S>) -> bool {
        self.control.threads() > 1 && self.iterations.is_none() || part_count(search, self) > 1
    }

    /// Takes one route after another away, and puts it back if the others cannot take its jobs.
    fn empty_routes<S: Segment>(
        &mut self,
        context: &Context,
        search: &mut Annealing<S>,
        until: f64,
    ) -> Result<()> {
        if search.unassigned.has_servable() {
            return Ok(());
        }
        // A short cooling has no time to win back what emptying a route costs.
        let is_due = |cooling: &Cooling| {
            cooling.progress < until && (cooling.length > 0.0 || context.problem.fewest_vehicles)
        };
        let (limit, loss) = (search.routes.fleet_limit, search.unassigned.loss());
        while let Some(Cooling { progress, .. }) = self.next(context)?.filter(is_due)
            && let Some(route) = route_to_empty(context, search)
        {
            let (mut routes, fleet) = (search.routes.to_routes(context), search.routes.fleet);
            let (course, forces) = (search.course.clone(), search.routes.warp_penalty.is_some());
            let most = search.penalised_cost() + TOLERANCE * search.typical_leg(context).cost;
            let emptied = std::mem::take(&mut routes[route as usize]);
            search.routes.fleet_limit = fleet - 1;
            search.move_to(context, &routes);
            search
                .unassigned
                .set_placing(context, if forces { Placing::Forcing } else { Placing::Displacing });
            let outcome = self.iterate_while(context, search, &|search, cooling| {
                if forces {
                    cooling.progress < progress + RECOVERY
                } else {
                    search.unassigned.loss() > loss && cooling.progress < until
                }
            });
            search.unassigned.set_placing(context, Placing::WhereItFits);
            let has_failed =
                search.unassigned.loss() > loss || (forces && search.penalised_cost() > most);
            let least = if has_failed { fleet } else { search.routes.fleet };
            search.routes.fleet_limit = if context.problem.fewest_vehicles { least } else { limit };
            if has_failed && forces && search.routes.warp_penalty.is_none() {
                search.return_to_best(context);
                return outcome;
            } else if has_failed {
                routes[route as usize] = emptied;
                (search.course.price, search.course.warp_price) = (course.price, course.warp_price);
                search.move_to(context, &routes);
                if !forces || self.is_shared(search) {
                    return outcome;
                }
            }
            outcome?;
        }
        Ok(())
    }
}

/// Whether one more vehicle costs far more than the search would ever give up for a while. Its way
/// from the depot counts only if the vehicles are nearly full, as half-empty ones are there for
/// their times, and fewer would drive further.
fn has_dear_vehicles<S: Segment>(context: &Context, search: &Annealing<S>) -> bool {
    let (routes, used) = (&search.routes, search.routes.used());
    let sum = |part: &dyn Fn(u32) -> f64| used.iter().map(|&route| part(route)).sum::<f64>();
    let empty = sum(&|route| routes.state(route).room as f64);
    let are_full = empty < EMPTY_SHARE * sum(&|route| context.vehicle_type(route).room as f64);
    let cost = sum(&|route| {
        let ends = [context.start_of(route), routes.node(context.end_of(route)).before];
        let legs = ends.map(|node| routes.leg_cost(context, routes.node(node)));
        context.vehicle_type(route).fixed + if are_full { legs[0] + legs[1] } else { 0.0 }
    });
    cost > DEAR_VEHICLE * search.typical_leg(context).cost * used.len() as f64
}

/// The route with the fewest stops, if the others have the room for its load.
fn route_to_empty<S: Segment>(context: &Context, search: &Annealing<S>) -> Option<u32> {
    let (routes, used) = (&search.routes, search.routes.used());
    let is_free = |&route: &u32| {
        let is_tied = |node| context.is_job(node) && context.job(node).on_board.is_some();
        !context.vehicle_type(route).under_way && !routes.stops(context, route).any(is_tied)
    };
    let route =
        used.iter().copied().filter(is_free).min_by_key(|&route| routes.state(route).size)?;
    let load =
        search.best.iter().flat_map(|route| jobs_of(route)).map(|job| context.task(job).weight);
    let largest = context.types.iter().map(|of| of.room).max()?;
    let others = used.len() - 1 + context.types.iter().filter(|of| of.under_way).count();
    (others > 0 && largest as f64 * others as f64 >= load.sum::<i64>() as f64).then_some(route)
}
