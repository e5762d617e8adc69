//! `--tolerance`.

use atmscal_core::words::count;

use crate::statistics::moments::Moments;

/// How B - A exceeds a tolerance, if it does. `only` counts the samples that one side alone has.
pub fn excess(difference: &Moments, only: [u64; 2], tolerance_k: f64) -> Option<String> {
    match (difference.worst(), only[0] + only[1]) {
        (worst, _) if worst > tolerance_k => {
            Some(format!("B - A reaches {worst:.4} K, beyond the tolerance of {tolerance_k} K"))
        }
        (_, 0) => None,
        (_, lone) => Some(format!("{} in only one of A and B", count(lone, "temperature"))),
    }
}
