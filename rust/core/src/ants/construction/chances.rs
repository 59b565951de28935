//! The random number of each step of each ant.
//!
//! Every ant has a xoshiro128+ generator (Blackman and Vigna, 2021). It needs no multiplication, so
//! the generators of sixteen ants advance in a few vector instructions.

use rand::Rng;

use super::kernel::PerAnt;
use crate::random::{Stream, unit};

/// The ants whose generators advance together.
const GROUP: usize = 16;

type State = [[u32; GROUP]; 4];

#[derive(Default)]
pub struct Chances {
    states: Vec<State>,
}

impl Chances {
    /// Starts each ant's generator from its stream.
    pub fn seed(&mut self, streams: &mut [Stream]) {
        self.states.clear();
        for streams in streams.chunks_mut(GROUP) {
            let mut state = State::default();
            for (lane, stream) in streams.iter_mut().enumerate() {
                // A state of all zeros would stay so.
                let (a, b) = (stream.next_u64(), stream.next_u64() | 1);
                for (words, bits) in state.iter_mut().zip([a, a >> 32, b, b >> 32]) {
                    words[lane] = bits as u32;
                }
            }
            self.states.push(state);
        }
    }

    /// Gives each ant a number in (0, 1) for each step, or with probability `q0` a 0 for a greedy
    /// choice.
    #[inline(always)]
    pub fn draw(&mut self, q0: f32, steps: &mut [PerAnt<f32>]) {
        for (group, stored) in self.states.iter_mut().enumerate() {
            let mut state = *stored;
            for chances in steps.iter_mut() {
                chances.0.as_chunks_mut().0[group] = advance(&mut state);
            }
            if q0 > 0.0 {
                for chances in steps.iter_mut() {
                    let chances = &mut chances.0.as_chunks_mut::<GROUP>().0[group];
                    for (chance, other) in chances.iter_mut().zip(advance(&mut state)) {
                        *chance = if other >= q0 { *chance } else { 0.0 };
                    }
                }
            }
            *stored = state;
        }
    }
}

/// The next number of each generator. The compiler gives the loop the widest vectors that it may.
#[inline(always)]
fn advance([a, b, c, d]: &mut State) -> [f32; GROUP] {
    let mut numbers = [0.0; GROUP];
    for lane in 0..GROUP {
        numbers[lane] = unit(a[lane].wrapping_add(d[lane]));
        let shifted = b[lane] << 9;
        c[lane] ^= a[lane];
        d[lane] ^= b[lane];
        b[lane] ^= c[lane];
        a[lane] ^= d[lane];
        c[lane] ^= shifted;
        d[lane] = d[lane].rotate_left(11);
    }
    numbers
}
