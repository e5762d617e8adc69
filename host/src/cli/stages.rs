use serde_json::Value;

use super::{Global, common::say};
use crate::{
    error::Result,
    pipeline::render::toml_value,
    plugins::{Offered, Registry},
    words,
};

#[derive(clap::Args)]
pub struct Args {
    /// The stage to explain
    name: Option<String>,
}

pub fn main(args: &Args, global: &Global) -> Result<()> {
    let registry = Registry::load(&global.plugin_dir, None)?;
    match &args.name {
        Some(name) => {
            say(registry.versions(name)?.into_iter().map(explain).collect::<Vec<_>>().join("\n"))
        }
        None => say(registry.stages.iter().map(line).collect::<String>()),
    }
}

fn description(schema: &Value) -> &str {
    schema["description"].as_str().unwrap_or_default()
}

fn line(offered: &Offered) -> String {
    const WIDTH: usize = 72;
    let text =
        description(&offered.stage.settings).split_whitespace().collect::<Vec<_>>().join(" ");
    let first = text
        .split([':', '('])
        .next()
        .and_then(|first| first.split(". ").next())
        .unwrap_or_default()
        .trim_end_matches([' ', '.']);
    let cut = first
        .char_indices()
        .rfind(|&(at, letter)| letter == ' ' && at <= WIDTH - 4)
        .filter(|_| first.len() > WIDTH);
    let first = cut.map_or(first.into(), |(at, _)| format!("{} ...", &first[..at]));
    format!("{:<22} {}  {first}\n", offered.stage.name, offered.stage.version)
}

fn explain(offered: &Offered) -> String {
    let (stage, library) = (&offered.stage, &offered.library);
    let indent = |text: &str, by: usize| {
        text.lines()
            .map(|line| format!("{}\n", format!("{:by$}{line}", "").trim_end()))
            .collect::<String>()
    };
    let mut text = format!(
        "{} version {} ({})\n\n{}",
        stage.name,
        stage.version,
        library.label,
        indent(description(&stage.settings), 2)
    );
    if !stage.tables.is_empty() {
        text += &format!("\n  Tables: {}\n", words::list(&stage.tables));
    }
    text += if offered.settings().next().is_some() {
        "\n  Settings:\n"
    } else {
        "\n  It has no settings.\n"
    };
    for (name, schema) in offered.settings() {
        let is_required = stage.settings["required"]
            .as_array()
            .is_some_and(|required| required.iter().any(|it| it == name));
        let value = match schema.get("default").filter(|default| !default.is_null()) {
            Some(default) => format!(" = {}", toml_value(default)),
            None => if is_required { " (required)" } else { " (optional)" }.into(),
        };
        let choices = Offered::choices(schema);
        let choices = if choices.is_empty() {
            String::new()
        } else {
            format!("\nOne of: {}.", words::list(choices))
        };
        text += &format!(
            "    {name}{value}\n{}",
            indent(&format!("{}{choices}", description(schema)), 8)
        );
    }
    text
}
