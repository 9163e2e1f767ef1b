//! Analyse a library once, then any client in time that depends on the client, although the
//! library calls back into it.
//!
//! [`Library::analyze`] gives each method an R-map on a tree decomposition, and adds to it the
//! summary edges of its calls: the paper's Process. The maps go into a [`Summary`] file. A
//! [`Client`] then loads only the rows between the library nodes that it touches and the roots of
//! their trees, and follows each new flow from a method's entry to its exit back to the callers:
//! the paper's DynamicDyck. Its answers are exactly those of the united graph, for any client.
//!
//! ```
//! use dyck_formats::parse_graph;
//! use dyck_libclient::{Library, Options, Summary};
//!
//! // The library computes p = f(x, y), and leaves f to its client.
//! let library = parse_graph("@method g x y p \n @callback x y -> p")?;
//! let mut file = Vec::new();
//! Library::analyze(&library, &Options::default()).write_to(&mut file)?;
//! let summary = Summary::from_bytes(file)?;
//!
//! // This client's f returns its first argument.
//! let client = summary.attach(parse_graph("x a (1 \n y b (1 \n a r \n r p )1")?, [])?;
//! let [x, y, p] = ["x", "y", "p"].map(|name| client.graph().find_node(name).unwrap());
//! assert_eq!(client.reaches_each(&[(x, p), (y, p)])?, [true, false]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod client;
mod dynamic;
mod file;
mod library;
mod methods;
mod parallel;
mod process;
mod rise;
mod stored;
mod summary;
mod united;

/// The graph types, so that this crate can be the only dependency.
pub use dyck_core;

pub use client::{Client, Scope};
pub use file::SummaryError;
pub use library::{Library, Options, Structure};
pub use summary::Summary;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
