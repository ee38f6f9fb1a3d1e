//! LIPA Tariff for Electric Service, XIII: Dynamic Load Management.

pub mod checks;
