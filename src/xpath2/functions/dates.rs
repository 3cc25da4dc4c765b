//! Functions on dates, times and durations: XQuery 1.0 and XPath 2.0 Functions and Operators, 10.5, 10.7 and 16.

use rust_decimal::Decimal;

use super::Parameter::{NeededText, OneAtom};
use super::pictures::format_moment;
use super::{Builtin, CallArguments, function};
use crate::xpath2::atom::Atom;
use crate::xpath2::cast::AtomType;
use crate::xpath2::failure::{Fallible, fail};
use crate::xpath2::machine::Machine;
use crate::xpath2::sequence::Sequence;
use crate::xpath2::time::MomentKind::{self, Date, DateTime, Time};
use crate::xpath2::time::{DAY, HOUR, MINUTE, Moment, Period, PeriodKind};

pub(super) static ALL: &[Builtin] = &[
    function("current-dateTime", &[], |m, _| now(m, DateTime)),
    function("current-date", &[], |m, _| now(m, Date)),
    function("current-time", &[], |m, _| now(m, Time)),
    function("implicit-timezone", &[], |_, _| Ok(offset(0).into())),
    function("dateTime", &[OneAtom, OneAtom], combine),
    function("year-from-dateTime", &[OneAtom], |_, a| part(a, DateTime, |it| it.date().year.into())),
    function("month-from-dateTime", &[OneAtom], |_, a| part(a, DateTime, |it| it.date().month.into())),
    function("day-from-dateTime", &[OneAtom], |_, a| part(a, DateTime, |it| it.date().day.into())),
    function("hours-from-dateTime", &[OneAtom], |_, a| part(a, DateTime, |it| hours(it.time()))),
    function("minutes-from-dateTime", &[OneAtom], |_, a| part(a, DateTime, |it| minutes(it.time()))),
    function("seconds-from-dateTime", &[OneAtom], |_, a| part(a, DateTime, |it| seconds(it.time()))),
    function("timezone-from-dateTime", &[OneAtom], |_, a| part(a, DateTime, |it| it.zone.map(offset).into())),
    function("year-from-date", &[OneAtom], |_, a| part(a, Date, |it| it.date().year.into())),
    function("month-from-date", &[OneAtom], |_, a| part(a, Date, |it| it.date().month.into())),
    function("day-from-date", &[OneAtom], |_, a| part(a, Date, |it| it.date().day.into())),
    function("timezone-from-date", &[OneAtom], |_, a| part(a, Date, |it| it.zone.map(offset).into())),
    function("hours-from-time", &[OneAtom], |_, a| part(a, Time, |it| hours(it.time()))),
    function("minutes-from-time", &[OneAtom], |_, a| part(a, Time, |it| minutes(it.time()))),
    function("seconds-from-time", &[OneAtom], |_, a| part(a, Time, |it| seconds(it.time()))),
    function("timezone-from-time", &[OneAtom], |_, a| part(a, Time, |it| it.zone.map(offset).into())),
    function("years-from-duration", &[OneAtom], |_, a| length(a, |it| (it.months / 12).into())),
    function("months-from-duration", &[OneAtom], |_, a| length(a, |it| (it.months % 12).into())),
    function("days-from-duration", &[OneAtom], |_, a| length(a, |it| (it.micros / DAY).into())),
    function("hours-from-duration", &[OneAtom], |_, a| length(a, |it| hours(it.micros))),
    function("minutes-from-duration", &[OneAtom], |_, a| length(a, |it| minutes(it.micros))),
    function("seconds-from-duration", &[OneAtom], |_, a| length(a, |it| seconds(it.micros))),
    function("adjust-dateTime-to-timezone", &[OneAtom, OneAtom], |_, a| adjust(a, DateTime)).needs(1),
    function("adjust-date-to-timezone", &[OneAtom, OneAtom], |_, a| adjust(a, Date)).needs(1),
    function("adjust-time-to-timezone", &[OneAtom, OneAtom], |_, a| adjust(a, Time)).needs(1),
    function("format-dateTime", &[OneAtom, NeededText], |_, a| format(a, DateTime)),
    function("format-date", &[OneAtom, NeededText], |_, a| format(a, Date)),
    function("format-time", &[OneAtom, NeededText], |_, a| format(a, Time)),
];

fn now(machine: &Machine<'_>, kind: MomentKind) -> Fallible<Sequence> {
    machine.now.map_or_else(|| fail!("the present time is not known"), |now| Ok(Atom::Moment(now.to_kind(kind)).into()))
}

fn offset(minutes: i16) -> Atom {
    Atom::Period(Period::of(PeriodKind::DayTime, i64::from(minutes) * MINUTE))
}

fn hours(micros: i64) -> Sequence {
    (micros % DAY / HOUR).into()
}

fn minutes(micros: i64) -> Sequence {
    (micros % HOUR / MINUTE).into()
}

fn seconds(micros: i64) -> Sequence {
    Atom::Decimal(Decimal::new(micros % MINUTE, 6)).into()
}

fn typed(atom: Option<&Atom>, wanted: AtomType) -> Fallible<Option<Atom>> {
    match atom.map(|atom| atom.or_cast(wanted)).transpose()? {
        Some(atom) if !wanted.includes(&atom) => fail!("an {wanted} is needed, but here is {}", atom.described()),
        other => Ok(other),
    }
}

fn moment(atom: Option<&Atom>, kind: MomentKind) -> Fallible<Option<Moment>> {
    Ok(if let Some(Atom::Moment(moment)) = typed(atom, AtomType::Moment(kind))? { Some(moment) } else { None })
}

fn period(atom: Option<&Atom>, kind: PeriodKind) -> Fallible<Option<Period>> {
    Ok(if let Some(Atom::Period(period)) = typed(atom, AtomType::Period(kind))? { Some(period) } else { None })
}

fn part(arguments: &CallArguments, kind: MomentKind, take: fn(Moment) -> Sequence) -> Fallible<Sequence> {
    Ok(moment(arguments.atom(0), kind)?.map_or(Sequence::Empty, take))
}

fn length(arguments: &CallArguments, take: fn(Period) -> Sequence) -> Fallible<Sequence> {
    Ok(period(arguments.atom(0), PeriodKind::Any)?.map_or(Sequence::Empty, take))
}

fn format(arguments: &CallArguments, kind: MomentKind) -> Fallible<Sequence> {
    Ok(moment(arguments.atom(0), kind)?.map(|it| format_moment(it, arguments.text(1))).transpose()?.into())
}

fn combine(_: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let both = moment(arguments.atom(0), Date)?.zip(moment(arguments.atom(1), Time)?);
    let Some((date, time)) = both else { return Ok(Sequence::Empty) };
    if date.zone.zip(time.zone).is_some_and(|(one, other)| one != other) {
        return fail!("the date {date} and the time {time} are in different zones");
    }
    Ok(Atom::Moment(Moment {
        kind: DateTime,
        local: date.local + i128::from(time.time()),
        zone: date.zone.or(time.zone),
    })
    .into())
}

fn adjust(arguments: &CallArguments, kind: MomentKind) -> Fallible<Sequence> {
    let zone = match period(arguments.atom(1), PeriodKind::DayTime)? {
        Some(zone) if zone.micros % MINUTE != 0 || zone.micros.saturating_abs() > 14 * HOUR => {
            return fail!("{zone} is no time zone");
        }
        Some(zone) => Some((zone.micros / MINUTE) as i16),
        None => (!arguments.has(1)).then_some(0),
    };
    let adjusted = moment(arguments.atom(0), kind)?.map(|own| {
        let shift = own.zone.zip(zone).map_or(0, |(from, to)| i64::from(to - from) * MINUTE);
        Atom::Moment(Moment { local: own.local + i128::from(shift), zone, kind }.to_kind(kind))
    });
    Ok(adjusted.into())
}
