//! An allocation as a table: every charge, or one customer's charges term by term.

use std::iter::repeat_n;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, Float64Array, RecordBatch, StringViewArray, UInt32Array,
};
use arrow_select::concat::concat_batches;
use arrow_select::filter::filter_record_batch;
use rayon::prelude::*;

use super::allocation::Allocation;
use super::loads::Load;
use super::zone::Zone;
use crate::calendar::{Clock, Stamp};
use crate::error::{Error, Result, Stop, suggest};
use crate::table::{Output, take};

/// With this many periods, each customer and zone is a chunk of its own. The chunks then share
/// their `customer`, `zone` and `start` buffers, which would be five sixths of the result.
const OWN_CHUNK: usize = 2048;

/// Every charge.
pub struct Charges {
    /// `customer`, `zone`, `start`, `charge`, sorted by the first three.
    pub chunks: Vec<RecordBatch>,
    /// The customers, sorted.
    pub customers: Vec<String>,
}

/// 24.1: each customer's load times its zone's rate.
///
/// `customer` holds text if `as_text`, and otherwise places in [`Charges::customers`].
pub fn charges(mut allocation: Allocation, as_text: bool, stop: &Stop) -> Result<Charges> {
    let rates = rates(&allocation)?;
    let (periods, customers) = (&allocation.periods.list, allocation.loads.customers);
    let zeros = UInt32Array::from(vec![0; periods.len()]);
    let repeat = |text: &str| take(&StringViewArray::from(vec![text]), &zeros);
    let zones = Zone::all().map(|zone| Ok(repeat(zone.letter())?));
    let zones = zones.collect::<Result<Vec<ArrayRef>>>()?;
    let starts =
        Output::default().stamps("start", Clock::new_york(), periods.iter().map(|p| p.start));
    let starts = starts.finish()?.column(0).clone();

    let chunk = |customer: &ArrayRef, load: &mut Load| -> Result<RecordBatch> {
        let mut charge = std::mem::take(&mut load.mwh);
        // Adding zero turns the -0.0 of a negative cost on no load into 0.0.
        (charge.iter_mut().zip(&rates[load.zone.index()]))
            .for_each(|(mwh, rate)| *mwh = *mwh * rate + 0.0);
        let charge = Float64Array::from(charge);
        let given = (load.absent > 0).then(|| BooleanArray::from_unary(&charge, |c| !c.is_nan()));
        let chunk = Output::default()
            .array("customer", customer.clone())
            .array("zone", zones[load.zone.index()].clone())
            .array("start", starts.clone())
            .array("charge", Arc::new(charge))
            .finish()?;
        match given {
            Some(given) => Ok(filter_record_batch(&chunk, &given)?),
            None => Ok(chunk),
        }
    };
    let by_customer = allocation
        .loads
        .list
        .par_chunk_by_mut(|a, b| a.customer == b.customer);
    let chunks = by_customer.map(|loads| -> Result<Vec<RecordBatch>> {
        stop.check()?;
        let customer = match loads[0].customer {
            place if as_text => repeat(&customers[place])?,
            place => Arc::new(UInt32Array::from_iter_values(repeat_n(
                place as u32,
                periods.len(),
            ))),
        };
        loads
            .iter_mut()
            .map(|load| chunk(&customer, load))
            .collect()
    });
    let mut chunks = chunks.collect::<Result<Vec<_>>>()?.concat();
    if let Some(first) = chunks.first().filter(|_| periods.len() < OWN_CHUNK) {
        chunks = vec![concat_batches(&first.schema(), &chunks)?];
    }
    Ok(Charges { chunks, customers })
}

/// Each zone's rate in each period. This fails if any cost would go unpaid.
fn rates(allocation: &Allocation) -> Result<Vec<Vec<f64>>> {
    let periods = (0..allocation.periods.list.len()).into_par_iter();
    let rates: Vec<Result<_>> = periods.map(|period| allocation.rates(period)).collect();
    // Taken in order, so that the same hour is cited at any thread count.
    let rates = rates.into_iter().collect::<Result<Vec<_>>>()?;
    let of_zone = |zone: Zone| rates.iter().map(|rates| rates[zone.index()]).collect();
    Ok(Zone::all().map(of_zone).collect())
}

/// One customer's charges, a row for each congestion state: all of them, or those that hold `at`.
pub fn explain_charge(
    allocation: &Allocation,
    customer: &str,
    at: Option<Stamp>,
) -> Result<RecordBatch> {
    rates(allocation)?;
    let (periods, clock) = (&allocation.periods, Clock::new_york());
    let mut charged = charged_periods(allocation, customer)?;
    if let Some(at) = at {
        let start = clock.start_of(periods.basis.around(clock, clock.hour_of(at)).start);
        let mut near: Vec<_> = charged.iter().map(|&(_, n)| &periods.list[n]).collect();
        charged.retain(|&(_, n)| periods.list[n].start == start);
        if charged.is_empty() {
            near.sort_by_key(|period| (period.start.0.abs_diff(at.0), period.start));
            near.dedup_by_key(|period| period.start);
            let near: Vec<String> = near
                .iter()
                .take(3)
                .map(|period| periods.show(period))
                .collect();
            let near = if near.is_empty() {
                "none".to_owned()
            } else {
                near.join(", ")
            };
            return Err(Error::input(format!(
                "Customer '{customer}' has no charge at {}. Its nearest charges: {near}.",
                clock.show(at)
            ))
            .code("bad_option"));
        }
    }
    let terms = |(load, n): (&'_ Load, usize)| {
        let (zone, start, mwh) = (load.zone, periods.list[n].start, load.mwh[n]);
        allocation
            .terms(n, zone)
            .map(move |term| (zone, start, mwh, term))
    };
    let rows: Vec<_> = charged.into_iter().flat_map(terms).collect();
    let terms = || rows.iter().map(|(.., term)| term);
    let constrained: Vec<String> = terms().map(|term| term.state.describe()).collect();
    let groups: Vec<String> = terms().map(|term| term.group.to_string()).collect();
    Output::default()
        .texts("customer", repeat_n(customer, rows.len()))
        .texts("zone", rows.iter().map(|(zone, ..)| zone.letter()))
        .stamps("start", clock, rows.iter().map(|(_, start, ..)| *start))
        .texts("state", terms().map(|term| term.state.name))
        .texts("constrained", constrained.iter().map(String::as_str))
        .numbers("fraction", terms().map(|term| term.fraction))
        .texts("group", groups.iter().map(String::as_str))
        .numbers("group_cost", terms().map(|term| term.cost))
        .numbers("group_mwh", terms().map(|term| term.mwh))
        .numbers("mwh", rows.iter().map(|(.., mwh, _)| *mwh))
        .numbers(
            "charge",
            rows.iter().map(|(.., mwh, term)| mwh * term.rate() + 0.0),
        )
        .finish()
}

/// Each of a customer's loads with each period in which it has a row.
fn charged_periods<'a>(
    allocation: &'a Allocation,
    customer: &str,
) -> Result<Vec<(&'a Load, usize)>> {
    let customers = &allocation.loads.customers;
    let place = customers
        .iter()
        .position(|name| name == customer)
        .ok_or_else(|| {
            let hint = suggest(customer, customers.iter().map(String::as_str));
            let some = customers[..customers.len().min(5)].join("', '");
            Error::input(format!(
                "Customer '{customer}' is not in the loads.{hint} Their customers include '{some}'."
            ))
            .code("bad_option")
        })?;
    let loads = allocation
        .loads
        .list
        .iter()
        .filter(|load| load.customer == place);
    let periods = |load: &'a Load| (0..load.mwh.len()).map(move |n| (load, n));
    Ok(loads
        .flat_map(periods)
        .filter(|(load, n)| !load.mwh[*n].is_nan())
        .collect())
}
