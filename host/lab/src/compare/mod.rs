//! B against A: two pipelines on one input, or two finished products.

mod changes;
mod comparison;
pub mod deliver;
mod divergence;
mod figures;
mod json;
mod page;
pub mod pipelines;
pub mod products;
pub mod report;
