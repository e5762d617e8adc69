//! Takes plotly.js out of the crate that carries it, and compresses it for the report.

use std::{env, error::Error, fs, io::Write, path::PathBuf};

use flate2::{Compression, write::GzEncoder};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let (out, tags) = (PathBuf::from(env::var("OUT_DIR")?), plotly::Plot::offline_js_sources());
    let script = (tags.split("</script>").filter_map(|tag| Some(tag.split_once('>')?.1)))
        .find(|script| script.starts_with("/**\n* plotly.js"))
        .ok_or("the crate plotly does not give its script as it did")?;
    // Its own notice opens it, and those of its parts close it.
    let own = script.split_inclusive("*/").next().unwrap_or_default();
    let parts = (script.find("\n/*!").zip(script.rfind("*/")))
        .map(|(start, end)| &script[start..end + 2])
        .filter(|parts| parts.len() < 20_000)
        .ok_or("plotly.js does not end with its licence notices")?;
    fs::write(out.join("plotly-notices.txt"), [own, parts].concat())?;

    let mut packed = GzEncoder::new(Vec::new(), Compression::best());
    packed.write_all(script.as_bytes())?;
    Ok(fs::write(out.join("plotly.js.gz"), packed.finish()?)?)
}
