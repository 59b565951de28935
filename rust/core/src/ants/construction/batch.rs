//! Up to 64 ants that advance together, so that one ant's wait for memory hides behind the others.
//!
//! Let S be the weight of an ant's unvisited head and T ≤ 1 that of its unvisited tail. The first
//! draw takes the head with probability S / (S + 1), short of the S / (S + T) that it is owed. After
//! a miss the head is taken with probability S (1 − T) / (S + T), which makes up the difference
//! exactly, and otherwise the tail.

use bytemuck::cast;
use rand::{Rng, RngExt};
use wide::f32x4;

use super::bits;
use super::chances::Chances;
use super::edge_uses::EdgeUses;
use super::fallback::Fallback;
use super::kernel::{FourHeads, Kernel, MOST_ANTS, PerAnt, Sets, Step, draw_in_head, is_open};
use super::table::{COLUMNS, Table, blocks_for};
use crate::Result;
use crate::ants::choice::{ChoiceRule, ChoiceWorkspace};
use crate::control::Control;
use crate::problem::{Fleet, Solution, USUAL_WIDTH, unvisited};
use crate::random::{Stream, unit};

/// The tours are copied out after each stretch of this many steps.
const STRETCH: usize = 32;

/// Below this weight, what the table rounded to 0 could matter, and the scores decide.
const FAINT: f32 = 1e-16;

/// What all the ants of an iteration go by.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub choice: ChoiceRule<'a>,
    pub table: &'a Table,
    pub fallback: &'a Fallback,
    pub q0: f32,
}

#[derive(Default)]
pub struct AntBatch {
    streams: Vec<Stream>,
    generators: Chances,
    open: Sets,
    /// The ants' places at each step of a stretch, after those that it starts from.
    places: Vec<PerAnt<u32>>,
    /// Their random numbers for each step of the stretch.
    chances: Vec<PerAnt<f32>>,
    outcomes: PerAnt<u32>,
    gathered: [FourHeads; MOST_ANTS / 4],
    /// The weight of each ant's unvisited head. After a miss, it is the target of a draw from it.
    head_weights: PerAnt<f32>,
    lengths: PerAnt<f64>,
    loads: PerAnt<i64>,
    /// How far each ant has read down the depot's ranking. Above 0, its candidates are all visited.
    passed: PerAnt<usize>,
    /// For each ant, a bit for each step of the stretch that went by way of the depot.
    returns: PerAnt<u32>,
    tail_weights: Vec<[f32; COLUMNS]>,
    scratch: ChoiceWorkspace,
    /// The edges of tours without a fleet are counted if this is set.
    pub uses: Option<EdgeUses>,
}

impl AntBatch {
    /// Builds a tour in each of `ants`, with one random stream each.
    ///
    /// Their lengths are right only without a fleet.
    #[inline(always)]
    pub fn build<K: Kernel>(
        &mut self,
        kernel: K,
        inputs: Inputs,
        streams: impl Iterator<Item = Stream>,
        ants: &mut [Solution],
        control: Control,
    ) -> Result<()> {
        let problem = inputs.choice.problem;
        self.start(inputs, unvisited::words_for(problem.size()).max(K::LEAST_WORDS), streams, ants);
        let mut left = problem.stop_count() - 1;
        while left > 0 {
            control.check()?;
            let steps = left.min(STRETCH);
            self.generators.draw(inputs.q0, &mut self.chances[..steps]);
            for step in 0..steps {
                self.choose(kernel, inputs, step);
                if let Some(fleet) = &problem.fleet {
                    self.load_vehicles(inputs, fleet, step);
                }
            }
            match problem.depot() {
                Some(depot) => self.append_routes(steps, depot, ants),
                None => self.copy_out(problem.size() - left, ants),
            }
            self.places[0] = self.places[steps];
            left -= steps;
        }
        for (Solution { tour, length }, open_length) in ants.iter_mut().zip(self.lengths.0) {
            if problem.fleet.is_none() {
                tour.truncate(problem.size());
            }
            let (last, first) = (tour[tour.len() - 1], tour[0]);
            *length = open_length + problem.distances.get(last, first);
            self.uses.iter_mut().for_each(|uses| uses.edges.push((last, first, 1)));
        }
        Ok(())
    }

    /// Places the ants, and gives each an unvisited set of this many `words`.
    fn start(
        &mut self,
        inputs: Inputs,
        words: usize,
        streams: impl Iterator<Item = Stream>,
        ants: &mut [Solution],
    ) {
        let problem = inputs.choice.problem;
        self.streams.clear();
        self.streams.extend(streams.take(ants.len()));
        self.generators.seed(&mut self.streams);
        if self.open.each() != words {
            self.open = Sets::new(words);
        }
        // The lanes that hold no ant have nowhere to go, so all their draws are misses.
        self.open.all()[ants.len() * words..ants.len().next_multiple_of(8) * words].fill(0);
        self.chances.resize(STRETCH, PerAnt::default());
        self.places.clear();
        self.places.resize(STRETCH + 1, PerAnt::default());
        (self.lengths, self.passed, self.returns, self.gathered) = Default::default();
        self.tail_weights.resize(inputs.table.tail(0).len(), [0.0; COLUMNS]);
        for (ant, (Solution { tour, .. }, open)) in
            ants.iter_mut().zip(self.open.all().chunks_exact_mut(words)).enumerate()
        {
            let mut first = self.streams[ant].random_range(0..problem.stop_count() as u32);
            unvisited::fill(open, problem.size());
            if let Some(fleet) = &problem.fleet {
                first += u32::from(first >= fleet.depot);
                self.loads.0[ant] = fleet.demands[first as usize];
                unvisited::remove(open, fleet.depot);
                tour.clear();
                tour.extend([fleet.depot, first]);
            } else {
                // The last stretch is copied whole, and cut afterwards.
                tour.reserve_exact((problem.size() + STRETCH).saturating_sub(tour.len()));
                tour.resize(problem.size() + STRETCH, 0);
                tour[0] = first;
            }
            self.places[0].0[ant] = first;
        }
    }

    /// Moves every ant one step.
    #[inline(always)]
    fn choose(&mut self, kernel: impl Kernel, inputs: Inputs, step: usize) {
        let (ants, table) = (self.streams.len().min(MOST_ANTS), inputs.table);
        let (here, next) = self.places[step..step + 2].split_at_mut(1);
        let draw = Step {
            ants,
            open: &mut self.open,
            here: &here[0],
            chances: &self.chances[step],
            next: &mut next[0],
            head_weights: &mut self.head_weights,
            outcomes: &mut self.outcomes,
            lengths: &mut self.lengths,
            gathered: &mut self.gathered,
            uses: self.uses.as_mut().map(|uses| &mut uses.outcomes[..]),
        };
        let missed = kernel.draw_heads(table, draw) & (u64::MAX >> (MOST_ANTS - ants));
        if missed != 0 {
            self.choose_after_miss(kernel, inputs, step, missed);
        }
    }

    /// Moves the ants whose first draw `missed` their head.
    ///
    /// Which way an ant goes cannot be predicted, so they are sorted without a branch, and each
    /// group is then handled together.
    #[inline(always)]
    fn choose_after_miss(&mut self, kernel: impl Kernel, inputs: Inputs, step: usize, missed: u64) {
        let (Inputs { choice, table, .. }, chances) = (inputs, &self.chances[step].0);
        let (here, next) = self.places[step..step + 2].split_at_mut(1);
        let (here, next, lengths) = (&here[0].0, &mut next[0].0, &mut self.lengths.0);
        let (mut in_tail, mut in_head, mut exhausted) = (0, 0, 0);
        for ant in bits(missed) {
            let random = self.streams[ant].next_u64();
            let (which, chance) = (unit(random as u32), unit((random >> 32) as u32));
            let (open, tail) = (self.open.window(ant), table.tail(here[ant]));
            // With a constant length, the loops of the usual case are unrolled.
            const USUAL: usize = blocks_for(USUAL_WIDTH);
            let drawn = match tail.len() {
                USUAL => {
                    kernel.draw_tail(&tail[..USUAL], open, chance, &mut [[0.0; COLUMNS]; USUAL])
                }
                _ => kernel.draw_tail(tail, open, chance, &mut self.tail_weights),
            };
            let head = self.head_weights.0[ant];
            let is_plain = (head + drawn.weight >= FAINT) & (chances[ant] != 0.0);
            let is_tail = (drawn.weight > 0.0)
                & (which * (head + drawn.weight) >= head * (1.0 - drawn.weight));
            next[ant] = drawn.place;
            self.head_weights.0[ant] = chance * head;
            in_tail |= u64::from(is_plain & is_tail) << ant;
            in_head |= u64::from(is_plain & !is_tail) << ant;
            exhausted |= u64::from(!drawn.has_choice & (head == 0.0)) << ant;
        }
        for ant in bits(missed & !in_tail) {
            let (open, here) = (self.open.of(ant), here[ant]);
            let (head, window) = (&table.heads[here as usize], self.open.window(ant));
            // A place of the head may be unvisited although its weight was rounded to 0.
            let has_choice =
                || head.places.iter().fold(false, |any, &to| any | is_open(window, to));
            next[ant] = if exhausted >> ant & 1 == 1 && !has_choice() {
                inputs.fallback.best(kernel, choice, window, here)
            } else if in_head >> ant & 1 == 1 {
                head.places[draw_in_head(head, open, self.head_weights.0[ant])]
            } else {
                let (greedy, rng) = (chances[ant] == 0.0, &mut self.streams[ant]);
                choice.next(here, open, greedy, rng, &mut self.scratch)
            };
        }
        for ant in bits(missed) {
            lengths[ant] += choice.problem.distances.get_seldom(here[ant], next[ant]);
        }
        if let Some(uses) = &mut self.uses {
            uses.edges.extend(bits(missed).map(|ant| (here[ant], next[ant], 1)));
        }
    }

    /// An ant whose customer does not fit returns to the depot, and chooses again from there.
    #[inline(always)]
    fn load_vehicles(&mut self, inputs: Inputs, fleet: &Fleet, step: usize) {
        let (next, mut overloaded) = (&mut self.places[step + 1].0[..self.streams.len()], 0);
        for (ant, (load, &next)) in self.loads.0.iter_mut().zip(&*next).enumerate() {
            *load += fleet.demands[next as usize];
            overloaded |= u64::from(*load > fleet.capacity) << ant;
        }
        for ant in bits(overloaded) {
            let (open, passed) = (self.open.of(ant), &mut self.passed.0[ant]);
            let mut candidate = None;
            if *passed == 0 {
                let (is_open, rng) =
                    (|place| unvisited::contains(open, place), &mut self.streams[ant]);
                let greedy = unit(rng.next_u32()) < inputs.q0;
                candidate =
                    inputs.choice.draw(fleet.depot, is_open, greedy, rng, &mut self.scratch);
            }
            next[ant] = candidate.unwrap_or_else(|| inputs.fallback.best_from_depot(open, passed));
            self.loads.0[ant] = fleet.demands[next[ant] as usize];
            self.returns.0[ant] |= 1 << step;
        }
    }

    /// Writes a stretch into the tours from position `start` on, transposing it four by four.
    #[inline(always)]
    fn copy_out(&self, start: usize, ants: &mut [Solution]) {
        let (rows, (groups, rest)) = (&self.places[1..=STRETCH], ants.as_chunks_mut::<4>());
        for (group, [a, b, c, d]) in (0..MOST_ANTS / 4).zip(groups.iter_mut()) {
            let mut tours = [a, b, c, d].map(|ant| ant.tour[start..][..STRETCH].as_chunks_mut().0);
            for (index, rows) in rows.as_chunks::<4>().0.iter().enumerate() {
                let row = |step: usize| cast(rows[step].0.as_chunks::<4>().0[group]);
                let columns = f32x4::transpose([row(0), row(1), row(2), row(3)]);
                for (tour, column) in tours.iter_mut().zip(columns) {
                    tour[index] = cast::<_, [u32; 4]>(column);
                }
            }
        }
        for (ant, Solution { tour, .. }) in (4 * groups.len()..MOST_ANTS).zip(rest) {
            tour[start..][..STRETCH].iter_mut().zip(rows).for_each(|(at, row)| *at = row.0[ant]);
        }
    }

    /// Appends the steps of a stretch to the tours, with the depot where an ant went by it.
    #[inline(always)]
    fn append_routes(&mut self, steps: usize, depot: u32, ants: &mut [Solution]) {
        for (ant, Solution { tour, .. }) in (0..MOST_ANTS).zip(ants) {
            let (returns, mut end) = (std::mem::take(&mut self.returns.0[ant]), tour.len());
            tour.resize(end + steps + returns.count_ones() as usize, depot);
            for (step, row) in self.places[1..=steps].iter().enumerate() {
                end += 1 + (returns >> step & 1) as usize;
                tour[end - 1] = row.0[ant];
            }
        }
    }
}
