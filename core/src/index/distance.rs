//! Distance kernels.
//!
//! A float sum is kept in 16 running totals that are added in a fixed order, without fused multiplication. So every
//! platform gives the same bits, whether it runs them as WebAssembly SIMD, AVX2 or NEON.

/// How far apart two vectors are, named after pgvector's operator classes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    L2,
    /// The negated inner product, so that less is nearer.
    InnerProduct,
    Cosine,
    L1,
}

impl Metric {
    /// The value of the metric's operator, for vectors of one length. It is NaN for the cosine of a zero vector.
    pub fn distance(self, a: &[f32], b: &[f32]) -> f64 {
        match self {
            Metric::L2 => f64::from(squared_l2(a, b)).sqrt(),
            Metric::InnerProduct => -f64::from(dot(a, b)),
            Metric::Cosine => {
                let lengths = (f64::from(dot(a, a)) * f64::from(dot(b, b))).sqrt();
                1.0 - (f64::from(dot(a, b)) / lengths).clamp(-1.0, 1.0)
            }
            Metric::L1 => f64::from(sum::<ABSOLUTE_DIFFERENCES>(a, b)),
        }
    }
}

const PRODUCTS: u8 = 0;
const SQUARED_DIFFERENCES: u8 = 1;
const ABSOLUTE_DIFFERENCES: u8 = 2;

/// Elements handled at a time.
pub const LANES: usize = 16;

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum::<PRODUCTS>(a, b)
}

pub fn squared_l2(a: &[f32], b: &[f32]) -> f32 {
    sum::<SQUARED_DIFFERENCES>(a, b)
}

/// The Euclidean length, in double precision so that it cannot overflow.
pub fn norm(vector: &[f32]) -> f64 {
    let (quads, rest) = vector.as_chunks::<4>();
    let square = |element: &f32| f64::from(*element) * f64::from(*element);
    let totals = quads.iter().fold([0.0; 4], |totals, quad| std::array::from_fn(|i| totals[i] + square(&quad[i])));
    totals.into_iter().chain(rest.iter().map(square)).sum::<f64>().sqrt()
}

/// The inner product of two runs of whole [`LANES`], wrapping on overflow.
#[inline]
pub fn integer_dot(a: &[i16], b: &[i16]) -> i32 {
    platform::integer_dot(a.as_chunks().0, b.as_chunks().0)
}

#[inline(always)]
fn term<const KIND: u8>(a: f32, b: f32) -> f32 {
    match KIND {
        PRODUCTS => a * b,
        SQUARED_DIFFERENCES => (a - b) * (a - b),
        _ => (a - b).abs(),
    }
}

fn sum<const KIND: u8>(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
    let [w, x, y, z] = platform::totals::<KIND>(a, b);
    a_rest.iter().zip(b_rest).fold((w + x) + (y + z), |total, (a, b)| total + term::<KIND>(*a, *b))
}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
mod platform {
    use std::arch::wasm32::*;

    use super::{LANES, PRODUCTS, SQUARED_DIFFERENCES};

    /// The `index`th 16 bytes of `run`.
    #[inline(always)]
    #[allow(unsafe_code)]
    fn load<T: bytemuck::Pod>(run: &[T; LANES], index: usize) -> v128 {
        let bytes = &bytemuck::cast_slice::<T, u8>(run)[16 * index..][..16];
        // SAFETY: `bytes` is 16 readable bytes, and the load needs no alignment.
        unsafe { v128_load(bytes.as_ptr().cast()) }
    }

    pub fn totals<const KIND: u8>(a: &[[f32; LANES]], b: &[[f32; LANES]]) -> [f32; 4] {
        let [mut w, mut x, mut y, mut z] = [f32x4_splat(0.0); 4];
        for (a, b) in a.iter().zip(b) {
            let add = |total, index| f32x4_add(total, terms::<KIND>(load(a, index), load(b, index)));
            (w, x, y, z) = (add(w, 0), add(x, 1), add(y, 2), add(z, 3));
        }
        let all = f32x4_add(f32x4_add(w, y), f32x4_add(x, z));
        [
            f32x4_extract_lane::<0>(all),
            f32x4_extract_lane::<1>(all),
            f32x4_extract_lane::<2>(all),
            f32x4_extract_lane::<3>(all),
        ]
    }

    #[inline(always)]
    fn terms<const KIND: u8>(a: v128, b: v128) -> v128 {
        match KIND {
            PRODUCTS => f32x4_mul(a, b),
            SQUARED_DIFFERENCES => f32x4_mul(f32x4_sub(a, b), f32x4_sub(a, b)),
            _ => f32x4_abs(f32x4_sub(a, b)),
        }
    }

    #[inline]
    pub fn integer_dot(a: &[[i16; LANES]], b: &[[i16; LANES]]) -> i32 {
        let (mut low, mut high) = (i32x4_splat(0), i32x4_splat(0));
        for (a, b) in a.iter().zip(b) {
            low = i32x4_add(low, i32x4_dot_i16x8(load(a, 0), load(b, 0)));
            high = i32x4_add(high, i32x4_dot_i16x8(load(a, 1), load(b, 1)));
        }
        let all = i32x4_add(low, high);
        let halves = i32x4_add(all, i32x4_shuffle::<2, 3, 0, 1>(all, all));
        i32x4_extract_lane::<0>(halves).wrapping_add(i32x4_extract_lane::<1>(halves))
    }
}

/// Plain loops that the compiler vectorises, built a second time for AVX2 where the CPU may have it.
#[cfg(not(all(target_arch = "wasm32", target_feature = "simd128")))]
#[allow(unsafe_code)]
mod platform {
    use super::{LANES, term};

    pub fn totals<const KIND: u8>(a: &[[f32; LANES]], b: &[[f32; LANES]]) -> [f32; 4] {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn wide<const KIND: u8>(a: &[[f32; LANES]], b: &[[f32; LANES]]) -> [f32; LANES] {
                lane_totals::<KIND>(a, b)
            }
            // SAFETY: the CPU has AVX2.
            return quarter(unsafe { wide::<KIND>(a, b) });
        }
        quarter(lane_totals::<KIND>(a, b))
    }

    fn quarter(totals: [f32; LANES]) -> [f32; 4] {
        std::array::from_fn(|lane| (totals[lane] + totals[lane + 8]) + (totals[lane + 4] + totals[lane + 12]))
    }

    #[inline(always)]
    fn lane_totals<const KIND: u8>(a: &[[f32; LANES]], b: &[[f32; LANES]]) -> [f32; LANES] {
        let mut totals = [0.0; LANES];
        for (a, b) in a.iter().zip(b) {
            for lane in 0..LANES {
                totals[lane] += term::<KIND>(a[lane], b[lane]);
            }
        }
        totals
    }

    #[inline]
    pub fn integer_dot(a: &[[i16; LANES]], b: &[[i16; LANES]]) -> i32 {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn wide(a: &[i16], b: &[i16]) -> i32 {
                plain_integer_dot(a, b)
            }
            // SAFETY: the CPU has AVX2.
            return unsafe { wide(a.as_flattened(), b.as_flattened()) };
        }
        plain_integer_dot(a.as_flattened(), b.as_flattened())
    }

    #[inline(always)]
    fn plain_integer_dot(a: &[i16], b: &[i16]) -> i32 {
        a.iter().zip(b).fold(0, |total, (a, b)| total.wrapping_add(i32::from(*a) * i32::from(*b)))
    }
}
