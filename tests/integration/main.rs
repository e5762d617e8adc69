//! Drives the real executable, on data that it simulates itself.

mod amsua;
mod calibration;
mod compare;
mod corrections;
mod damage;
mod diary;
mod field_damage;
mod figures;
mod fit;
mod frames;
mod housekeeping;
mod invariance;
mod location;
mod one_fault;
mod operational;
mod output;
mod padding;
mod pipelines;
mod plugins;
mod real;
mod remap;
mod reruns;
mod scenes;
mod steps;
mod support;
mod tables;
