//! The views of one calibration target, cold or warm.

use atmscal_sdk::prelude::*;

/// The fields that belong to one target.
pub struct Target {
    counts: Field<f32>,
    weight: Field<f32>,
    radiance: Field<f64>,
    pub smoothed_counts: Field<f64>,
    pub smoothed_radiance: Field<f64>,
    pub smoothed_views: Field<f64>,
}

pub const COLD: Target = Target {
    counts: fields::COLD_COUNTS,
    weight: fields::COLD_WEIGHT,
    radiance: fields::COLD_RADIANCE,
    smoothed_counts: fields::SMOOTHED_COLD_COUNTS,
    smoothed_radiance: fields::SMOOTHED_COLD_RADIANCE,
    smoothed_views: fields::SMOOTHED_COLD_VIEWS,
};

pub const WARM: Target = Target {
    counts: fields::WARM_COUNTS,
    weight: fields::WARM_WEIGHT,
    radiance: fields::WARM_RADIANCE,
    smoothed_counts: fields::SMOOTHED_WARM_COUNTS,
    smoothed_radiance: fields::SMOOTHED_WARM_RADIANCE,
    smoothed_views: fields::SMOOTHED_WARM_VIEWS,
};

/// Weighted sums over usable views. Counts and radiances share their weights, so their means
/// stay on the calibration line.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub views: f64,
    pub weight: f64,
    pub counts: f64,
    pub radiance: f64,
}

impl Sums {
    #[inline(always)]
    pub fn add(&mut self, other: &Self, share: f64) {
        self.views += share * other.views;
        self.weight += share * other.weight;
        self.counts += share * other.counts;
        self.radiance += share * other.radiance;
    }

    #[inline(always)]
    pub fn mean_counts(&self) -> f64 {
        self.counts / self.weight
    }

    #[inline(always)]
    pub fn mean_radiance(&self) -> f64 {
        self.radiance / self.weight
    }
}

/// The mean and the scatter of one scan's views, in counts. It takes two views to have either.
#[derive(Clone, Copy)]
pub struct Level {
    pub counts: f64,
    /// The squared deviations from the mean, and their degrees of freedom.
    pub squares: f64,
    pub freedom: f64,
    /// The variance of the mean, where a view's is 1.
    pub per_view: f64,
}

impl Level {
    const NONE: Self = Self { counts: f64::NAN, squares: 0.0, freedom: 0.0, per_view: f64::NAN };

    pub fn midway(&self, other: &Self) -> Self {
        Self {
            counts: self.counts.midpoint(other.counts),
            squares: self.squares + other.squares,
            freedom: self.freedom + other.freedom,
            per_view: (self.per_view + other.per_view) / 4.0,
        }
    }
}

pub struct Views<'a> {
    counts: View<'a, f32>,
    weight: View<'a, f32>,
    radiance: View<'a, f64>,
}

impl Target {
    pub fn declare(&self, setup: &mut Setup) {
        setup.reads_final(self.counts).reads_final(self.weight).reads_final(self.radiance);
    }

    pub fn read<'a>(&self, block: &'a Block) -> Result<Views<'a>> {
        Ok(Views {
            counts: block.read(self.counts)?,
            weight: block.read(self.weight)?,
            radiance: block.read(self.radiance)?,
        })
    }
}

impl Views<'_> {
    pub fn per_scan(&self) -> usize {
        self.counts.shape()[2]
    }

    /// For each scan and then channel, the (weight, count, radiance) of its usable views.
    fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = (f64, f64, f64)>> {
        let (views, weights, counts) =
            (self.per_scan(), self.weight.values(), self.counts.values());
        let rows = weights
            .chunks_exact(views)
            .zip(counts.chunks_exact(views))
            .zip(self.radiance.values().chunks_exact(views));
        rows.map(|((weights, counts), radiances)| {
            let views =
                weights.iter().zip(counts).zip(radiances).map(|((&weight, &count), &radiance)| {
                    (f64::from(weight), f64::from(count), radiance)
                });
            views
                .filter(|&(weight, count, radiance)| weight > 0.0 && (count + radiance).is_finite())
        })
    }

    /// By scan, then channel.
    pub fn sums(&self) -> Vec<Sums> {
        let add = |mut sums: Sums, (weight, count, radiance): (f64, f64, f64)| {
            sums.add(
                &Sums { views: 1.0, weight, counts: weight * count, radiance: weight * radiance },
                1.0,
            );
            sums
        };
        self.rows().map(|views| views.fold(Sums::default(), add)).collect()
    }

    /// By scan, then channel. A view with under half the trust is left out, since what is left of
    /// the Moon is not noise.
    pub fn levels(&self) -> Vec<Level> {
        let level = |[views, sum, squares]: [f64; 3]| Level {
            counts: sum / views,
            squares: (squares - sum * sum / views).max(0.0),
            freedom: views - 1.0,
            per_view: views.recip(),
        };
        let totals = self.rows().map(|views| {
            views.filter(|&(weight, ..)| weight >= 0.5).fold(
                [0.0; 3],
                |[views, sum, squares], (_, count, _)| {
                    [views + 1.0, sum + count, squares + count * count]
                },
            )
        });
        totals.map(|totals| if totals[0] < 2.0 { Level::NONE } else { level(totals) }).collect()
    }
}
