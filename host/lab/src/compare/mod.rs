//! B against A: two pipelines on one input, many variants of B, or two finished products.

mod axes;
mod branches;
mod changes;
mod comparison;
pub mod deliver;
mod divergence;
mod figures;
mod json;
mod mapping;
mod page;
pub mod pipelines;
pub mod products;
mod ranking;
mod report;
mod scorecard;
pub mod sides;
mod tolerance;
pub mod variants;
