//! The report's pictures.

use atmscal_core::error::Result;
use atmscal_figures::{
    chart::{Chart, Series},
    image::{Image, Scale},
    page::{Figure, Section},
    panels::{Panel, png},
    raster::Raster,
};

use super::report::Report;
use crate::statistics::moments::Moments;

const CHART: (u32, u32) = (960, 540);
const DIFFERENCE: &str = "B − A (K)";
const SIDES: [&str; 2] = ["A", "B"];

fn draw(chart: Chart) -> Result<Figure> {
    Ok(Figure { title: chart.title.clone(), png: png(&[Panel::Chart(chart)], CHART)? })
}

/// The mean, in a band of one standard deviation, in a band from the least to the most.
fn spread(moments: &[Moments], x: impl Fn(usize) -> f64) -> Vec<Series> {
    let bands = moments
        .iter()
        .map(|it| vec![it.extremes(), (it.mean() - it.deviation(), it.mean() + it.deviation())])
        .collect();
    vec![Series {
        bands,
        ..Series::new(
            "mean, ±1 standard deviation, and extremes",
            moments.iter().enumerate().map(|(at, it)| (x(at), it.mean())),
        )
    }]
}

fn has_values(chart: &Chart) -> bool {
    chart.series.iter().flat_map(|series| &series.points).any(|point| point.1.is_finite())
}

/// The figures of all channels together.
pub fn overview(report: &Report) -> Result<Vec<Figure>> {
    let (comparison, channels) = (&report.comparison, report.by_channel());
    let shares = report.shares().into_iter().filter_map(|(label, effect)| {
        Some(Series::numbered(label, effect.ok()?.iter().map(Moments::mean)))
    });
    let noise = |term: usize| {
        (0..2)
            .map(|side| {
                Series::numbered(
                    SIDES[side],
                    (0..channels.len()).map(|at| comparison.noise[side].kelvin(at)[term]),
                )
            })
            .collect()
    };
    let departed = (0..2)
        .filter(|&side| !comparison.departures[side].is_empty())
        .map(|side| comparison.departures[side].channel_series(SIDES[side]));
    let charts = [
        Chart::new(
            "B − A by channel",
            "Channel",
            DIFFERENCE,
            spread(&channels, |at| at as f64 + 1.0),
        ),
        Chart::new(
            "Each change's share",
            "Channel",
            "Mean effect (K)",
            shares.filter(|_| report.shares().len() > 1).collect(),
        ),
        Chart::new("O − B over clear sea", "Channel", "O − B (K)", departed.collect()),
        Chart::new("Noise in the warm view", "Channel", "NEdT (K)", noise(0)),
        Chart::new("Scan-to-scan striping", "Channel", "Striping (K)", noise(2)),
    ];
    charts.into_iter().filter(has_values).map(draw).collect()
}

/// One channel's maps of A, B and B - A, and its charts.
pub fn of_channel(report: &Report, raster: &Raster, channel: usize) -> Result<Section> {
    let (setup, comparison, channels) =
        (report.setup, &report.comparison, &report.setup.instrument().channels);
    let name = format!("channel {} ({:.1} GHz)", channel + 1, channels[channel].frequency_ghz);
    let (a, b) = (raster.layer(channel), raster.layer(channels.len() + channel));
    let difference: Vec<f32> = a.iter().zip(&b).map(|(a, b)| b - a).collect();
    let (shared, centred) = (
        Scale::fit(a.iter().chain(&b).copied(), false),
        Scale::fit(difference.iter().copied(), true),
    );
    let size = (860, (200.0 + 620.0 / raster.aspect.unwrap_or(1.0).max(1.0)) as u32 - 60);
    let maps = [
        ("A", a, shared, "Temperature (K)"),
        ("B", b, shared, "Temperature (K)"),
        ("B − A", difference, centred, DIFFERENCE),
    ]
    .map(|(side, values, scale, unit)| {
        let title = format!("{side}, {name}");
        Ok(Figure {
            title: title.clone(),
            png: png(
                &[Panel::Image(Image { title, unit: unit.into(), raster, values, scale })],
                size,
            )?,
        })
    });

    let breakdowns = setup.axes.iter().zip(&comparison.by).map(|(axis, moments)| {
        let series = spread(&moments[channel * axis.bins..][..axis.bins], |bin| axis.centre(bin));
        Chart {
            categories: axis.categories,
            ..Chart::new(format!("By {}, {name}", axis.name), axis.label, DIFFERENCE, series)
        }
    });
    let departed = (0..2)
        .filter(|&side| !comparison.departures[side].is_empty())
        .map(|side| comparison.departures[side].fov_series(SIDES[side], channel));
    let departures = Chart::new(
        format!("O − B over clear sea, {name}"),
        setup.axes[0].label,
        "O − B (K)",
        departed.collect(),
    );
    Ok(Section {
        maps: maps.into_iter().collect::<Result<_>>()?,
        charts: breakdowns
            .chain([departures])
            .filter(has_values)
            .map(draw)
            .collect::<Result<_>>()?,
    })
}
