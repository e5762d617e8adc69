//! Passes a plugin's tracing events to the host. A plugin has its own copy of tracing, which
//! would otherwise have no subscriber.

use std::fmt::{Debug, Write};

use atmscal_abi::Host;
use tracing::{
    Event, Level, Metadata, Subscriber,
    field::Field,
    span::{Attributes, Id, Record},
};

pub fn forward_to(host: Host) {
    // It fails only if the plugin was opened before, and then events are forwarded already.
    let _ = tracing::subscriber::set_global_default(Forwarder(host));
}

struct Forwarder(Host);

fn number(level: &Level) -> u32 {
    match *level {
        Level::ERROR => 1,
        Level::WARN => 2,
        Level::INFO => 3,
        Level::DEBUG => 4,
        Level::TRACE => 5,
    }
}

impl Subscriber for Forwarder {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && number(metadata.level()) <= self.0.max_level
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            let _ = match field.name() {
                "message" => write!(line, " {value:?}"),
                name => write!(line, " {name}={value:?}"),
            };
        });
        (self.0.log)(number(event.metadata().level()), line.trim_start().into());
    }

    // Spans are never enabled: the host names the stage itself.
    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}
