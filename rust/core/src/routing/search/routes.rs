//! Routes as linked lists, whose changes cost only what they touch and can be taken back.

use super::context::Context;
use crate::NOWHERE;
use crate::routing::schedule::Evaluator;
use crate::routing::segment::Segment;
use crate::routing::{Activity, Route};

/// The route of a job that another search is working on. A job on no route has `NOWHERE`.
pub const ELSEWHERE: u32 = NOWHERE - 1;

/// A job, a reload, or an end of a route.
#[derive(Clone, Copy)]
pub struct Node {
    pub before: u32,
    pub after: u32,
    pub route: u32,
    pub place: u32,
    /// The distance to `after`.
    pub leg: f64,
}

impl Node {
    #[inline(always)]
    pub fn is_placed(&self) -> bool {
        self.route < ELSEWHERE
    }

    fn loose(place: u32) -> Self {
        Self { before: 0, after: 0, route: NOWHERE, place, leg: 0.0 }
    }
}

#[derive(Clone, Copy, Default)]
pub struct RouteState {
    /// It is negative if the vehicle is overloaded.
    pub room: i64,
    /// What the route costs beside its legs, as last settled.
    pub term: f64,
    /// Its time warp, and the overload at its peak that the room does not show, as last settled.
    pub warp: f64,
    pub peak: i64,
    /// The number of its jobs and reloads.
    pub size: u32,
    /// Whether this search may use the vehicle.
    pub is_own: bool,
    /// Whether the change under way has touched it.
    pub touched: bool,
    /// Whether the segments of its nodes are up to date.
    pub(super) summarised: bool,
    /// If not, and it has changed only once since, the nodes on either side of that change.
    pub(super) changed: Option<[u32; 2]>,
    /// Whether it holds, if that and its `term` are up to date.
    pub(super) holds: Option<bool>,
}

impl RouteState {
    pub fn is_overloaded(&self) -> bool {
        self.room < 0 || self.peak > 0
    }
}

/// The vehicles and the jobs that one search works on.
#[derive(Clone, Default)]
pub struct Part {
    /// They are in rising order.
    pub vehicles: Vec<u32>,
    pub jobs: Vec<u32>,
}

impl Part {
    pub fn whole(context: &Context) -> Self {
        let (vehicles, jobs) = (0..context.vehicle_count(), 0..context.job_count());
        Self { vehicles: vehicles.collect(), jobs: jobs.collect() }
    }
}

#[derive(Clone)]
pub struct Routes<S> {
    pub(super) nodes: Vec<Node>,
    pub(super) states: Vec<RouteState>,
    /// For each node its own segment, that of its route up to and with it, and that from it on.
    pub(super) own: Vec<S>,
    pub(super) heads: Vec<S>,
    pub(super) tails: Vec<S>,
    /// For each reload node, its index among the reloads of its vehicle.
    reload_of: Vec<u32>,
    /// The reload nodes that are not in use, and those that the change under way has handled.
    free_reloads: Vec<u32>,
    handled_reloads: Vec<u32>,
    /// The routes with jobs, rising, and the empty ones of each type, falling; as last kept.
    used: Vec<u32>,
    spare: Vec<Vec<u32>>,
    /// The number of vehicles that set off for their jobs, and the most that may.
    pub fleet: u32,
    pub fleet_limit: u32,
    /// The nodes and routes that the change under way has touched, as they were.
    old_nodes: Vec<(u32, Node)>,
    pub(super) old_states: Vec<(u32, RouteState)>,
    old_fleet: u32,
    /// What that change has added to the cost, and to the load above the capacities.
    pub added: f64,
    pub added_overload: i64,
    /// What it has added to the time warp, and to the number of routes that have any.
    pub added_warp: f64,
    pub(super) added_late: i32,
    /// The cost of the legs that it has laid, against which rounding is judged.
    pub traded: f64,
    /// The cost and the load above the capacities, as last kept.
    pub cost: f64,
    pub overload: i64,
    /// The number of routes with time warp, as last kept.
    pub late: u32,
    /// The cost of a unit of time warp. With `None`, a route does not hold if it is late, or if it
    /// is overloaded by more than its room shows.
    pub warp_penalty: Option<f64>,
    pub evaluator: Evaluator,
    /// The number of stops that it has timed.
    pub scheduled_stops: u64,
    pub(super) activities: Vec<Activity>,
}

impl<S: Segment> Routes<S> {
    /// These routes of the first vehicles, which need not hold.
    pub fn new(context: &Context, routes: &[Route]) -> Self {
        let mut own = Vec::with_capacity(context.start_of(context.vehicle_count()) as usize);
        own.extend((0..context.job_count()).map(|job| context.segment::<S>(job)));
        let mut nodes: Vec<_> = context.tasks.iter().map(|task| Node::loose(task.place)).collect();
        for route in 0..context.vehicle_count() {
            let of = context.vehicle_type(route);
            own.extend(S::of_vehicle(context.source(), context.vehicle(route)));
            nodes.extend([of.start, of.end].map(Node::loose));
        }
        let mut new = Self {
            nodes,
            states: vec![RouteState::default(); context.type_of.len()],
            heads: own.clone(),
            tails: own.clone(),
            own,
            reload_of: Vec::new(),
            free_reloads: Vec::new(),
            handled_reloads: Vec::new(),
            used: Vec::new(),
            spare: vec![Vec::new(); context.types.len()],
            fleet: 0,
            fleet_limit: u32::MAX,
            old_nodes: Vec::new(),
            old_states: Vec::new(),
            old_fleet: 0,
            added: 0.0,
            added_overload: 0,
            added_warp: 0.0,
            added_late: 0,
            traded: 0.0,
            cost: 0.0,
            overload: 0,
            late: 0,
            warp_penalty: None,
            evaluator: context.evaluator.clone(),
            scheduled_stops: 0,
            activities: Vec::new(),
        };
        new.assign(context, &Part::whole(context), routes);
        new
    }

    /// Starts again from what `routes`, which go by vehicle, have for one part of the problem.
    pub fn assign(&mut self, context: &Context, part: &Part, routes: &[Route]) {
        self.undo();
        let first_reload = context.start_of(context.vehicle_count());
        self.free_reloads = (first_reload..self.nodes.len() as u32).collect();
        self.nodes.iter_mut().for_each(|node| (node.route, node.leg) = (ELSEWHERE, 0.0));
        part.jobs.iter().for_each(|&job| self.nodes[job as usize].route = NOWHERE);
        self.states.fill(RouteState::default());
        self.used.clear();
        self.spare.iter_mut().for_each(Vec::clear);
        (self.fleet, self.old_fleet, self.cost, self.overload, self.late) = (0, 0, 0.0, 0, 0);
        for &route in part.vehicles.iter().rev() {
            let (start, end) = (context.start_of(route), context.end_of(route));
            for node in [start, end].map(|node| node as usize) {
                self.nodes[node] = Node { before: start, after: end, route, ..self.nodes[node] };
            }
            let room = context.vehicle_type(route).room;
            self.states[route as usize] = RouteState { room, is_own: true, ..Default::default() };
            self.overload -= room.min(0);
            self.spare[context.type_of[route as usize] as usize].push(route);
        }
        let mut nodes = Vec::new();
        for &route in &part.vehicles {
            let activities = routes.get(route as usize).map_or(&[][..], Vec::as_slice);
            if !activities.is_empty() || context.vehicle_type(route).under_way {
                // The change below replaces the leg of an empty route, so that must have been paid.
                self.added += self.leg_cost(context, self.node(context.start_of(route)));
                nodes.clear();
                nodes.extend(activities.iter().map(|&each| self.node_for(context, route, each)));
                self.insert(context, context.start_of(route), &nodes);
                self.update_terms(context);
                self.keep(context);
            }
        }
        let left_out = part.jobs.iter().filter(|&&job| !self.node(job).is_placed());
        self.cost += left_out.map(|&job| context.prize(job)).sum::<f64>();
    }

    #[inline(always)]
    pub fn node(&self, node: u32) -> &Node {
        &self.nodes[node as usize]
    }

    #[inline(always)]
    pub fn state(&self, route: u32) -> &RouteState {
        &self.states[route as usize]
    }

    /// It is false for the route of a job that is not placed.
    #[inline(always)]
    pub fn has_room(&self, route: u32, room: i64) -> bool {
        self.states.get(route as usize).is_some_and(|state| state.room >= room)
    }

    pub fn used(&self) -> &[u32] {
        &self.used
    }

    /// An empty vehicle of this type that the change under way has not touched.
    #[inline(always)]
    pub fn spare(&self, vehicle_type: usize) -> Option<u32> {
        self.spare[vehicle_type].iter().rev().copied().find(|&route| !self.state(route).touched)
    }

    /// The jobs and reloads of a route, in order.
    pub fn stops(&self, context: &Context, route: u32) -> impl Iterator<Item = u32> {
        let first = self.node(context.start_of(route)).after;
        let nodes = std::iter::successors(Some(first), |&node| Some(self.node(node).after));
        nodes.take(self.state(route).size as usize)
    }

    #[inline(always)]
    pub fn activity(&self, context: &Context, node: u32) -> Activity {
        match node.checked_sub(context.start_of(context.vehicle_count())) {
            Some(reload) => Activity::Reload(self.reload_of[reload as usize]),
            None => Activity::Job(node),
        }
    }

    pub fn copy_route(&self, context: &Context, route: u32, into: &mut Route) {
        into.clear();
        into.extend(self.stops(context, route).map(|node| self.activity(context, node)));
    }

    /// The route of every vehicle.
    pub fn to_routes(&self, context: &Context) -> Vec<Route> {
        let mut routes = vec![Route::new(); self.states.len()];
        self.used.iter().for_each(|&r| self.copy_route(context, r, &mut routes[r as usize]));
        routes
    }

    pub fn touched_count(&self) -> usize {
        self.old_states.len()
    }

    pub fn touched_at(&self, index: usize) -> u32 {
        self.old_states[index].0
    }

    /// What the change under way costs, with its time warp, at this price for a unit of overload.
    #[inline(always)]
    pub fn change(&self, penalty: f64) -> f64 {
        let warp = self.warp_penalty.map_or(0.0, |penalty| penalty * self.added_warp);
        if self.added_overload == 0 {
            self.added + warp
        } else {
            self.added + warp + penalty * self.added_overload as f64
        }
    }

    /// Whether no route is overloaded or late, as last kept.
    pub fn are_feasible(&self) -> bool {
        self.overload == 0 && self.late == 0
    }

    /// Whether a route that the change under way has touched is now overloaded or late.
    pub fn touches_infeasible(&self) -> bool {
        let mut states = self.old_states.iter().map(|&(route, _)| self.state(route));
        states.any(|state| state.is_overloaded() || state.warp > 0.0)
    }

    /// Whether the change under way has freed a vehicle.
    pub fn has_freed_vehicle(&self) -> bool {
        self.fleet < self.old_fleet
    }

    /// The node of a job, or a new one for a reload of this route.
    pub fn node_for(&mut self, context: &Context, route: u32, activity: Activity) -> u32 {
        let index = match activity {
            Activity::Job(job) => return job,
            Activity::Reload(index) => index,
        };
        let reload = &context.vehicle(route).reloads[index as usize];
        let (segment, loose) =
            (S::of_reload(reload), Node::loose(context.roads.place(reload.location)));
        let node = self.free_reloads.pop().unwrap_or_else(|| {
            self.nodes.push(loose);
            self.reload_of.push(index);
            for all in [&mut self.own, &mut self.heads, &mut self.tails] {
                all.push(segment);
            }
            self.nodes.len() as u32 - 1
        });
        self.reload_of[(node - context.start_of(context.vehicle_count())) as usize] = index;
        (self.nodes[node as usize], self.own[node as usize]) = (loose, segment);
        self.handled_reloads.push(node);
        node
    }

    /// Takes the nodes from `first` to `last` off their route, and hands them to `removed`.
    #[inline]
    pub fn remove(
        &mut self,
        context: &Context,
        first: u32,
        last: u32,
        mut removed: impl FnMut(u32),
    ) {
        let Node { before, route, .. } = *self.node(first);
        let (of, after, mut node) = (context.vehicle_type(route), self.node(last).after, first);
        let (mut weight, mut count) = (0, 0);
        self.unlink(context, before);
        while node != after {
            let Node { after: next, place, leg, .. } = *self.node(node);
            self.added -= context.leg_cost::<S>(of, place, self.node(next).place, leg);
            let slot = self.edit(node);
            (slot.route, slot.leg) = (NOWHERE, 0.0);
            if S::GENERAL && !context.is_job(node) {
                self.handled_reloads.push(node);
            } else {
                self.added -= context.move_cost(node, route);
                weight += context.task(node).weight;
            }
            removed(node);
            (node, count) = (next, count + 1);
        }
        self.resize(context, route, -weight, -count, [before, after]);
        self.link(context, route, before, after);
    }

    /// Puts nodes that are on no route behind the node `before`.
    pub fn insert(&mut self, context: &Context, mut before: u32, nodes: &[u32]) {
        let Node { after, route, .. } = *self.node(before);
        self.unlink(context, before);
        let (mut weight, between) = (0, [before, after]);
        for &node in nodes {
            self.link(context, route, before, node);
            self.nodes[node as usize].route = route;
            if !S::GENERAL || context.is_job(node) {
                self.added += context.move_cost(node, route);
                weight += context.task(node).weight;
            }
            before = node;
        }
        self.resize(context, route, weight, nodes.len() as i32, between);
        self.link(context, route, before, after);
    }

    /// What the leg from a node costs. A vehicle that is not used does not drive.
    #[inline(always)]
    pub fn leg_cost(&self, context: &Context, node: &Node) -> f64 {
        let of = context.vehicle_type(node.route);
        if S::GENERAL && self.state(node.route).size == 0 && !of.under_way {
            return 0.0;
        }
        context.leg_cost::<S>(of, node.place, self.node(node.after).place, node.leg)
    }

    #[inline(always)]
    fn edit(&mut self, node: u32) -> &mut Node {
        let slot = &mut self.nodes[node as usize];
        self.old_nodes.push((node, *slot));
        slot
    }

    #[inline(always)]
    fn unlink(&mut self, context: &Context, from: u32) {
        self.added -= self.leg_cost(context, self.node(from));
    }

    #[inline(always)]
    fn link(&mut self, context: &Context, route: u32, from: u32, to: u32) {
        let (a, b, of) = (*self.node(from), *self.node(to), context.vehicle_type(route));
        let stays = from == context.start_of(route) && to == from + 1 && !of.under_way;
        let leg = if stays { 0.0 } else { context.distance::<S>(of, a.place, b.place) };
        let cost = if stays { 0.0 } else { context.leg_cost::<S>(of, a.place, b.place, leg) };
        self.added += cost;
        self.traded += cost;
        *self.edit(from) = Node { after: to, leg, ..a };
        self.edit(to).before = from;
    }

    #[inline(always)]
    fn resize(
        &mut self,
        context: &Context,
        route: u32,
        weight: i64,
        count: i32,
        between: [u32; 2],
    ) {
        let slot = &mut self.states[route as usize];
        if !slot.touched {
            self.old_states.push((route, *slot));
        }
        let (room, size) = (slot.room - weight, slot.size.wrapping_add_signed(count));
        self.added_overload += slot.room.min(0) - room.min(0);
        if (size == 0) != (slot.size == 0) && !context.vehicle_type(route).under_way {
            self.added += f64::from(count.signum()) * context.vehicle_type(route).fixed;
            self.fleet = self.fleet.wrapping_add_signed(count.signum());
        }
        let changed = if slot.summarised { Some(between) } else { None };
        *slot = RouteState {
            room,
            size,
            touched: true,
            summarised: false,
            changed,
            holds: None,
            ..*slot
        };
    }

    /// Takes back the change under way.
    pub fn undo(&mut self) {
        for (node, old) in self.old_nodes.drain(..).rev() {
            self.nodes[node as usize] = old;
        }
        for (route, old) in self.old_states.drain(..) {
            self.states[route as usize] = RouteState { summarised: false, changed: None, ..old };
        }
        self.fleet = self.old_fleet;
        self.end_change();
    }

    /// Keeps the change under way.
    pub fn keep(&mut self, context: &Context) {
        self.old_nodes.clear();
        for (route, old) in self.old_states.drain(..) {
            let new = &mut self.states[route as usize];
            new.touched = false;
            if (old.size == 0) != (new.size == 0) {
                let spare = &mut self.spare[context.type_of[route as usize] as usize];
                let among_spare = spare.partition_point(|&other| other > route);
                let among_used = self.used.partition_point(|&other| other < route);
                if new.size == 0 {
                    spare.insert(among_spare, self.used.remove(among_used));
                } else {
                    self.used.insert(among_used, spare.remove(among_spare));
                }
            }
        }
        self.cost += self.added;
        self.overload += self.added_overload;
        self.late = self.late.wrapping_add_signed(self.added_late);
        self.old_fleet = self.fleet;
        self.end_change();
    }

    #[inline(always)]
    fn end_change(&mut self) {
        (self.added, self.added_overload, self.traded) = (0.0, 0, 0.0);
        (self.added_warp, self.added_late) = (0.0, 0);
        if S::GENERAL && !self.handled_reloads.is_empty() {
            self.handled_reloads.sort_unstable();
            self.handled_reloads.dedup();
            let is_free = |&node: &u32| !self.nodes[node as usize].is_placed();
            self.free_reloads.extend(self.handled_reloads.drain(..).filter(is_free));
        }
    }
}
