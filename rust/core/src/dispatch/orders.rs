//! Orders are added, changed, cancelled, pinned, promised and moved between vehicles.

use super::events::{Decision, Kind, Name, Revision, Task, Work};
use super::records::{Duty, Goods, Order, Outcome, add_load, fits};
use super::refusal::RefusalKind::*;
use super::refusal::{TIME, Verdict, refuse, refuse_with};
use super::roads::NewPlace;
use super::state::State;
use crate::routing::Window;

impl State {
    pub(super) fn add_order(
        &mut self,
        name: &Name,
        work: &Work,
        place: &Option<NewPlace>,
        call: &str,
    ) -> Verdict {
        if self.order_named.contains_key(name) {
            return refuse(NameTaken, format!("there is already an order {name}"));
        }
        self.check_work(work, place.as_ref())?;
        let index = self.orders.len() as u32;
        self.order_named.insert(name.clone(), index);
        self.orders.push(Order::new(name.clone(), call, work.clone(), self.now));
        self.unassigned.insert(index);
        if work.kind == Kind::Backhaul {
            self.recount_backhauls();
        }
        Ok(())
    }

    /// Beside a backhaul, every pickup follows the deliveries of its trip. When that rule comes or
    /// goes, every route is checked again.
    fn recount_backhauls(&mut self) {
        let has_backhauls = self.orders.iter().rev().any(|order| {
            order.work.kind == Kind::Backhaul && !matches!(order.outcome, Outcome::Cancelled(_))
        });
        if std::mem::replace(&mut self.has_backhauls, has_backhauls) != has_backhauls {
            self.trips.iter_mut().for_each(|trip| trip.timeline = None);
        }
    }

    pub(super) fn check_work(&self, work: &Work, place: Option<&NewPlace>) -> Verdict {
        if work.pickup.is_some() != (work.kind == Kind::Shipment) {
            return refuse(Invalid, "a shipment has two stops, and any other order one".into());
        }
        place.map_or(Ok(()), |place| self.layout.check_new(place))?;
        work.jobs().try_for_each(|job| self.layout.check(job.location, place))
    }

    pub(super) fn change_order(&mut self, revision: &Revision, call: &str) -> Verdict {
        let name = &revision.name;
        let index = self.open_order(name)?;
        let (order, mut new) = (self.order(index), (*revision.work).clone());
        let old = &order.work;
        if revision.retry && order.is_pending() {
            return refuse(OrderNotFailed, format!("order {name} has not failed"));
        } else if revision.after_calls != order.calls.len() {
            return refuse(Invalid, format!("it builds on an earlier change of order {name}"));
        }
        if let Some(trip) = order.aboard() {
            if revision.keeps_load {
                (new.job.delivery, new.amount) = (old.job.delivery.clone(), old.amount.clone());
            }
            let mut change = order.cargo().to_vec();
            add_load(&mut change, &new.job.delivery, -1.0);
            add_load(&mut change, &new.amount, -1.0);
            if new.kind != old.kind || change.iter().any(|&amount| amount != 0.0) {
                let vehicle = &self.trip(trip).name;
                let text = format!("order {name} is on board {vehicle}, so its load cannot change");
                return refuse(OnBoard, text);
            }
        }
        self.check_work(&new, revision.place.as_ref())?;

        // A delivery that only moves stays on its route: the vehicle will be loaded with it.
        let moves = new.jobs().zip(old.jobs()).any(|(a, b)| a.location != b.location);
        let needs_another = (&new.vehicles, &new.job.skills) != (&old.vehicles, &old.job.skills);
        if !order.is_pending()
            || new.kind != old.kind
            || (order.carrier().is_none() && needs_another)
            || (moves && new.kind != Kind::Delivery)
        {
            self.unplan(index);
        }
        let changes_kind = new.kind != self.order(index).work.kind;
        self.edit_order(index, |order| {
            (order.work, order.outcome, order.early) = (new, Outcome::Pending, false);
            order.calls.push(call.into());
        });
        if changes_kind {
            self.recount_backhauls();
        }
        Ok(())
    }

    pub(super) fn cancel_order(&mut self, name: &Name) -> Verdict {
        let (index, outcome) = (self.open_order(name)?, Outcome::Cancelled(self.now));
        self.unplan(index);
        self.edit_order(index, |order| (order.outcome, order.fetch) = (outcome, false));
        self.order_named.remove(name);
        if self.order(index).work.kind == Kind::Backhaul {
            self.recount_backhauls();
        }
        Ok(())
    }

    /// An order that is not served, and that no vehicle has set off toward.
    pub(super) fn open_order(&self, name: &Name) -> Verdict<u32> {
        match self.unfixed_order(name)? {
            index if self.order(index).outcome != Outcome::Served => Ok(index),
            _ => refuse(OrderFinished, format!("order {name} is finished")),
        }
    }

    pub(super) fn unfixed_order(&self, name: &Name) -> Verdict<u32> {
        let index = self.known_order(name)?;
        let Some(trip) = self.order(index).fixed else { return Ok(index) };
        let vehicle = &self.trip(trip).name;
        refuse(OrderFixed, format!("order {name} is fixed: {vehicle} has set off toward it"))
    }

    pub(super) fn pin(&mut self, name: &Name, vehicle: Option<&Name>) -> Verdict {
        let index = self.open_order(name)?;
        let pin = vehicle.map(|vehicle| self.working(vehicle)).transpose()?;
        let order = self.order(index);
        if let Some(carrier) = order.carrier().filter(|&trip| pin.is_some_and(|pin| pin != trip)) {
            let carrier = &self.trip(carrier).name;
            let text = format!("order {name} is on board {carrier}; `transfer` moves it");
            return refuse(OnBoard, text);
        }
        if pin.is_some() && order.planned != pin {
            self.unplan(index);
        }
        self.edit_order(index, |order| order.pin = pin.filter(|_| order.carrier().is_none()));
        Ok(())
    }

    pub(super) fn promise(&mut self, name: &Name, window: Option<Window>) -> Verdict {
        let index = self.known_order(name)?;
        let order = self.order(index);
        let windows = &order.work.job.windows;
        if order.outcome == Outcome::Served {
            return refuse(OrderFinished, format!("order {name} is finished"));
        }
        if let Some(promise) = window.filter(|_| !windows.is_empty()) {
            let may_be_late = order.work.job.late_cost.is_some();
            let meets = |w: &Window| w.opens <= promise.closes && w.closes >= promise.opens;
            if !(windows.iter().any(meets) || (may_be_late && promise.closes >= windows[0].opens)) {
                let text = format!(
                    "a promise from {TIME} to {TIME} lies outside the window of order {name}"
                );
                return refuse_with(Invalid, text, &[promise.opens, promise.closes]);
            }
        }
        self.edit_order(index, |order| (order.promise, order.early) = (window, false));
        Ok(())
    }

    /// Has parcels fetched from a vehicle that stands, or notes that they were `handed_over`.
    pub(super) fn transfer(&mut self, names: &[Name], to: Option<&Name>, handed: bool) -> Verdict {
        let taker = to.map(|name| self.working(name)).transpose()?;
        let mut orders = Vec::new();
        for name in names {
            let index = self.unfixed_order(name)?;
            let Some(giver) = self.order(index).aboard() else {
                let text = format!("order {name} is on board no vehicle; `pin` gives it to one");
                return refuse(NotOnBoard, text);
            };
            let vehicle = &self.trip(giver).name;
            if taker == Some(giver) {
                return refuse(OnBoard, format!("order {name} is on board {vehicle} already"));
            } else if !handed && self.trip(giver).duty == Duty::Working {
                let advice = "remove it first, or report the transfer with handed_over=True";
                let text = format!("{vehicle} has order {name} and is still driving: {advice}");
                return refuse(VehicleBusy, text);
            }
            orders.extend((!orders.contains(&index)).then_some(index));
        }
        match (to, taker) {
            (Some(name), Some(taker)) if handed => {
                let trip = self.trip(taker);
                let mut load = self.load_of(trip.aboard.iter().chain(&orders));
                let has_room = fits(&load, &trip.vehicle);
                trip.leg.inspect(|leg| self.work_on(leg.task, &mut load));
                if !(has_room && fits(&load, &trip.vehicle)) {
                    return refuse(NoRoom, format!("{name} has no room for them beside its load"));
                }
            }
            _ if handed => return refuse(Invalid, "name the vehicle that took them, `to`".into()),
            _ => {}
        }
        for index in orders {
            self.unplan(index);
            self.edit_order(index, |order| match taker.filter(|_| handed) {
                Some(taker) => order.put_aboard(taker),
                None => (order.fetch, order.pin) = (true, taker),
            });
        }
        Ok(())
    }

    /// Changes a load as the work at a stop would.
    pub(super) fn work_on(&self, task: Task, load: &mut Vec<f64>) {
        match task {
            Task::Load(order) => add_load(load, self.order(order).cargo(), 1.0),
            Task::Serve(order) => {
                add_load(load, self.order(order).cargo(), -1.0);
                add_load(load, &self.order(order).work.job.pickup, 1.0);
            }
            _ => {}
        }
    }

    /// Takes over a plan's routes, as far as they still apply.
    pub(super) fn adopt(&mut self, decision: &Decision) {
        let routes: Vec<_> = (decision.routes.iter())
            .filter_map(|(name, tasks)| Some((*self.trip_named.get(name)?, tasks)))
            .filter(|&(trip, _)| self.trip(trip).takes_orders())
            .collect();
        routes.iter().for_each(|&(trip, _)| self.clear_route(trip));
        for (trip, tasks) in routes {
            for task in tasks {
                let task = task.convert(|name| self.order_named.get(name).copied());
                let Some(task) = task.filter(|&task| self.can_plan(trip, task)) else { continue };
                if let Some(&order) = task.order()
                    && self.order(order).planned != Some(trip)
                {
                    self.unplan(order);
                    self.edit_order(order, |order| order.planned = Some(trip));
                }
                self.trip_mut(trip).route.push(task);
            }
        }
        for name in &decision.early {
            if let Some(&order) = self.order_named.get(name) {
                self.edit_order(order, |order| order.early = true);
            }
        }
        for (name, why) in &decision.unassigned {
            if let Some(&order) = self.order_named.get(name) {
                self.orders[order as usize].left_out = Some(why.clone());
            }
        }
        self.loosened &= !decision.whole;
        self.plans += 1;
    }

    fn can_plan(&self, trip: u32, task: Task) -> bool {
        let order = match task {
            Task::Load(order) | Task::Serve(order) => self.order(order),
            Task::Reload(index) => return (index as usize) < self.trip(trip).vehicle.reloads.len(),
            _ => return false,
        };
        let (loads, serves) = order.open_tasks();
        (if matches!(task, Task::Load(_)) { loads } else { serves })
            && order.carrier().or(order.pin).is_none_or(|only| only == trip)
            && !(order.planned == Some(trip) && self.trip(trip).route.contains(&task))
    }
}

impl Order {
    pub(super) fn put_aboard(&mut self, trip: u32) {
        (self.goods, self.fetch, self.pin) = (Goods::Aboard(trip), false, None);
    }
}
