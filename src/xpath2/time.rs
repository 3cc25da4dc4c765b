//! Dates, times and durations, as XML Schema Part 2, 3.2.6 to 3.2.14, writes them. They are exact to a microsecond.

use std::fmt;

pub const SECOND: i64 = 1_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;
/// A year may have many digits, so that `19230101` is an `xs:gYear`.
const LAST_YEAR: i64 = i32::MAX as i64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MomentKind {
    DateTime,
    Date,
    Time,
    YearMonth,
    Year,
    MonthDay,
    Month,
    Day,
}

impl MomentKind {
    /// Y, M and D stand for the parts of the date, and t for the time of day.
    fn layout(self) -> &'static str {
        match self {
            Self::DateTime => "Y-M-DTt",
            Self::Date => "Y-M-D",
            Self::Time => "t",
            Self::YearMonth => "Y-M",
            Self::Year => "Y",
            Self::MonthDay => "--M-D",
            Self::Month => "--M",
            Self::Day => "---D",
        }
    }
}

#[derive(Clone, Copy)]
pub struct CivilDate {
    pub year: i64,
    pub month: i64,
    pub day: i64,
}

impl CivilDate {
    /// It stands in for the parts that a value lacks. Its year is a leap year.
    const REFERENCE: Self = Self { year: 1972, month: 1, day: 1 };

    /// Counts from 1 January 1970.
    fn days(self) -> i64 {
        let before = self.year - 1;
        let leap_days = before.div_euclid(4) - before.div_euclid(100) + before.div_euclid(400);
        let in_year: i64 = (1..self.month).map(|month| Self { month, ..self }.month_length()).sum();
        before * 365 + leap_days + in_year + self.day - 719_163
    }

    /// Gives the microseconds since 1970 at this time of the day.
    fn at(self, time: i64) -> i128 {
        i128::from(self.days()) * i128::from(DAY) + i128::from(time)
    }

    fn of_days(days: i64) -> Self {
        let mut date = Self { year: 1971 + (days * 400).div_euclid(146_097), month: 1, day: 1 };
        while date.days() > days {
            date.year -= 1;
        }
        date.day += days - date.days();
        while date.day > date.month_length() {
            date.day -= date.month_length();
            date.month += 1;
        }
        date
    }

    fn month_length(self) -> i64 {
        match self.month {
            2 => 28 + i64::from(self.year % 4 == 0 && (self.year % 100 != 0 || self.year % 400 == 0)),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Moment {
    pub kind: MomentKind,
    /// These are the microseconds since 1970 on the clock of its own zone.
    pub local: i128,
    /// These are minutes east of UTC.
    pub zone: Option<i16>,
}

fn digits<'a>(rest: &mut &'a str) -> &'a str {
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
    *rest = after;
    digits
}

fn two_digits(rest: &mut &str) -> Option<i64> {
    Some(digits(rest)).filter(|digits| digits.len() == 2)?.parse().ok()
}

fn take(rest: &mut &str, sign: char) -> Option<()> {
    rest.strip_prefix(sign).map(|after| *rest = after)
}

/// Reads a point and its digits, if they are there, as microseconds.
fn fraction(rest: &mut &str) -> Option<i64> {
    if take(rest, '.').is_none() {
        return Some(0);
    }
    format!("{:0<6.6}", Some(digits(rest)).filter(|digits| !digits.is_empty())?).parse().ok()
}

fn fraction_text(micros: i64) -> String {
    format!(".{:06}", micros % SECOND).trim_end_matches('0').trim_end_matches('.').to_owned()
}

fn time_of_day(rest: &mut &str) -> Option<i64> {
    let hour = two_digits(rest)?;
    let mut sixtieth = || take(rest, ':').and_then(|()| two_digits(rest)).filter(|part| *part < 60);
    let whole = hour * HOUR + sixtieth()? * MINUTE + sixtieth()? * SECOND;
    Some(whole + fraction(rest)?).filter(|time| *time <= DAY)
}

impl Moment {
    pub fn parse(mut text: &str, kind: MomentKind) -> Option<Self> {
        let (rest, mut date, mut time) = (&mut text, CivilDate::REFERENCE, 0);
        for part in kind.layout().chars() {
            match part {
                'Y' => {
                    let sign = take(rest, '-').map_or(1, |()| -1);
                    let year = Some(digits(rest)).filter(|it| it.len() == 4 || (it.len() > 4 && !it.starts_with('0')));
                    date.year = sign * year?.parse::<i64>().ok().filter(|year| (1..=LAST_YEAR).contains(year))?;
                }
                'M' => date.month = two_digits(rest).filter(|month| (1..=12).contains(month))?,
                'D' => date.day = two_digits(rest).filter(|day| (1..=date.month_length()).contains(day))?,
                't' => time = time_of_day(rest)?,
                sign => take(rest, sign)?,
            }
        }
        let zone = match *rest {
            "" => None,
            "Z" => Some(0),
            _ => {
                let sign = take(rest, '+').map(|()| 1).or_else(|| take(rest, '-').map(|()| -1))?;
                let hours = two_digits(rest)?;
                take(rest, ':')?;
                let minutes = hours * 60 + two_digits(rest).filter(|minutes| *minutes < 60 && rest.is_empty())?;
                Some((minutes <= 14 * 60).then_some(sign * minutes as i16)?)
            }
        };
        Some(Self { kind, local: date.at(time), zone }.to_kind(kind))
    }

    pub fn date(self) -> CivilDate {
        CivilDate::of_days(self.local.div_euclid(DAY.into()) as i64)
    }

    pub fn time(self) -> i64 {
        self.local.rem_euclid(DAY.into()) as i64
    }

    /// A moment with no zone is taken to be in UTC, so that every machine gives the same findings.
    pub fn instant(self) -> i128 {
        self.local - i128::from(i64::from(self.zone.unwrap_or(0)) * MINUTE)
    }

    /// Drops the parts that this kind does not have.
    pub fn to_kind(self, kind: MomentKind) -> Self {
        let part = |letter, own, other| if kind.layout().contains(letter) { own } else { other };
        let (own, other) = (self.date(), CivilDate::REFERENCE);
        let (year, month) = (part('Y', own.year, other.year), part('M', own.month, other.month));
        let date = CivilDate { year, month, day: part('D', own.day, other.day) };
        Self { kind, local: date.at(part('t', self.time(), 0)), zone: self.zone }
    }

    pub fn plus(self, period: Period) -> Option<Self> {
        let date = self.date();
        let months = (date.year * 12 + date.month - 1).checked_add(period.months)?;
        let year = Some(months.div_euclid(12)).filter(|year| year.abs() <= LAST_YEAR)?;
        let mut date = CivilDate { year, month: months.rem_euclid(12) + 1, ..date };
        date.day = date.day.min(date.month_length());
        let later = Self { local: date.at(self.time()) + i128::from(period.micros), ..self };
        (later.date().year.abs() <= LAST_YEAR).then(|| later.to_kind(self.kind))
    }

    pub fn zone_text(self) -> String {
        self.zone.map_or(String::new(), |zone| {
            format!("{}{:02}:{:02}", if zone < 0 { '-' } else { '+' }, zone.abs() / 60, zone.abs() % 60)
        })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (date, time) = (self.date(), self.time());
        for part in self.kind.layout().chars() {
            match part {
                'Y' => write!(f, "{}{:04}", if date.year < 0 { "-" } else { "" }, date.year.abs()),
                'M' => write!(f, "{:02}", date.month),
                'D' => write!(f, "{:02}", date.day),
                't' => {
                    let (hour, minute, second) = (time / HOUR, time % HOUR / MINUTE, time % MINUTE / SECOND);
                    write!(f, "{hour:02}:{minute:02}:{second:02}{}", fraction_text(time))
                }
                sign => write!(f, "{sign}"),
            }?;
        }
        if self.zone == Some(0) { f.write_str("Z") } else { f.write_str(&self.zone_text()) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PeriodKind {
    Any,
    YearMonth,
    DayTime,
}

/// A duration. Both its numbers have the same sign.
#[derive(Clone, Copy)]
pub struct Period {
    pub kind: PeriodKind,
    pub months: i64,
    pub micros: i64,
}

impl Period {
    /// `amount` is in months for a duration of years and months, and otherwise in microseconds.
    pub fn of(kind: PeriodKind, amount: i64) -> Self {
        Self { kind, months: amount, micros: amount }.to_kind(kind)
    }

    /// Gives the one number that a duration of years and months, or of days and time, has.
    pub fn amount(self) -> i64 {
        if self.kind == PeriodKind::YearMonth { self.months } else { self.micros }
    }

    pub fn to_kind(self, kind: PeriodKind) -> Self {
        let months = if kind == PeriodKind::DayTime { 0 } else { self.months };
        Self { kind, months, micros: if kind == PeriodKind::YearMonth { 0 } else { self.micros } }
    }

    pub fn parse(mut text: &str, kind: PeriodKind) -> Option<Self> {
        let sign = take(&mut text, '-').map_or(1, |()| -1);
        let text = text.strip_prefix('P').filter(|rest| !rest.is_empty() && !rest.ends_with('T'))?;
        let (mut date, mut time) = text.split_once('T').unwrap_or((text, ""));
        let sum = |rest: &mut &str, units: &[(char, i64)]| {
            units.iter().try_fold(0_i64, |sum, (letter, unit)| {
                let mut ahead = *rest;
                let number = digits(&mut ahead);
                let part = if *letter == 'S' { fraction(&mut ahead)? } else { 0 };
                if take(&mut ahead, *letter).is_none() {
                    return Some(sum);
                }
                *rest = ahead;
                number.parse::<i64>().ok()?.checked_mul(*unit)?.checked_add(sum)?.checked_add(part)
            })
        };
        let months = if kind == PeriodKind::DayTime { 0 } else { sum(&mut date, &[('Y', 12), ('M', 1)])? };
        let micros = match kind {
            PeriodKind::YearMonth => 0,
            _ => sum(&mut date, &[('D', DAY)])?
                .checked_add(sum(&mut time, &[('H', HOUR), ('M', MINUTE), ('S', SECOND)])?)?,
        };
        (date.is_empty() && time.is_empty()).then_some(Self { kind, months: sign * months, micros: sign * micros })
    }
}

impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (months, micros) = (self.months.saturating_abs(), self.micros.saturating_abs());
        if months == 0 && micros == 0 {
            return f.write_str(if self.kind == PeriodKind::YearMonth { "P0M" } else { "PT0S" });
        }
        let part = |number: i64, letter: char| if number == 0 { String::new() } else { format!("{number}{letter}") };
        let sign = if self.months < 0 || self.micros < 0 { "-" } else { "" };
        write!(f, "{sign}P{}{}{}", part(months / 12, 'Y'), part(months % 12, 'M'), part(micros / DAY, 'D'))?;
        if micros % DAY != 0 {
            write!(f, "T{}{}", part(micros % DAY / HOUR, 'H'), part(micros % HOUR / MINUTE, 'M'))?;
        }
        if micros % MINUTE != 0 {
            write!(f, "{}{}S", micros % MINUTE / SECOND, fraction_text(micros))?;
        }
        Ok(())
    }
}
