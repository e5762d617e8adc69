use serde_json::{Value, json};

/// Sums are of whole steps, so that they are exact and do not depend on the blocks. f32
/// temperatures from 1 K up differ by whole steps.
const STEPS_PER_K: f64 = (1 << 24) as f64;

/// The mean, spread and extremes of some values.
#[derive(Debug, Clone, Copy)]
pub struct Moments {
    pub count: u64,
    sum: i128,
    squares: i128,
    min: f32,
    max: f32,
}

impl Default for Moments {
    fn default() -> Self {
        Self { count: 0, sum: 0, squares: 0, min: f32::NAN, max: f32::NAN }
    }
}

impl Moments {
    /// Of one value, or of none if it is NaN.
    #[inline]
    pub fn of(value: f32) -> Self {
        let steps = i128::from((f64::from(value.clamp(-1e6, 1e6)) * STEPS_PER_K) as i64);
        if value.is_nan() {
            Self::default()
        } else {
            Self { count: 1, sum: steps, squares: steps * steps, min: value, max: value }
        }
    }

    pub fn total<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        parts.into_iter().for_each(|part| total.add(part));
        total
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        *self = Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares,
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        };
    }

    pub fn mean(&self) -> f64 {
        self.sum as f64 / STEPS_PER_K / self.count as f64
    }

    pub fn rms(&self) -> f64 {
        (self.squares as f64 / self.count as f64).sqrt() / STEPS_PER_K
    }

    pub fn deviation(&self) -> f64 {
        (self.rms().powi(2) - self.mean().powi(2)).abs().sqrt()
    }

    pub fn extremes(&self) -> (f64, f64) {
        (self.min.into(), self.max.into())
    }

    /// The largest value, either way.
    pub fn worst(&self) -> f64 {
        self.min.abs().max(self.max.abs()).into()
    }

    /// What has no value is null.
    pub fn json(&self) -> Value {
        json!({ "count": self.count, "mean_k": self.mean(), "std_k": self.deviation(), "rms_k": self.rms(), "min_k": self.min, "max_k": self.max })
    }
}

/// Adds each to its own. `totals` grows to fit.
pub fn add_all(totals: &mut Vec<Moments>, parts: &[Moments]) {
    totals.resize(parts.len().max(totals.len()), Moments::default());
    totals.iter_mut().zip(parts).for_each(|(total, part)| total.add(part));
}
