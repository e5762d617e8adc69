//! The record of a run that goes into its output, and what a later run reads from it.

use std::{collections::BTreeMap, ops::Range, path::Path};

use serde_json::{Value, json};

use crate::{
    hdf5,
    input::Source,
    output::provenance::{self, Attributes, DOUBTS, INPUTS, PIPELINE, PLUGINS, TABLES},
    pipeline::{Level, render},
    plan::{Chain, Plan},
};

/// The inputs that it lists are those that reach into `times`.
pub fn of_run(plan: &Plan, source: &Source, times: Range<i64>) -> Attributes {
    let (chain, account) = (plan.chain, source.account(false));
    let plugins: BTreeMap<_, _> = (chain.steps.iter().map(|step| &step.offered.library))
        .map(|library| {
            (
                &library.description.name,
                json!({ "version": library.description.version, "sha256": library.sha256 }),
            )
        })
        .collect();
    let tables = chain.pipeline.tables.iter().filter(|(key, _)| chain.reads_table(key)).map(|(key, table)| {
        let (format, borrowed_from) = (crate::pipeline::FORMAT, table.borrowed_from(&chain.satellite));
        let name = table.known_as().and_then(|name| Path::new(name).file_name()?.to_str());
        let record = json!({ "name": name, "format": format, "source": table.source, "borrowed_from": borrowed_from, "sha256": table.sha256 });
        (key.clone(), record)
    });
    let inputs = account
        .read
        .iter()
        .filter(|entry| {
            entry.times.is_none_or(|(first, last)| first < times.end && last >= times.start)
        })
        .map(|entry| {
            let path = Path::new(&entry.path);
            let (name, bytes) = (
                path.file_name().unwrap_or_default().to_string_lossy(),
                path.metadata().ok().map(|file| file.len()),
            );
            json!({ "name": name, "format": entry.what, "bytes": bytes })
        });
    let mut attributes = provenance::basic(&chain.satellite, "temperatures", &plan.corrections);
    attributes.extend(
        chain.ancillary.as_ref().map(|ancillary| ("atmscal_ancillary", ancillary.describe())),
    );
    if chain.pipeline.input.value >= Level::Tdr {
        let doubts: Vec<_> = source.offer.doubts.iter().map(|doubt| doubt.name()).collect();
        attributes.push((DOUBTS, doubts.join(" ")));
    }
    attributes.extend([
        (PIPELINE, render::self_contained(chain, true)),
        (PLUGINS, json!(plugins).to_string()),
        (TABLES, tables.collect::<Value>().to_string()),
        (INPUTS, inputs.collect::<Value>().to_string()),
    ]);
    attributes
}

/// Whether a file was made by the chain's stages, versions, settings and tables, in any release.
///
/// A built-in stage of one version is the same in every release. Of another's plugin only the hash
/// says so.
pub fn is_same_pipeline(file: &hdf5::Reader, chain: &Chain) -> bool {
    let recorded = file.text("", PIPELINE).and_then(|text| essentials(&text));
    let (Some(old), Some(mut new)) = (recorded, essentials(&render::self_contained(chain, true)))
    else {
        return false;
    };
    // An earlier release may not have had a key of the instrument's, a shipped table or a setting.
    drop_unrecorded(new.get_mut("instrument"), &old["instrument"], |_| true);
    let tables = &chain.pipeline.tables;
    let is_shipped = |key: &str| tables.get(key).is_some_and(|table| table.origin.is_shipped());
    drop_unrecorded(new.get_mut("tables"), &old["tables"], is_shipped);
    for entry in chain.steps.iter().map(|step| &step.entry) {
        let is_default = |key: &str| key != "uses" && entry.settings.get(key).is_none();
        let settings = new.get_mut("stage").and_then(|stages| stages.get_mut(&entry.id));
        drop_unrecorded(settings, &old["stage"][&entry.id], is_default);
    }
    let order = |pipeline: &Value| {
        pipeline["stage"].as_object().map(|stages| stages.keys().cloned().collect::<Vec<_>>())
    };
    let plugins = file.text("", PLUGINS).and_then(|text| serde_json::from_str(&text).ok());
    let plugins: Value = plugins.unwrap_or_default();
    old == new
        && order(&old) == order(&new)
        && chain.steps.iter().map(|step| &step.offered.library).all(|library| {
            library.is_built_in() || plugins[&library.description.name]["sha256"] == library.sha256
        })
}

/// A recorded pipeline, without its words for people and the places of its files.
fn essentials(text: &str) -> Option<Value> {
    let mut pipeline: serde_json::Map<String, Value> = toml::from_str(text).ok()?;
    pipeline.retain(|key, _| {
        !["description", "plugin_dirs", "plugin_sha256", "ancillary"].contains(&key.as_str())
    });
    let tables = pipeline.get_mut("tables").and_then(Value::as_object_mut);
    for table in tables.into_iter().flatten().filter_map(|(_, table)| table.as_object_mut()) {
        table.retain(|key, _| key != "source" && key != "note");
    }
    Some(pipeline.into())
}

fn drop_unrecorded(new: Option<&mut Value>, old: &Value, may_be_new: impl Fn(&str) -> bool) {
    if let Some(keys) = new.and_then(Value::as_object_mut) {
        keys.retain(|key, _| old.get(key).is_some() || !may_be_new(key));
    }
}
