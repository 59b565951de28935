//! The distance, the time and the cost of a leg, for a type of vehicle.

use super::{Context, VehicleType};
use crate::NOWHERE;
use crate::routing::Profile;
use crate::routing::segment::{General, Leg, Segment};

impl Context<'_> {
    /// The distance by the first profile. A closed road is longer than any plan that avoids one,
    /// and an end that is `NOWHERE` is no way off.
    #[inline(always)]
    pub fn plain_distance(&self, from: u32, to: u32) -> f64 {
        if from == to || from.max(to) == NOWHERE {
            0.0
        } else {
            self.roads.distances().get(from, to)
        }
    }

    /// No vehicle takes less time for a leg of this plain distance.
    pub fn least_time(&self, from: u32, to: u32, distance: f64) -> f64 {
        if self.least_slowness == 0.0 {
            return 0.0;
        }
        self.roads.time_between_places(from, to, distance) * self.least_slowness
    }

    /// The distance for a type of vehicle.
    #[inline(always)]
    pub fn distance<S: Segment>(&self, of: &VehicleType, from: u32, to: u32) -> f64 {
        if !S::GENERAL || of.profile == 0 || from == to || from.max(to) == NOWHERE {
            return self.plain_distance(from, to);
        }
        self.own_distance(of, from, to)
    }

    #[inline(never)]
    fn own_distance(&self, of: &VehicleType, from: u32, to: u32) -> f64 {
        let (roads, from, to) = self.own_places(of, from, to);
        roads.distances().get(from, to)
    }

    /// A leg of known distance.
    #[inline(always)]
    pub fn leg<S: Segment>(&self, of: &VehicleType, from: u32, to: u32, distance: f64) -> Leg {
        if !S::SEQUENCED {
            return Leg { distance, time: 0.0 };
        }
        if of.has_speed {
            return Leg { distance, time: self.roads.distances().reported(distance) * of.pace };
        }
        Leg { distance, time: self.time_by_tables(of, from, to, distance) }
    }

    #[inline(never)]
    fn time_by_tables(&self, of: &VehicleType, from: u32, to: u32, distance: f64) -> f64 {
        let (roads, from, to) = self.own_places(of, from, to);
        roads.time_between_places(from, to, distance) * of.pace
    }

    /// What a leg of known distance costs a type of vehicle.
    #[inline(always)]
    pub fn leg_cost<S: Segment>(&self, of: &VehicleType, from: u32, to: u32, distance: f64) -> f64 {
        if !S::GENERAL || of.is_proportional {
            return of.rate * distance;
        }
        self.cost_by_tables(of, from, to, distance)
    }

    #[inline(never)]
    fn cost_by_tables(&self, of: &VehicleType, from: u32, to: u32, distance: f64) -> f64 {
        let time = self.leg::<General>(of, from, to, distance).time;
        let (roads, from, to) = self.own_places(of, from, to);
        let has_toll = roads.has_tolls() && from.max(to) != NOWHERE;
        let toll =
            if has_toll { roads.toll(roads.location(from), roads.location(to)) } else { 0.0 };
        if (time + toll).is_finite() {
            of.rate * distance + of.driving_cost * time + toll
        } else {
            // Unless the rules are relaxed no such route holds, so the cost only has to be finite.
            self.relaxation.map_or(0.0, |prices| prices.closed_road)
        }
    }

    #[inline(always)]
    fn own_places(&self, of: &VehicleType, from: u32, to: u32) -> (&Profile, u32, u32) {
        if of.profile == 0 {
            return (&self.roads, from, to);
        }
        let roads = &self.problem.profiles[of.profile as usize];
        let own =
            |place| if place == NOWHERE { place } else { roads.place(self.roads.location(place)) };
        (roads, own(from), own(to))
    }
}
