//! `summary.json`. Its keys are only ever added to.

use serde_json::{Map, Value, json};

use super::report::Report;
use crate::statistics::moments::Moments;

fn by_channel(channels: &[Moments]) -> Value {
    json!({ "overall": Moments::total(channels).json(), "by_channel": channels.iter().map(Moments::json).collect::<Value>() })
}

pub fn summary(report: &Report, tolerance: Option<f64>) -> Value {
    let (setup, comparison, channels, [start, end]) =
        (report.setup, &report.comparison, report.by_channel(), report.times());
    let side = |side: usize| {
        let noise = |term: usize| {
            (0..channels.len())
                .map(|channel| comparison.noise[side].kelvin(channel)[term])
                .collect::<Vec<_>>()
        };
        json!({
            "name": report.names[side],
            "field": setup.fields[side].name(),
            "samples_only_here": comparison.only[side],
            "nedt_warm_k": noise(0),
            "nedt_cold_k": noise(1),
            "striping_k": noise(2),
            "o_minus_b": comparison.departures[side].json(),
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
        "satellite": setup.plans[0].chain.satellite.title,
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
        "a": side(0),
        "b": side(1),
        "by_channel": channels.iter().map(Moments::json).collect::<Value>(),
    });
    for (axis, moments) in setup.axes.iter().zip(&comparison.by) {
        let used: Vec<usize> = (0..axis.bins)
            .filter(|&bin| moments.iter().skip(bin).step_by(axis.bins).any(|it| it.count > 0))
            .collect();
        let bins: Value = used
            .iter()
            .map(|&bin| {
                axis.categories.get(bin).map_or(json!(axis.centre(bin)), |name| json!(name))
            })
            .collect();
        let channels: Value = moments
            .chunks(axis.bins)
            .map(|own| used.iter().map(|&bin| own[bin].json()).collect::<Value>())
            .collect();
        summary[format!("by_{}", axis.key)] =
            json!({ "axis": axis.label, "bins": bins, "channels": channels });
    }
    summary
}
