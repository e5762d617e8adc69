//! `summary.json`. Its keys are only ever added to.

use serde_json::{Map, Value, json};

use super::{axes::Axis, report::Report};
use crate::statistics::{moments::Moments, quality::Verdict};

pub fn by_channel(channels: &[Moments]) -> Value {
    json!({ "overall": Moments::total(channels).json(), "by_channel": channels.iter().map(Moments::json).collect::<Value>() })
}

pub fn quality(verdicts: &[Verdict]) -> Value {
    verdicts.iter().map(|verdict| (verdict.measure.key(), json!(verdict))).collect()
}

/// The bins that any channel has a value in. `moments` are by channel and then bin.
fn along(axis: &Axis, moments: &[Moments]) -> Value {
    let used: Vec<usize> = (0..axis.bins)
        .filter(|&bin| moments.iter().skip(bin).step_by(axis.bins).any(|it| it.count > 0))
        .collect();
    let bins: Value = used
        .iter()
        .map(|&bin| axis.categories.get(bin).map_or(json!(axis.centre(bin)), |name| json!(name)))
        .collect();
    let channels: Value = moments
        .chunks(axis.bins)
        .map(|own| used.iter().map(|&bin| own[bin].json()).collect::<Value>())
        .collect();
    json!({ "axis": axis.label, "bins": bins, "channels": channels })
}

pub fn summary(report: &Report, tolerance: Option<f64>) -> Value {
    let (setup, comparison, channels, [start, end]) =
        (report.setup, &report.comparison, report.by_channel(), report.setup.span.times());
    let side = |side: usize| {
        let noise = |term: usize| {
            (0..channels.len())
                .map(|channel| report.scores[side].whole.noise.kelvin(channel)[term])
                .collect::<Vec<_>>()
        };
        let (mut departures, [.., surfaces]) = (report.departures(side).json(), &setup.axes);
        if !departures.is_null() {
            departures["by_surface"] = along(surfaces, &comparison.departed[side]);
        }
        json!({
            "name": report.names[side],
            "field": setup.fields[side].name(),
            "samples_only_here": comparison.only[side],
            "nedt_warm_k": noise(0),
            "nedt_cold_k": noise(1),
            "striping_k": noise(2),
            "o_minus_b": departures,
        })
    };
    let changes = report.causes.iter().flat_map(|causes| &causes.shares).map(|share| {
        json!({ "description": share.description, "share": share.effect.as_deref().ok().map(by_channel), "why_not_alone": share.effect.as_ref().err() })
    });
    let flags: Map<_, _> = comparison
        .flags
        .iter()
        .map(|(name, [a, b, changed])| {
            (name.clone(), json!({ "a": a, "b": b, "changed": changed }))
        })
        .collect();
    let mut summary = json!({
        "format": 1,
        "satellite": setup.span.satellite.title,
        "start": start,
        "end": end,
        "scans": comparison.scans,
        "first_divergence": report.causes.as_ref().and_then(|causes| causes.first_divergence.as_ref()),
        "max_abs_k": Moments::total(&channels).worst(),
        "within_tolerance": tolerance.map(|tolerance| report.excess(tolerance).is_none()),
        "overall": Moments::total(&channels).json(),
        "changes": changes.collect::<Value>(),
        "interaction": report.causes.as_ref().map(|causes| by_channel(&causes.interaction)),
        "flags": flags,
        "quality": quality(&report.verdicts),
        "a": side(0),
        "b": side(1),
        "by_channel": channels.iter().map(Moments::json).collect::<Value>(),
    });
    for (axis, moments) in setup.axes.iter().zip(&comparison.by) {
        summary[format!("by_{}", axis.key)] = along(axis, moments);
    }
    summary
}
