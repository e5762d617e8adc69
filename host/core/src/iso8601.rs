//! Dates and times as ISO 8601 and file names spell them.

use chrono::{NaiveDate, NaiveTime, Weekday};

const SECOND: i64 = 1_000_000;
const HOUR: i64 = 3600 * SECOND;

/// Microseconds of UTC since 1970. A time is UTC unless it gives a zone, and what it leaves out at
/// its end is the start of that year, month, day, hour or minute.
pub fn parse(text: &str) -> Option<i64> {
    let text = text.trim().to_ascii_uppercase().replace('\u{2212}', "-");
    if let Some((day, tenths)) = text.strip_prefix('D').and_then(|rest| rest.split_once("_T")) {
        // As in a JPSS file's name.
        let (whole, tenth) = tenths.split_at_checked(6).unwrap_or((tenths, ""));
        return Some(date(day)? + clock(&format!("{whole}.{tenth}0"))?);
    }
    let is_date = |letter: char| letter.is_ascii_digit() || "-/W".contains(letter);
    let end = match text.find(|letter| !is_date(letter)).unwrap_or(text.len()) {
        10 | 12 | 14 if text.bytes().take(10).all(|it| it.is_ascii_digit()) => 8,
        end => end,
    };
    let rest = text[end..].trim_start_matches(['T', '_', ' ']);
    let is_clock = |letter: char| letter.is_ascii_digit() || ":.,".contains(letter);
    let (time, zone) = rest.split_at(rest.find(|letter| !is_clock(letter)).unwrap_or(rest.len()));
    let into_day = if time.is_empty() { 0 } else { clock(time)? };
    Some(date(&text[..end])? + into_day - offset(zone.trim())?)
}

fn digits(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| text.bytes().all(|it| it.is_ascii_digit()))
}

fn date(text: &str) -> Option<i64> {
    let (year, rest) = text.split_at_checked(4)?;
    let year = digits(year)? as i32;
    let is_extended = rest.starts_with(['-', '/']);
    let parts: Vec<_> = rest.split(['-', '/']).skip(is_extended.into()).collect();
    let of_week = |week: &str, day: &str| {
        let day = if day.is_empty() { 1 } else { u8::try_from(digits(day)?).ok()? };
        NaiveDate::from_isoywd_opt(
            year,
            digits(week)?,
            Weekday::try_from(day.checked_sub(1)?).ok()?,
        )
    };
    let date = match parts[..] {
        [""] if !is_extended => NaiveDate::from_yo_opt(year, 1),
        [week] if week.starts_with('W') => of_week(week.get(1..3)?, &week[3..]),
        [week, day] if week.starts_with('W') => of_week(&week[1..], day),
        [day] if day.len() == 3 => NaiveDate::from_yo_opt(year, digits(day)?),
        // Without its hyphen it could be a date with a year of two digits.
        [month] if is_extended && month.len() == 2 => {
            NaiveDate::from_ymd_opt(year, digits(month)?, 1)
        }
        [both] if !is_extended && both.len() == 4 => {
            NaiveDate::from_ymd_opt(year, digits(&both[..2])?, digits(&both[2..])?)
        }
        [month, day] if is_extended => NaiveDate::from_ymd_opt(year, digits(month)?, digits(day)?),
        _ => None,
    };
    Some(date?.and_time(NaiveTime::MIN).and_utc().timestamp_micros())
}

fn clock(text: &str) -> Option<i64> {
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let parts: Option<Vec<_>> = match whole.contains(':') {
        true => whole.split(':').map(digits).collect(),
        false => (0..whole.len()).step_by(2).map(|at| digits(whole.get(at..at + 2)?)).collect(),
    };
    let parts = parts.filter(|parts| (1..=3).contains(&parts.len()))?;
    // Only seconds may have decimals here: people write 12.30 for half past twelve.
    if parts.len() < 3 && whole != text || !decimals.bytes().all(|it| it.is_ascii_digit()) {
        return None;
    }
    let micros = i64::from(digits(&format!("{decimals:0<6}")[..6])?);
    let [hour, minute, second] = [0, 1, 2].map(|at| parts.get(at).map_or(0, |&it| i64::from(it)));
    let time = (hour < 25 && minute < 60 && second <= 60)
        .then(|| hour * HOUR + (minute * 60 + second) * SECOND + micros)?;
    (hour < 24 || time == 24 * HOUR).then_some(time)
}

/// How far a zone is ahead of UTC.
fn offset(zone: &str) -> Option<i64> {
    let named = ["UTC", "GMT", "UT", "Z"].iter().find_map(|name| zone.strip_prefix(name));
    let zone = named.unwrap_or(zone.trim_end_matches(" UTC")).trim_start();
    let Some((sign, size)) = zone.split_at_checked(1) else { return zone.is_empty().then_some(0) };
    let size = clock(&format!("{size:0>2}")).filter(|&it| !size.is_empty() && it < 24 * HOUR)?;
    match sign {
        "+" => Some(size),
        "-" => Some(-size),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `date -u -d '2019-08-31 17:00' +%s`. It is a Saturday, and day 243.
    const FIVE_PM: i64 = 1_567_270_800 * SECOND;

    #[test]
    fn every_spelling_is_the_same_time() {
        for text in [
            "2019-08-31T17:00:00Z",
            "2019-8-31 17:0:0",
            "2019-08-31t17",
            "2019/08/31 17:00 UTC",
            "20190831T170000",
            "20190831_1700z",
            "2019083117",
            "20190831170000",
            "2019-243T17:00",
            "2019243T17",
            "2019-W35-6T17",
            "2019W356T17",
            "2019-08-31T19+02",
            "2019-08-31T22:30+0530",
            "20190831T0900-08:00",
            "2019-08-31 19:00 UTC+2",
            "2019-08-31 17:00:00 +0000 UTC",
            "2019-08-31T24:00+07",
            "d20190831_t1700000",
        ] {
            assert_eq!(parse(text), Some(FIVE_PM), "{text}");
        }
        for text in ["2019-08-31T17:00:01,5", "d20190831_t1700015", "20190831T170001.500000009"] {
            assert_eq!(parse(text), Some(FIVE_PM + 1_500_000), "{text}");
        }
        assert_eq!(parse("2019-08"), Some(FIVE_PM - (30 * 24 + 17) * HOUR));
        assert_eq!(parse("2019 UTC"), Some(FIVE_PM - (242 * 24 + 17) * HOUR));
    }

    #[test]
    fn what_could_mean_two_things_is_no_time() {
        for text in [
            "",
            "201908",
            "190831",
            "01/02/2019",
            "2019-366",
            "2019-02-30",
            "2019-08-31T17.30",
            "2019-08-31T170",
            "2019-08-31T24:01",
            "2019-08-31 5:00 PM",
            "2019-08-31 17:00 CST",
            "2019-08-31T17+",
            "2019-08-31T17é",
            "1567270800",
            "d2019083é_t17000é",
        ] {
            assert_eq!(parse(text), None, "{text}");
        }
    }
}
