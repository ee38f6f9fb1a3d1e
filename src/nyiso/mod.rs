//! NYISO Attachment R: what the program cost, who pays for it, and recovery of overpayments.

mod allocation;
mod bill;
mod charges;
mod columns;
mod congestion;
mod constraints;
mod costs;
mod loads;
mod periods;
mod recovery;
mod scan;
mod zone;

pub use allocation::{Allocation, Market};
pub use bill::{BillingPeriod, bill};
pub use charges::{Charges, charges, explain_charge};
pub use constraints::{Shares, congestion_shares};
pub use costs::ProgramCosts;
pub use periods::Basis;
pub use recovery::recover;
pub use zone::{EXTERNAL_ZONES, Zone};
