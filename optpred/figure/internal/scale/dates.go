package scale

import (
	"math"
	"time"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	month  = 30.436875 * day
)

func (a Axis) dateTicks(n int) []Tick {
	if max(math.Abs(a.Min), math.Abs(a.Max)) > 1e15 || a.Max-a.Min < 2 {
		return a.linearTicks(n)
	}
	rough := (a.Max - a.Min) / float64(n) / 1.3
	for _, step := range []float64{
		1, 2, 5, 15, 30, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute,
		hour, 2 * hour, 3 * hour, 6 * hour, 12 * hour, day, 2 * day, 4 * day, 7 * day, 14 * day,
	} {
		if step >= rough {
			return a.clockTicks(step)
		}
	}
	for _, months := range []int{1, 2, 3, 6} {
		if float64(months)*month >= rough {
			return a.monthTicks(months, "Jan 2006")
		}
	}
	years := Axis{Min: a.Min / month / 12, Max: a.Max / month / 12}
	return a.monthTicks(12*max(1, int(years.step(n))), "2006")
}

// clockTicks names the day only where it changes, and the year once.
func (a Axis) clockTicks(step float64) []Tick {
	clock := "15:04"
	if step < minute {
		clock = time.TimeOnly
	}
	var ticks []Tick
	var previous time.Time
	for i, v := range a.multiples(step) {
		t := moment(v)
		layout := "2 Jan"
		switch {
		case step < day && i == 0:
			layout = "2 Jan 2006 " + clock
		case step < day && t.Day() == previous.Day():
			layout = clock
		case step >= day && (i == 0 || t.Year() != previous.Year()):
			layout = "2 Jan 2006"
		}
		ticks, previous = append(ticks, Tick{v, t.Format(layout)}), t
	}
	return ticks
}

func (a Axis) monthTicks(months int, layout string) []Tick {
	var ticks []Tick
	for m := moment(a.Min).Year() * 12 / months * months; ; m += months {
		t := time.Date(0, time.Month(m+1), 1, 0, 0, 0, 0, time.UTC)
		v := float64(t.Unix())
		if v > a.Max {
			return ticks
		}
		if v >= a.Min {
			ticks = append(ticks, Tick{v, t.Format(layout)})
		}
	}
}

func moment(seconds float64) time.Time { return time.Unix(int64(seconds), 0).UTC() }
