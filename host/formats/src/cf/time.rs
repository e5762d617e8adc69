//! Units such as `hours since 1900-01-01 00:00:0.0` (CF section 4.4).

use atmscal_core::time::{self, DAY, SECOND};
use chrono::NaiveDate;

/// Each step's spellings, without a plural's `s`, and its microseconds.
const STEPS: [(&[&str], f64); 8] = [
    (&["week"], 7.0 * DAY as f64),
    (&["day", "d"], DAY as f64),
    (&["hour", "hr", "h"], 3600e6),
    (&["minute", "min"], 60e6),
    (&["second", "sec", "s"], 1e6),
    (&["millisecond", "millisec", "msec", "ms"], 1e3),
    (&["microsecond", "microsec", "usec", "us", "µs"], 1.0),
    (&["nanosecond", "nsec", "ns"], 1e-3),
];

#[derive(Debug, Clone, Copy)]
pub struct TimeUnits {
    step_micros: f64,
    /// In microseconds since 1970.
    epoch: i64,
}

impl TimeUnits {
    /// `None` for months, years and a model's calendar, which are not the Earth's time.
    pub fn parse(units: &str, calendar: &str) -> Option<Self> {
        let is_proleptic = match calendar.trim().to_lowercase().as_str() {
            "" | "standard" | "gregorian" => false,
            "proleptic_gregorian" => true,
            _ => return None,
        };
        let units = units.to_lowercase();
        let (step, epoch) = units.split_once(" since ")?;
        let spellings = [step.trim(), step.trim().strip_suffix('s').unwrap_or_default()];
        let step = STEPS.iter().find(|(names, _)| spellings.iter().any(|it| names.contains(it)))?;
        let epoch = parse_epoch(epoch.trim(), is_proleptic)
            .or_else(|| time::parse_utc(&epoch.to_uppercase()))?;
        Some(Self { step_micros: step.1, epoch })
    }

    /// Microseconds since 1970, without leap seconds.
    pub fn micros(self, value: f64) -> f64 {
        match (value * self.step_micros).round() {
            since if since.abs() < 1e18 => (self.epoch + since as i64) as f64,
            _ => f64::NAN,
        }
    }
}

/// Its numbers need no leading zeros, and its clock and zone may be cut short or left out.
fn parse_epoch(text: &str, is_proleptic: bool) -> Option<i64> {
    let text = ["utc", "gmt", "z"].iter().find_map(|it| text.strip_suffix(it)).unwrap_or(text);
    let (date, rest) = text.split_once([' ', 't']).unwrap_or((text, ""));
    let date: Vec<u16> = date.split('-').map(|it| it.parse().ok()).collect::<Option<_>>()?;
    let &[year @ ..=9999, month, day] = &date[..] else { return None };
    let is_julian = !is_proleptic && (year, month, day) < (1582, 10, 15);
    let days = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?.to_epoch_days();
    // The Julian calendar has the leap days that the Gregorian leaves out.
    let centuries = (i32::from(year) - i32::from(month < 3)).div_euclid(100);
    let days = days + if is_julian { centuries - centuries.div_euclid(4) - 2 } else { 0 };

    let rest = rest.trim();
    let (clock, zone) = rest.split_at(rest.find([' ', '+', '-']).unwrap_or(rest.len()));
    let sign = if zone.contains('-') { -1 } else { 1 };
    let zone = match zone.trim_start_matches([' ', '+', '-']) {
        zone if zone.len() > 2 && zone.bytes().all(|it| it.is_ascii_digit()) => {
            format!("{}:{}", &zone[..zone.len() - 2], &zone[zone.len() - 2..])
        }
        zone => zone.into(),
    };
    Some(i64::from(days) * DAY + clock_micros(clock)? - sign * clock_micros(&zone)?)
}

fn clock_micros(clock: &str) -> Option<i64> {
    let mut steps = [3600 * SECOND, 60 * SECOND, SECOND].into_iter();
    let micros = |part: &str| {
        let count = part.parse().ok().filter(|count| (0.0..=60.0).contains(count))?;
        Some(f64::round(steps.next()? as f64 * f64::abs(count)) as i64)
    };
    clock.split_terminator(':').map(micros).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_those_of_their_sources() {
        for (units, value, due) in [
            // ERA5, NCEP's first reanalysis, and the example in CF section 4.4.
            ("hours since 1900-01-01 00:00:0.0", 1_036_429.0, "2018-03-27T13:00:00"),
            ("hours since 1-1-1 00:00:0.0", 17_067_072.0, "1948-01-01"),
            ("seconds since 1992-10-8 15:15:42.5 -6:00", 0.0, "1992-10-08T21:15:42.5"),
            ("Days since 2000-01-01T05:30+0530", 1.5, "2000-01-02T12:00:00"),
            ("ms since 2019-08-31 17:00 UTC", 1500.0, "2019-08-31T17:00:01.5"),
            ("nanoseconds since 2019-08-31T17:00:00Z", 2e3, "2019-08-31T17:00:00.000002"),
        ] {
            let found = TimeUnits::parse(units, "standard").unwrap().micros(value);
            assert_eq!(Some(found as i64), time::parse_utc(due), "{units}");
        }
        assert!(TimeUnits::parse("months since 2000-01-01", "").is_none());
        assert!(TimeUnits::parse("days since 2000-01-01", "360_day").is_none());
    }
}
