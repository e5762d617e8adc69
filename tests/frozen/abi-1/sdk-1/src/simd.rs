//! Vector instructions chosen at run time.

#![allow(unsafe_code, reason = "calls code built for AVX2 after checking for it")]

/// Compiles its body twice, and runs the AVX2 form where the processor has it.
///
/// Both forms give the same bits: the compiler neither reorders floating-point sums nor fuses
/// multiplications. Only code that is inlined gains, so keep plain loops over slices inside it
/// and mark their helpers `#[inline(always)]`. The body is a closure's: `return` and `?` leave
/// only the body. `ATMSCAL_SIMD=off` in the environment forces the plain form.
///
/// ```
/// let mut values = [1.0_f32; 96];
/// atmscal_sdk::vectorized! {
///     for value in &mut values {
///         *value *= 2.0;
///     }
/// }
/// assert_eq!(values, [2.0; 96]);
/// ```
#[macro_export]
macro_rules! vectorized {
    ($($body:tt)*) => {
        $crate::simd::dispatch(#[inline(always)] || { $($body)* })
    };
}

#[inline]
pub fn dispatch<T>(body: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(body: impl FnOnce() -> T) -> T {
            body()
        }
        if has_avx2() {
            // SAFETY: the processor has AVX2.
            return unsafe { with_avx2(body) };
        }
    }
    body()
}

#[cfg(target_arch = "x86_64")]
fn has_avx2() -> bool {
    static FOUND: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        is_x86_feature_detected!("avx2")
            && std::env::var_os("ATMSCAL_SIMD").is_none_or(|value| value != "off")
    });
    *FOUND
}
