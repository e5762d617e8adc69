//! The report's charts and maps.

use atmscal_core::error::Result;
use atmscal_figures::{
    chart::{Chart, Series},
    page::{
        Figures, Section,
        maps::{Canvas, Maps},
        plot::{Curve, Plot, Spread},
    },
    painter::Painted,
};
use rayon::prelude::*;

use super::{axes::Axis, report::Report};
use crate::{
    channels,
    statistics::{moments::Moments, quality::Measure, surface::SURFACES},
};

const DIFFERENCE: &str = "B − A (K)";
const DEPARTURE: &str = "O − B (K)";
const SIDES: [&str; 2] = ["A", "B"];

/// Every channel of A, then of B, and what to say under them.
pub struct Mapped {
    pub painted: Painted<f32>,
    pub caption: String,
}

fn means<'a>(label: impl ToString, moments: impl IntoIterator<Item = &'a Moments>) -> Curve {
    Curve::new(label, moments.into_iter().map(Moments::mean))
}

fn spread(moments: &[Moments]) -> Curve {
    let each = |figure: fn(&Moments) -> f64| moments.iter().map(|it| figure(it) as f32).collect();
    let spread = Spread {
        count: moments.iter().map(|it| it.count).collect(),
        deviation: each(Moments::deviation),
        min: each(|it| it.extremes().0),
        max: each(|it| it.extremes().1),
    };
    Curve { spread: Some(spread), ..means("mean", moments) }
}

/// One surface's, from moments by channel and then surface.
fn over(surface: usize, moments: &[Moments]) -> impl Iterator<Item = &Moments> {
    moments.iter().skip(surface).step_by(SURFACES.len())
}

pub fn still(report: &Report) -> Chart {
    let channels = report.by_channel();
    let bands = |it: &Moments| {
        vec![it.extremes(), (it.mean() - it.deviation(), it.mean() + it.deviation())]
    };
    let means = Series::numbered(
        "mean, ±1 standard deviation, and extremes",
        channels.iter().map(Moments::mean),
    );
    let series = Series { bands: channels.iter().map(bands).collect(), ..means };
    Chart::new("B − A by channel", "Channel", DIFFERENCE, vec![series])
}

/// The charts of all channels together.
fn overview(report: &Report) -> Vec<Plot> {
    let plot =
        |title: &str, label, curves: Vec<Curve>| Plot::numbered(title, ["Channel", label], curves);
    let sides = |curve: &dyn Fn(usize) -> Curve| (0..2).map(curve).collect();
    let measured = |measure: Measure| {
        sides(&|side| {
            Curve::new(SIDES[side], report.scores[side].figures[measure as usize].iter().copied())
        })
    };
    let shares = report.shares().into_iter().filter(|_| report.shares().len() > 1);
    let shares = shares.filter_map(|(label, effect)| Some(means(label, effect.ok()?)));
    let surfaces = || SURFACES.iter().enumerate();
    let by_surface =
        surfaces().map(|(at, name)| means(name, over(at, report.comparison.by_surface())));
    let departed = surfaces().flat_map(|(at, name)| {
        (0..2).map(move |side| {
            means(format!("{}, {name}", SIDES[side]), over(at, &report.comparison.departed[side]))
        })
    });
    vec![
        plot("B − A by channel", DIFFERENCE, vec![spread(&report.by_channel())]),
        plot("B − A over sea, land and ice", DIFFERENCE, by_surface.collect()),
        plot("Each change's share", "Mean effect (K)", shares.collect()),
        plot(
            "O − B over clear sea",
            DEPARTURE,
            sides(&|side| means(SIDES[side], &report.departures(side).by_channel())),
        ),
        plot("O − B over sea, land and ice, in any weather", DEPARTURE, departed.collect()),
        plot("O − B across the scan", "Standard deviation (K)", measured(Measure::Flatness)),
        plot("Noise in the warm view", "NEdT (K)", measured(Measure::Noise)),
        plot("Scan-to-scan striping", "Striping (K)", measured(Measure::Striping)),
    ]
}

/// One channel along one axis, without the empty bins at its ends.
fn breakdown(axis: &Axis, bins: &[Moments], channel: &str) -> Option<Plot> {
    let is_used = |it: &Moments| it.count > 0;
    let used = bins.iter().position(is_used)?..bins.iter().rposition(is_used)? + 1;
    let used = if axis.categories.is_empty() { used } else { 0..bins.len() };
    Some(Plot {
        together_as: axis
            .is_in_overview
            .then(|| format!("Mean of B − A by {} and channel", axis.name)),
        title: format!("By {}, {channel}", axis.name),
        x_label: axis.label,
        y_label: DIFFERENCE,
        x: used.clone().map(|bin| axis.centre(bin) as f32).collect(),
        categories: axis.categories,
        curves: vec![spread(&bins[used])],
    })
}

pub fn of(report: &Report, mapped: Option<Mapped>) -> Result<Figures> {
    let (setup, channels) = (report.setup, report.by_channel());
    let section = |(channel, name): (usize, String)| {
        let maps = mapped.as_ref().map(|Mapped { painted, .. }| {
            Maps::new(
                &painted.layer(channel),
                &painted.layer(channels.len() + channel),
                channels.len(),
            )
        });
        let axes = setup.axes.iter().zip(&report.comparison.by);
        let plots = axes.filter_map(|(axis, all)| {
            breakdown(axis, &all[channel * axis.bins..][..axis.bins], &name)
        });
        let departed =
            (0..2).map(|side| means(SIDES[side], report.departures(side).by_fov(channel)));
        let title = format!("O − B over clear sea, {name}");
        let plots = plots
            .chain([Plot::numbered(title, [setup.axes[0].label, DEPARTURE], departed)])
            .collect();
        Ok(Section { name, maps: maps.transpose()?, plots })
    };
    let names = channels::names(setup.span.satellite).into_par_iter().enumerate();
    let compared = (0..channels.len()).rev().filter(|&at| channels[at].count > 0);
    let (sections, canvas) = rayon::join(
        || names.map(section).collect::<Result<_>>(),
        || mapped.as_ref().map(|it| Canvas::new(&it.painted, it.caption.clone())).transpose(),
    );
    Ok(Figures {
        overview: overview(report),
        channels: sections?,
        first: compared
            .max_by(|&a, &b| channels[a].rms().total_cmp(&channels[b].rms()))
            .unwrap_or(0),
        canvas: canvas?,
    })
}
