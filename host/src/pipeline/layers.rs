//! A pipeline as the files and flags that it is made of, the most basic first.

use std::path::Path;

use super::{
    Node, Origin, Value,
    recorded::Recorded,
    reference::{self, Found},
    text,
};
use crate::{
    error::{Error, OnFile, Result},
    hdf5, limits,
    output::provenance,
};

/// The pipeline `name`, after all those that it extends.
pub fn files(name: &str) -> Result<Vec<Node>> {
    let (mut layers, mut seen) = (Vec::new(), Vec::new());
    let mut next = Some((name.to_owned(), Origin::named("the command line")));
    while let Some((name, origin)) = next {
        let (identity, file) = match reference::find("pipeline", "", &name, &origin)? {
            Found::Shipped(file) => (file.to_string().into(), file),
            Found::File(path) => (path.canonicalize().on_file("find", &path)?, read(&path)?),
        };
        let is_cycle = seen.iter().any(|(other, _)| *other == identity);
        seen.push((identity, name));
        if is_cycle || seen.len() > limits::EXTENDS_DEPTH {
            let chain: Vec<_> = seen.into_iter().map(|(_, name)| name).collect();
            let fault = if is_cycle { "goes round in a cycle" } else { "goes too deep" };
            return Err(Error::new(format!("`extends` {fault}: {}", chain.join(" -> ")))
                .at(&origin)
                .help("end the chain at a shipped pipeline, such as `j01`"));
        }
        let mut layer = Node::parse(&file)?;
        layer.take_format()?;
        let parent = layer.remove("extends");
        next = parent
            .map(|node| Ok::<_, Error>((node.text("extends")?.to_owned(), node.origin)))
            .transpose()?;
        layers.push(layer);
    }
    layers.reverse();
    Ok(layers)
}

/// A pipeline file, or an output file, which records its pipeline.
fn read(path: &Path) -> Result<Origin> {
    if !hdf5::is_hdf5(path).on_file("read", path)? {
        return Ok(text::read(path)?.0);
    }
    let file = hdf5::Reader::open(path)?;
    let text = |name| file.text("", name).or_else(|| file.text(provenance::JPSS_GROUP, name));
    let pipeline = text(provenance::PIPELINE).ok_or_else(|| {
        Error::new(format!("{} is data, and records no pipeline", path.display()))
            .help("the pipeline comes before the inputs: atmscal run PIPELINE INPUT...")
    })?;
    let [plugins, tables] = [provenance::PLUGINS, provenance::TABLES].map(|name| {
        text(name).and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default()
    });
    Ok(Origin::output(path, pipeline, Recorded { plugins, tables }))
}

/// `--set a.b.c=value`, as a file with that one key.
pub fn setting(flag: &str, assignment: &str) -> Result<Node> {
    let origin = Origin::named(format!("{flag} {assignment}"));
    let (path, value) = assignment.split_once('=').ok_or_else(|| {
        Error::new("there is no `=` in it")
            .at(&origin)
            .help("write KEY=VALUE, as in stage.nonlinearity.version=1")
    })?;
    let mut node = Node::parse_value(value.trim(), &origin)?;
    for key in path.trim().splitn(limits::EXTENDS_DEPTH, '.').collect::<Vec<_>>().into_iter().rev()
    {
        node = Node::new(Value::Table(vec![(key.trim_matches('"').to_lowercase(), node)]), &origin);
    }
    if node.get("extends").is_some() {
        return Err(Error::new("`extends` cannot be set by a flag")
            .at(&origin)
            .help("name that pipeline instead"));
    }
    node.take_format()?;
    Ok(node)
}
