package gridded

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio/internal/array"
	"optpred.local/lab/optpred/fieldio/internal/cf"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

const timeNames source.Words = " t tt ts time times tspan t_eval t_star date dates datetime valid_time time_counter "

func isClock(v *array.Variable) bool {
	return v.Numeric() && (cf.IsTime(v.Text("units")) || v.Text("axis") == "T" || v.Text("standard_name") == "time" || timeNames.Has(v.Name))
}

// findTime sets the time axis and its clock.
func (g *grid) findTime() error {
	if g.TimeAxis == source.None {
		g.timeAxis, g.Time = -1, "a single snapshot"
		return nil
	}
	axes, err := g.timeAxes()
	if err != nil {
		return err
	}
	if len(axes) != 1 {
		return fmt.Errorf("the time axis of %s is not clear; give --time-axis %s", source.Quote(g.data.Name), g.choices())
	}
	g.timeAxis = axes[0]
	if clocks := g.clocks(g.timeAxis); g.clock == nil && len(clocks) > 0 {
		g.clock = clocks[0]
	}
	if g.Time == "" {
		g.Time = "axis " + strconv.Itoa(g.timeAxis)
	}
	if g.clock != nil {
		g.Time += ", from " + source.Quote(g.clock.Name)
	}
	return nil
}

// timeAxes returns the axes that have the best claim to be time.
func (g *grid) timeAxes() ([]int, error) {
	if g.TimeAxis != "" {
		return g.namedAxes()
	}
	shape, dims := g.data.Shape, g.data.Dims
	tests := []func(k int) bool{
		func(k int) bool { return shape[k] > 1 && len(g.clocks(k)) > 0 },
		func(k int) bool { return len(g.clocks(k)) > 0 },
		func(k int) bool { return dims != nil && timeNames.Has(dims[k]) },
		func(k int) bool { return dims != nil && dims[k] == g.set.Unlimited },
	}
	for _, test := range tests {
		if axes := g.axesWhere(test); axes != nil {
			return axes, nil
		}
	}
	if dims != nil {
		return nil, nil
	}
	free := g.axesWhere(func(k int) bool {
		return shape[k] > 1 && !slices.ContainsFunc(g.positions(), func(v *array.Variable) bool { return length(v) == shape[k] })
	})
	if len(free) == 1 && (len(g.data.Extent()) > 1 || g.Format == "MATLAB") {
		return free, nil
	}
	// NumPy's users put time first; MATLAB's have no such habit.
	if g.Format == "MATLAB" {
		return nil, nil
	}
	g.Time = "axis 0, assumed (--time-axis chooses another)"
	return []int{0}, nil
}

// namedAxes returns the axes that match the user's number or name.
func (g *grid) namedAxes() ([]int, error) {
	if k := slices.Index(g.data.Dims, g.TimeAxis); k >= 0 {
		return []int{k}, nil
	}
	if k, err := strconv.Atoi(g.TimeAxis); err == nil && k >= -len(g.data.Shape) && k < len(g.data.Shape) {
		return []int{(k + len(g.data.Shape)) % len(g.data.Shape)}, nil
	}
	if g.clock = g.set.Lookup(g.TimeAxis); g.clock != nil {
		return g.axesWhere(func(k int) bool { return g.liesAlong(g.clock, k) }), nil
	}
	return nil, fmt.Errorf("%s has no axis %s; give --time-axis %s", source.Quote(g.data.Name), source.Quote(g.TimeAxis), g.choices())
}

func (g *grid) axesWhere(test func(k int) bool) (axes []int) {
	for k := range g.data.Shape {
		if test(k) {
			axes = append(axes, k)
		}
	}
	return axes
}

func (g *grid) choices() string {
	var choices []string
	for k, size := range g.data.Shape {
		name := ""
		if g.data.Dims != nil {
			name = source.Quote(g.data.Dims[k]) + ", "
		}
		choices = append(choices, fmt.Sprintf("%d (%slength %d)", k, name, size))
	}
	return strings.Join(choices, " or ")
}

// liesAlong reports whether v has one value for each step of axis k.
func (g *grid) liesAlong(v *array.Variable, k int) bool {
	if v == g.data || length(v) != g.data.Shape[k] {
		return false
	}
	return g.data.Dims == nil || len(v.Dims) == 1 && v.Dims[0] == g.data.Dims[k]
}

// clocks returns the variables that may hold the times of axis k, best first.
func (g *grid) clocks(k int) (clocks []*array.Variable) {
	for _, v := range g.set.Variables {
		if !v.Numeric() || !g.liesAlong(v, k) {
			continue
		}
		isOwn := v.Dims != nil && v.Name == v.Dims[0]
		switch {
		case isOwn && (isClock(v) || g.TimeAxis != "" || v.Name == g.set.Unlimited):
			clocks = slices.Insert(clocks, 0, v)
		// In NetCDF, a "t" that is not a dimension is usually a temperature.
		case isClock(v) && (v.Dims == nil || cf.IsTime(v.Text("units")) || source.Key(v.Name) == "time"):
			clocks = append(clocks, v)
		}
	}
	return clocks
}

func (g *grid) readTimes(f *field.Field, rows int) (err error) {
	if g.clock == nil {
		for _, v := range g.set.Variables {
			if v != g.data && v.Dims == nil && timeNames.Has(v.Name) {
				g.Warn("%s is not used for the times, because it does not hold %s", source.Quote(v.Name), source.Count(rows, "number"))
			}
		}
		f.Times = source.Steps(rows)
		return nil
	}
	if f.Times, err = cf.Load(g.clock, -1, nil); err != nil {
		return err
	}
	if k := slices.IndexFunc(f.Times, notFinite); k >= 0 {
		return fmt.Errorf("time %d in %s is missing or infinite; give every step a time", k, source.Quote(g.clock.Name))
	}
	g.HasTimes = true
	if units := g.clock.Text("units"); cf.IsTime(units) {
		if f.Dates = cf.Dates(f.Times, units, g.clock.Text("calendar"), &g.Notes); f.Dates != nil {
			f.Times = source.Seconds(f.Dates)
		}
	}
	return nil
}

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
