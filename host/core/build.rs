//! Embeds the instrument files.

#[path = "../embed.rs"]
mod embed;

fn main() -> embed::Result<()> {
    embed::texts("pipelines/instruments", "instruments.rs")
}
