//! The choice of a kernel, by the processor and the size of the problem.

#[cfg(target_arch = "x86_64")]
use super::avx2::{Avx2, Avx2Kernel};
#[cfg(target_arch = "x86_64")]
use super::avx512::{Avx512, Avx512Kernel};
use super::batch::{AntBatch, Inputs};
use super::kernel::Portable;
use crate::Result;
use crate::control::Control;
use crate::problem::Solution;
use crate::random::Stream;

/// The instructions that construction uses. All give the same tours.
#[derive(Clone, Copy)]
pub struct Instructions(Level);

#[derive(Clone, Copy)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx2, Avx512),
}

impl Instructions {
    pub const PORTABLE: Self = Self(Level::Portable);

    /// All that this processor has, slowest first.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = Avx2::detect() {
            let widest = Avx512::detect().map(|avx512| Self(Level::Avx512(avx2, avx512)));
            return [Self::PORTABLE, Self(Level::Avx2(avx2))].into_iter().chain(widest).collect();
        }
        vec![Self::PORTABLE]
    }

    /// The fastest that this processor has.
    pub fn fastest() -> Self {
        Self::available().pop().unwrap_or(Self::PORTABLE)
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(..) => "avx512",
        }
    }

    /// Runs `work` with these instructions enabled. It must be inlined to gain from them.
    #[inline(always)]
    pub(super) fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        match self.0 {
            Level::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(avx2) => avx2.enable(work),
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_, avx512) => avx512.enable(work),
        }
    }

    /// Builds a batch of tours with the kernel that suits the size of the problem.
    pub(super) fn build(
        self,
        batch: &mut AntBatch,
        inputs: Inputs,
        streams: impl Iterator<Item = Stream>,
        ants: &mut [Solution],
        control: Control,
    ) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        macro_rules! with {
            ($kernel:expr) => {
                $kernel.0.enable(
                    #[inline(always)]
                    || batch.build($kernel, inputs, streams, ants, control),
                )
            };
        }
        match (self.0, inputs.choice.problem.size()) {
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512(_, avx512), ..=256) => with!(Avx512Kernel::<8>(avx512)),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512(_, avx512), ..=512) => with!(Avx512Kernel::<16>(avx512)),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx512(_, avx512), ..=1024) => with!(Avx512Kernel::<32>(avx512)),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2(avx2), ..=256) => with!(Avx2Kernel::<true>(avx2)),
            #[cfg(target_arch = "x86_64")]
            (Level::Avx2(avx2) | Level::Avx512(avx2, _), _) => with!(Avx2Kernel::<false>(avx2)),
            (Level::Portable, _) => batch.build(Portable, inputs, streams, ants, control),
        }
    }
}
