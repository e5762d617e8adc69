//! Embeds the shipped pipelines and tables.

#[path = "../embed.rs"]
mod embed;

fn main() -> embed::Result<()> {
    embed::texts("pipelines", "pipelines.rs")
}
