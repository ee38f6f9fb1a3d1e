//! The course of a Data Review: its dates, its finding and what it reaches (B.8, C.9).

use chrono::Datelike;

use super::months::{Month, PortfolioId};
use crate::calendar::Day;
use crate::error::Result;
use crate::lipa::cells::days;
use crate::lipa::{Program, capability_period};
use crate::table::Table;

const DAYS_TO_COMPLETE: i32 = 30;

/// One review of one participant.
pub struct Review {
    pub row: usize,
    pub participant: String,
    /// `None` is both.
    pub program: Option<Program>,
    /// The year of the Capability Period under review.
    pub season: i32,
    pub opened: Day,
    data_received: Option<Day>,
    pub closed: Option<Day>,
    /// Whether it found the information correct. `None` while it runs.
    pub correct: Option<bool>,
    rectified: Option<Day>,
}

/// The year of the latest Capability Period to have begun.
fn current_season(day: Day) -> i32 {
    let year = day.date().year();
    year - i32::from(day < capability_period(year).start)
}

impl Review {
    /// "Within 30 days of receipt of all requested data, but no later than December 31" (B.8.a.2).
    pub fn deadline(&self) -> Day {
        let year_end = Day::of(self.season, 12, 31);
        (self.data_received).map_or(year_end, |day| year_end.min(day + DAYS_TO_COMPLETE))
    }

    /// Whether it closed after its deadline. Without `data_received`, that is known only for a review
    /// that closed within 30 days of its opening, or after the year's end.
    pub fn closed_late(&self) -> Option<bool> {
        let closed = self.closed?;
        let late = closed > self.deadline();
        (late || self.data_received.is_some() || closed <= self.opened + DAYS_TO_COMPLETE)
            .then_some(late)
    }

    /// When payments resume: on a finding that all is correct, or once the issue is rectified.
    pub fn resumes(&self) -> Option<Day> {
        match self.correct? {
            true => self.closed,
            false => Some(self.rectified?.max(self.closed?)),
        }
    }

    /// "All payments will be suspended pending the outcome of the review" (B.8.a.1).
    pub fn suspends(&self, month: &Month) -> bool {
        self.opened <= month.due && self.resumes().is_none_or(|day| month.due < day)
    }

    /// "The Capability Period that was reviewed as well as the current Capability Period" (B.8.b).
    pub fn covers(&self, first: Day) -> bool {
        let current = current_season(self.closed.unwrap_or(self.opened));
        [self.season, current].contains(&first.date().year())
    }

    /// Whether a portfolio is under review.
    pub fn concerns(&self, (participant, program, _): &PortfolioId) -> bool {
        *participant == self.participant && self.program.is_none_or(|own| own == *program)
    }

    /// Every row, in the table's order.
    pub fn read(table: &Table) -> Result<Vec<Self>> {
        let participants = table.filled("participant", Table::texts)?;
        let (programs, seasons) = (
            Program::column(table, "program")?,
            table.integers("season")?,
        );
        let (opened, received) = (table.filled("opened", days)?, days(table, "data_received")?);
        let (closed, rectified) = (days(table, "closed")?, days(table, "rectified")?);
        let correct = table.choices("outcome", &[("correct", true), ("incorrect", false)])?;
        let review = |(row, participant): (usize, String)| {
            let season = match seasons[row] {
                None => current_season(opened[row]),
                Some(year) if (1970..=opened[row].date().year().into()).contains(&year) => {
                    year as i32
                }
                Some(year) => {
                    let message = format!(
                        "'season' is {year}. Give the year of the Capability Period under review, \
                         no later than that of 'opened'."
                    );
                    return Err(table.error(row, message));
                }
            };
            let review = Self {
                row,
                participant,
                program: programs[row],
                season,
                opened: opened[row],
                data_received: received[row],
                closed: closed[row],
                correct: correct[row],
                rectified: rectified[row],
            };
            review
                .fault()
                .map_or(Ok(review), |why| Err(table.error(row, why)))
        };
        participants.into_iter().enumerate().map(review).collect()
    }

    fn fault(&self) -> Option<String> {
        if self.closed.is_some() != self.correct.is_some() {
            return Some("give 'closed' and 'outcome' together, or neither while it runs.".into());
        }
        if self.rectified.is_some() && self.correct != Some(false) {
            return Some("'rectified' is only for an 'outcome' of incorrect. Clear it.".into());
        }
        let later = [
            ("data_received", self.data_received),
            ("closed", self.closed),
            ("rectified", self.rectified),
        ];
        later.into_iter().find_map(|(column, day)| {
            let (day, opened) = (day.filter(|&day| day < self.opened)?, self.opened);
            Some(format!(
                "'{column}' ({day}) is before 'opened' ({opened}). Correct one of them."
            ))
        })
    }
}
