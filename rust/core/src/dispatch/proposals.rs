//! What another order would cost in each of some windows.

use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::Dispatcher;
use super::events::{LeftOut, Name, Work};
use super::model::Model;
use super::records::Order;
use super::refusal::Verdict;
use super::roads::NewPlace;
use crate::control::Control;
use crate::routing::{Activity, Insertion, Route, Visit, Window, excess, jobs_of};

/// An order that has not been added, with its place if that is new too.
#[derive(Deserialize)]
pub struct ProposedOrder {
    name: Name,
    work: Work,
    place: Option<NewPlace>,
}

/// The answer for one window.
#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Offer {
    Fits {
        vehicle: Name,
        cost: f64,
        start: f64,
    },
    /// It fits only by making this order later than was promised.
    BreaksPromise {
        vehicle: Name,
        order: Name,
    },
    LeftOut(LeftOut),
}

/// Tries an order with each of the `slots` as its windows, in the routes of the last plan with any
/// new orders put in. It changes nothing, and no other order is moved.
pub fn propose(
    desk: &Mutex<Dispatcher>,
    ProposedOrder { name, work, place }: ProposedOrder,
    slots: &[Vec<Window>],
) -> Verdict<Vec<Offer>> {
    let desk = &mut *desk.lock().unwrap_or_else(PoisonError::into_inner);
    let (state, roads) = (&mut desk.state, &mut desk.roads);
    state.check_work(&work, place.as_ref())?;
    let mut subproblem = state.subproblem(f64::INFINITY, roads)?;
    if !state.holds(roads)? {
        subproblem.model.routes = subproblem.search(Some(0), Control::unlimited())?.routes;
    }
    let mut model = subproblem.model;
    if let Some(place) = place {
        let mut layout = state.layout.clone();
        layout.add(place);
        model.problem.profiles.clone_from(&roads.clone().network(&layout)?.profiles);
    }

    // Each slot is an order of its own, which must be on time and is wanted at any cost.
    let (mut order, known) = (Order::new(name, "", work, state.now), state.orders.len() as u32);
    for job in order.work.pickup.iter_mut().chain([&mut order.work.job]) {
        (job.prize, job.late_cost) = (None, None);
    }
    let (mut firsts, mut lasts) = (Vec::new(), Vec::new());
    for (index, windows) in (known..).zip(slots) {
        order.work.job.windows.clone_from(windows);
        firsts.push(model.tasks.len() as u32);
        model.add(state, index, &order);
        lasts.push(model.tasks.len() as u32 - 1);
    }
    let insertions = model.problem.cheapest_insertions(&model.routes, &firsts)?;
    let misfits = firsts.iter().zip(&insertions).filter(|(_, found)| found.is_none());
    let misfits: Vec<_> = misfits.map(|(&job, _)| job).collect();
    let reasons =
        if misfits.is_empty() { vec![] } else { model.problem.reasons(&model.routes, &misfits) };

    let name_of = |index: u32| state.orders.get(index as usize).unwrap_or(&order).name.clone();
    let mut reasons =
        reasons.iter().map(|reason| Offer::LeftOut(model.named(state, reason, name_of)));
    let offer = |(insertion, job): (Option<Insertion>, u32)| {
        let Some(Insertion { vehicle, cost, route }) = insertion else { return reasons.next() };
        let before = promise_lateness(&model, vehicle, &model.routes[vehicle as usize]);
        let mut after = promise_lateness(&model, vehicle, &route).into_iter();
        let was = |job| before.iter().find(|(other, _)| *other == job).map_or(0.0, |(_, by)| *by);
        let position = route.iter().position(|&activity| activity == Activity::Job(job))?;
        let start = model.problem.schedule(vehicle, &route).stops[position].start;
        let vehicle = state.trip(model.trips[vehicle as usize]).name.clone();
        Some(match after.find(|&(job, by)| excess(by, was(job)) > 0.0) {
            Some((job, _)) => Offer::BreaksPromise { vehicle, order: name_of(model.order_of(job)) },
            None => Offer::Fits { vehicle, cost, start },
        })
    };
    Ok(insertions.into_iter().zip(lasts).filter_map(offer).collect())
}

/// For each job of a route that has a promise, the time by which it starts after that.
fn promise_lateness(model: &Model, vehicle: u32, route: &Route) -> Vec<(u32, f64)> {
    let promise = |job: u32| model.problem.jobs[job as usize].promise;
    if !jobs_of(route).any(|job| promise(job).is_some()) {
        return Vec::new();
    }
    let visits = route.iter().zip(model.problem.schedule(vehicle, route).stops);
    let late = |(activity, visit): (&Activity, Visit)| {
        let job = activity.job()?;
        Some((job, excess(visit.start, promise(job)?.by)))
    };
    visits.filter_map(late).collect()
}
