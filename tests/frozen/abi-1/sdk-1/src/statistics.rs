//! Averages that pass over missing values. Each is NaN when nothing is left.

/// The mean of the values that are not NaN.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    weighted_mean(values.into_iter().map(|value| (value, 1.0)))
}

/// The mean of the `(value, weight)` pairs whose value is not NaN and whose weight is positive.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let usable = pairs.into_iter().filter(|&(value, weight)| !value.is_nan() && weight > 0.0);
    let (sum, total) = usable
        .fold((0.0, 0.0), |(sum, total), (value, weight)| (sum + weight * value, total + weight));
    sum / total
}

/// The median of the values that are not NaN.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        count => f64::midpoint(values[(count - 1) / 2], values[count / 2]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn missing_values_are_passed_over() {
        assert_eq!(mean([1.0, f64::NAN, 3.0]), 2.0);
        assert_eq!(weighted_mean([(1.0, 3.0), (5.0, 1.0), (9.0, 0.0), (f64::NAN, 1.0)]), 2.0);
        assert_eq!(median([9.0, f64::NAN, 1.0, 2.0, 4.0]), 3.0);
        assert!(mean([]).is_nan() && median([f64::NAN]).is_nan());
    }
}
