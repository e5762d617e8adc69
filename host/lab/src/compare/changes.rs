//! How two pipelines differ, and the pipelines that lie between them.

use std::collections::BTreeSet;

use atmscal_core::{node::Node, words::toml_value};
use atmscal_pipeline::resolved::{Pipeline, StageEntry};
use atmscal_runtime::plan::chain::{Chain, Step};

pub struct Change {
    pub description: String,
    /// A, with this one change made.
    pub switched: Pipeline,
    /// Whether it is a stage's code, which for a class no key of the pipeline tells.
    pub is_of_code: bool,
}

fn algorithm(step: &Step) -> String {
    let stage = &step.offered.stage;
    let name = if stage.name == step.entry.id { String::new() } else { format!("{} ", stage.name) };
    format!("{name}version {}", stage.version)
}

pub fn between(a: &Chain, b: &Chain) -> Vec<Change> {
    // A switched stage may need what only B has.
    let mut base = a.pipeline.clone();
    base.stages.retain(|stage| stage.enabled.value);
    base.output_fields.clear();
    b.pipeline.tables.iter().for_each(|(key, table)| {
        _ = base.tables.entry(key.clone()).or_insert_with(|| table.clone())
    });
    let (mut changes, mut of_code) = (Vec::new(), Vec::new());
    let mut change = |description: String, switch: &dyn Fn(&mut Pipeline)| {
        let mut switched = base.clone();
        switch(&mut switched);
        changes.push(Change { description, switched, is_of_code: false });
        changes.len() - 1
    };

    if a.satellite.node.json() != b.satellite.node.json() {
        change("the instrument's description differs".into(), &|it| {
            it.instrument = b.pipeline.instrument.clone()
        });
    }
    let files = |chain: &Chain| chain.ancillary.as_ref().map(|ancillary| ancillary.describe());
    if let Some((old, new)) = files(a).zip(files(b)).filter(|_| {
        !a.pipeline.ancillary.iter().map(|it| &it.value).eq(b
            .pipeline
            .ancillary
            .iter()
            .map(|it| &it.value))
    }) {
        change(format!("ancillary data: {old} → {new}"), &|it| {
            it.ancillary = b.pipeline.ancillary.clone()
        });
    }
    for (key, new) in
        b.pipeline.tables.iter().filter(|(key, _)| a.reads_table(key) && b.reads_table(key))
    {
        if let Some(old) =
            a.pipeline.tables.get(key).filter(|old| old.values.json() != new.values.json())
        {
            change(format!("table {key}: {} → {}", old.label(), new.label()), &|it| {
                _ = it.tables.insert(key.clone(), new.clone())
            });
        }
    }

    let position =
        |pipeline: &Pipeline, id: &str| pipeline.stages.iter().position(|stage| stage.id == id);
    let edit = |pipeline: &mut Pipeline, id: &str, edit: &dyn Fn(&mut StageEntry)| {
        pipeline.stages.iter_mut().filter(|stage| stage.id == id).for_each(edit)
    };
    for old in a.steps.iter().filter(|old| b.steps.iter().all(|new| new.entry.id != old.entry.id)) {
        change(format!("stage {} is left out", old.entry.id), &|it| {
            it.stages.retain(|stage| stage.id != old.entry.id)
        });
    }
    for (at, new) in b.steps.iter().enumerate() {
        let id = &new.entry.id;
        let Some(old) = a.steps.iter().find(|old| old.entry.id == *id) else {
            let after =
                b.steps[..at].iter().rev().find_map(|earlier| position(&base, &earlier.entry.id));
            change(format!("stage {id} ({}) is added", algorithm(new)), &|it| {
                it.stages.insert(after.map_or(0, |after| after + 1), new.entry.clone())
            });
            continue;
        };
        if algorithm(old) != algorithm(new) {
            change(format!("stage {id}: {} → {}", algorithm(old), algorithm(new)), &|it| {
                edit(it, id, &|stage| *stage = new.entry.clone())
            });
            continue;
        }
        if old.offered.library.sha256 != new.offered.library.sha256 {
            let description = format!(
                "stage {id}: {} → {}",
                old.offered.library.label, new.offered.library.label
            );
            of_code.push(change(description, &|it| {
                it.plugins = b.pipeline.plugins.clone();
                (it.plugin_dirs, it.plugin_sha256) =
                    (b.pipeline.plugin_dirs.clone(), b.pipeline.plugin_sha256.clone())
            }));
        }
        let keys: BTreeSet<_> = [old, new]
            .iter()
            .flat_map(|step| step.entry.settings.entries())
            .map(|(key, _)| key)
            .collect();
        for key in keys {
            let [from, to] = [old, new].map(|step| {
                step.setting(key).map(|value| value.as_f64().map_or(value, Into::into))
            });
            if from != to {
                let [from, to] = [old, new].map(|step| {
                    step.setting(key).map_or("not set".into(), |value| toml_value(&value))
                });
                let switch = |stage: &mut StageEntry| {
                    stage.settings.remove(key);
                    new.entry
                        .settings
                        .get(key)
                        .into_iter()
                        .for_each(|node: &Node| stage.settings.set(key, node.clone()));
                };
                change(format!("stage {id}: {key} {from} → {to}"), &|it| edit(it, id, &switch));
            }
        }
    }

    let shared = |own: &'_ Chain, other: &Chain| -> Vec<StageEntry> {
        own.steps
            .iter()
            .map(|step| step.entry.clone())
            .filter(|entry| other.steps.iter().any(|step| step.entry.id == entry.id))
            .collect()
    };
    let (old, new) = (shared(a, b), shared(b, a));
    if let Some((old_first, new_first)) = old.iter().zip(&new).find(|(old, new)| old.id != new.id) {
        let reorder = |it: &mut Pipeline| {
            let mut reordered =
                new.iter().filter_map(|new| old.iter().find(|old| old.id == new.id));
            for stage in
                it.stages.iter_mut().filter(|stage| old.iter().any(|old| old.id == stage.id))
            {
                reordered.next().into_iter().for_each(|next| *stage = next.clone());
            }
        };
        change(
            format!("the order differs: {} comes before {}", new_first.id, old_first.id),
            &reorder,
        );
    }
    of_code.into_iter().for_each(|at| changes[at].is_of_code = true);
    changes
}
