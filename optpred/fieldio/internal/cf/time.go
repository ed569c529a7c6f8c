package cf

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"optpred.local/lab/optpred/fieldio/internal/source"
)

const day = 86400

// IsTime reports whether units count from a date.
func IsTime(units string) bool { return strings.Contains(strings.ToLower(units), " since ") }

// Dates returns the moments that the values stand for. If they have none in
// the real calendar it warns and returns nil.
func Dates(values []float64, units, calendar string, notes *source.Notes) []time.Time {
	dates, err := convert(values, units, strings.ToLower(calendar), notes)
	if err != nil {
		notes.Warn("the times are kept as plain numbers, without dates: %v", err)
	}
	return dates
}

func convert(values []float64, units, calendar string, notes *source.Notes) ([]time.Time, error) {
	c, ok := parseUnits(units)
	if !ok {
		return nil, fmt.Errorf("the units %s are not understood", source.Quote(units))
	}
	lengths, isModel := monthLengths(calendar)
	switch calendar {
	case "", "standard", "gregorian":
		c.julian = c.year*10000+c.month*100+c.day < 15821015
	case "julian":
		c.julian = true
	case "proleptic_gregorian":
	default:
		if !isModel {
			return nil, fmt.Errorf("the calendar %s is not known", source.Quote(calendar))
		}
	}
	actual, ok := each(values, c.real)
	if !isModel || c.months > 0 {
		if !ok {
			return nil, fmt.Errorf("some lie outside the years 0 to 9999 in %s", source.Quote(units))
		}
		return actual, nil
	}
	model, exist := each(values, func(v float64) (time.Time, bool) { return c.model(v, lengths) })
	// Servers convert times to Unix seconds and keep the old calendar's name.
	// Only real months have such uneven lengths.
	isUnix := c.seconds == 1 && c.year == 1970
	if ok && monthly(actual) && (!exist || !monthly(model)) && (len(values) > 3 && uneven(values) || isUnix && actual[0].Day() == 1) {
		notes.Warn("the calendar attribute says %s, but the times fall on the same day of each real month, so they are read as real dates", calendar)
		return actual, nil
	}
	if !exist || lengths[0] == 30 && !keepsSteps(values, c.seconds, model) {
		return nil, fmt.Errorf("days of the %s calendar do not match real ones", calendar)
	}
	return model, nil
}

func each(values []float64, date func(float64) (time.Time, bool)) ([]time.Time, bool) {
	dates := make([]time.Time, len(values))
	for k, v := range values {
		var ok bool
		if dates[k], ok = date(v); !ok {
			return nil, false
		}
	}
	return dates, true
}

func monthly(dates []time.Time) bool {
	for _, d := range dates {
		if d.Day() != dates[0].Day() || d.Hour() != dates[0].Hour() {
			return false
		}
	}
	return true
}

func uneven(values []float64) bool {
	for k := 2; k < len(values); k++ {
		if values[k]-values[k-1] != values[1]-values[0] {
			return true
		}
	}
	return false
}

// keepsSteps reports whether the dates are as far apart as the values, apart
// from the lengths of whole months.
func keepsSteps(values []float64, unit float64, dates []time.Time) bool {
	for k := 1; k < len(values); k++ {
		step := (values[k] - values[k-1]) * unit
		if math.Abs(step) < 28*day && math.Abs(dates[k].Sub(dates[k-1]).Seconds()-step) > 1 {
			return false
		}
	}
	return true
}

func monthLengths(calendar string) (lengths [12]int, ok bool) {
	lengths = [12]int{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31}
	switch calendar {
	case "noleap", "no_leap", "365_day", "365":
	case "all_leap", "366_day":
		lengths[1] = 29
	case "360_day", "360":
		for m := range lengths {
			lengths[m] = 30
		}
	default:
		return lengths, false
	}
	return lengths, true
}

// A clock counts units of seconds, or of months, from an origin.
type clock struct {
	seconds, months  float64
	year, month, day int
	offset           float64 // of the origin from midnight UTC, in seconds
	julian           bool    // the origin is a Julian date
}

var unitsPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(\w+) since (-?\d{1,4})(?:-(\d\d?)(?:-(\d\d?))?)?` +
		`(?:[ t](\d\d?)(?::(\d\d?)(?::(\d\d?(?:\.\d*)?))?)?)? ?(?:z|utc|gmt)? ?(?:([+-]?)(\d\d?):?(\d\d)?)?$`)
})

func parseUnits(units string) (c clock, ok bool) {
	m := unitsPattern().FindStringSubmatch(strings.Join(strings.Fields(strings.ToLower(units)), " "))
	if m == nil {
		return c, false
	}
	number := func(i int) float64 {
		x, _ := strconv.ParseFloat(m[i], 64) // a part that is left out is 0
		return x
	}
	zone := 3600*number(9) + 60*number(10)
	if m[8] == "-" {
		zone = -zone
	}
	c = clock{year: int(number(2)), month: max(int(number(3)), 1), day: max(int(number(4)), 1)}
	c.offset = 3600*number(5) + 60*number(6) + number(7) - zone
	unit := strings.TrimSuffix(m[1], "s")
	c.months = map[string]float64{"month": 1, "year": 12, "yr": 12}[unit]
	c.seconds = map[string]float64{
		"week": 7 * day, "day": day, "d": day, "hour": 3600, "hr": 3600, "h": 3600, "minute": 60, "min": 60,
		"second": 1, "sec": 1, "": 1, "millisecond": 1e-3, "msec": 1e-3, "m": 1e-3,
		"microsecond": 1e-6, "u": 1e-6, "nanosecond": 1e-9, "n": 1e-9,
	}[unit]
	return c, c.seconds+c.months > 0 && c.month <= 12 && c.day <= 31 && m[1] != "m"
}

// real returns the moment v units after the origin in the real calendar.
func (c clock) real(v float64) (time.Time, bool) {
	start := func(months int) float64 {
		return float64(time.Date(c.year, time.Month(c.month+months), c.day, 0, 0, 0, 0, time.UTC).Unix()) + c.offset
	}
	if c.months > 0 {
		whole, part := math.Floor(v*c.months), v*c.months-math.Floor(v*c.months)
		if !(math.Abs(whole) < 1e6) {
			return time.Time{}, false
		}
		from := start(int(whole))
		return source.Date(from + math.Round(part*(start(int(whole)+1)-from)))
	}
	origin := start(0)
	if c.julian {
		year := float64(c.year)
		if c.month <= 2 {
			year--
		}
		origin += day * (math.Floor(year/100) - math.Floor(year/400) - 2)
	}
	return c.date(origin + v*c.seconds)
}

// date rounds away the error of days or hours that are binary fractions.
func (c clock) date(seconds float64) (time.Time, bool) {
	if c.seconds > 1 {
		seconds = math.Round(seconds*1e3) / 1e3
	}
	return source.Date(seconds)
}

// model returns the real date that has the same year, month and day as the
// moment has in a calendar whose years are all alike.
func (c clock) model(v float64, lengths [12]int) (time.Time, bool) {
	yearDays, before := 0, c.day-1
	for m, n := range lengths {
		if yearDays += n; m+1 < c.month {
			before += n
		}
	}
	seconds := math.Round((float64(before)*day+c.offset+v*c.seconds)*1e3) / 1e3
	years := math.Floor(seconds / float64(yearDays*day))
	if !(math.Abs(years) < 2e4) {
		return time.Time{}, false
	}
	seconds -= years * float64(yearDays*day)
	month := 0
	for ; month < 11 && seconds >= float64(lengths[month]*day); month++ {
		seconds -= float64(lengths[month] * day)
	}
	first := time.Date(c.year+int(years), time.Month(month+1), 1, 0, 0, 0, 0, time.UTC)
	date, ok := c.date(float64(first.Unix()) + seconds)
	return date, ok && date.Month() == first.Month()
}
