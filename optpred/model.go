package optpred

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/internal/dense"
	"optpred.local/lab/optpred/internal/reading"
	"optpred.local/lab/optpred/internal/ridge"
	"optpred.local/lab/optpred/internal/subset"
)

// A Model predicts a whole field from its sensors' readings. Get one from
// [Design] or [Load]. It is safe for concurrent use.
type Model struct {
	name, unit string
	domain     *field.Domain
	sensors    []field.Sensor
	horizon    int
	noise      float64
	clock      ridge.Clock
	dated      bool
	estimator  *ridge.Estimator
}

func (d *designer) model(set []int, e *ridge.Estimator) *Model {
	f, sensors := d.source, d.rules.Layout(set)
	taken := map[string]bool{}
	for i, s := range sensors {
		if sensors[i].Nodes = slices.Clone(s.Nodes); len(s.Nodes) == 1 {
			sensors[i].Name, sensors[i].Mean = f.Domain.Name(s.Nodes[0]), false
			continue
		}
		// A mean is read by its name, which nothing else may have.
		for n := i + 1; s.Name == "" || taken[s.Name] || slices.Contains(f.Domain.Names, s.Name); n++ {
			s.Name = fmt.Sprint(sensors[i].Name, "shape", n)
		}
		sensors[i].Name, taken[s.Name] = s.Name, true
	}
	return &Model{f.Name, f.Unit, f.Domain, sensors, d.Horizon, d.Noise, d.clock, f.Dates != nil, e}
}

// Domain returns the nodes that the model predicts. Do not change it.
func (m *Model) Domain() *field.Domain { return m.domain }

// Sensors returns the sensors, each with a name: the installed ones, and then
// the others from the most useful down.
func (m *Model) Sensors() []field.Sensor {
	sensors := slices.Clone(m.sensors)
	for i := range sensors {
		sensors[i].Nodes = slices.Clone(sensors[i].Nodes)
	}
	return sensors
}

// Nodes returns the nodes that the sensors cover, in the sensors' order.
func (m *Model) Nodes() []int {
	var nodes []int
	for _, s := range m.sensors {
		nodes = append(nodes, s.Nodes...)
	}
	return nodes
}

// Readings returns the names of the values that the sensors deliver: that of
// each node that is read singly, and that of each sensor that reads a mean.
func (m *Model) Readings() []string {
	var names []string
	for _, s := range m.sensors {
		if s.Mean {
			names = append(names, s.Name)
			continue
		}
		for _, node := range s.Nodes {
			names = append(names, m.domain.Name(node))
		}
	}
	return names
}

// Horizon returns how many rows ahead the model predicts.
func (m *Model) Horizon() int { return m.horizon }

// History returns how many readings of each sensor the model uses.
func (m *Model) History() int { return m.fitted().History }

// Estimator returns the kind of estimator that the model has.
func (m *Model) Estimator() Estimator {
	if m.fitted().Decoder != nil {
		return Decoder
	}
	return Linear
}

// Cycles returns how many harmonics of the year and of the day the model uses.
// With any, it needs the dates of the readings.
func (m *Model) Cycles() (yearly, daily int) { return m.fitted().Yearly, m.fitted().Daily }

// fitted lets the zero Model describe itself.
func (m *Model) fitted() *ridge.Estimator {
	if m.estimator == nil {
		return &ridge.Estimator{}
	}
	return m.estimator
}

// String describes the model in one line.
func (m *Model) String() string {
	when := "the present"
	if m.horizon > 0 {
		when = counted(m.horizon, "row") + " ahead"
	}
	parts := []string{counted(len(m.sensors), "sensor"), when, string(m.Estimator()) + " estimator", "history of " + counted(m.History(), "row")}
	yearly, daily := m.Cycles()
	if yearly > 0 {
		parts = append(parts, "yearly cycle")
	}
	if daily > 0 {
		parts = append(parts, "daily cycle")
	}
	if m.noise > 0 {
		parts = append(parts, fmt.Sprintf("noise %.4g", m.noise))
	}
	return strings.Join(parts, ", ")
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

var errNoModel = errors.New("the model is empty; get one from Design or Load")

// Predict returns, for each row of readings, the whole field at the model's
// horizon after it, and its standard deviation. Masked nodes are NaN.
//
// The readings are the whole field, of which only the sensors are looked at; or
// nodes named as by [Model.Readings]; or unnamed nodes in that order. A missing
// reading, or one from before the first row, widens the uncertainty.
func (m *Model) Predict(readings *field.Field) (prediction, std *field.Field, err error) {
	if m == nil || m.estimator == nil {
		return nil, nil, errNoModel
	}
	if err := readings.Validate(); err != nil {
		return nil, nil, err
	}
	channels, err := m.match(readings.Domain)
	if err != nil {
		return nil, nil, err
	}
	clock, err := m.clockFor(readings)
	if err != nil {
		return nil, nil, err
	}
	series := ridge.Series{X: reading.Take(dense.From(readings.Matrix()), channels), Steps: clock.Steps(readings.Times, 0), Dates: readings.Dates}
	mean, spread, err := m.estimator.Predict(series, subset.Range(readings.Rows()), true)
	if err != nil {
		return nil, nil, err
	}
	frame := field.Field{Name: m.name, Unit: m.unit, Domain: m.domain}
	frame.Times, frame.Dates = clock.Advance(readings, m.horizon)
	return filled(frame, mean), filled(frame, spread), nil
}

// clockFor returns the clock by which to read the rows' times.
func (m *Model) clockFor(readings *field.Field) (ridge.Clock, error) {
	own := ridge.NewClock(readings)
	if yearly, daily := m.Cycles(); yearly+daily > 0 && readings.Dates == nil {
		return own, errors.New("the model uses the time of year or day, and the readings have no dates; add a date column")
	}
	numbered := readings.Dates == nil && readings.Times[0] == 0 && readings.Times[readings.Rows()-1] == float64(readings.Rows()-1)
	if numbered && own.Step == 1 || m.dated != (readings.Dates != nil) {
		// Row numbers, or times of another kind than the model's, say only the order.
		return own, nil
	}
	closest := math.Inf(1)
	for k := 1; k < readings.Rows(); k++ {
		closest = min(closest, readings.Times[k]-readings.Times[k-1])
	}
	if !m.clock.Irregular && closest < 0.6*m.clock.Step && own.Step < 0.6*m.clock.Step && (m.History() > 1 || m.horizon > 0) {
		return own, fmt.Errorf("the readings come %.3g times as often as the rows that the model learned from; thin or average them to that step", m.clock.Step/own.Step)
	}
	return m.clock, nil
}

// match finds the model's channels among the nodes of the readings.
func (m *Model) match(d *field.Domain) ([]reading.Channel, error) {
	channels, names := reading.Channels(m.sensors...), m.Readings()
	if d.Names == nil {
		switch d.Len() {
		case m.domain.Len():
			return channels, nil
		case len(channels):
			return reading.Channels(field.PointSensors(subset.Range(d.Len())...)...), nil
		}
		return nil, fmt.Errorf("the readings have %d unnamed nodes; give the whole field of %d, or the %d readings %s", d.Len(), m.domain.Len(), len(names), strings.Join(names, ", "))
	}
	matched := make([]reading.Channel, len(channels))
	for i, channel := range channels {
		if at := slices.Index(d.Names, names[i]); at >= 0 {
			matched[i] = reading.Channel{at}
			continue
		}
		for _, node := range channel { // a mean may come as its nodes
			matched[i] = append(matched[i], slices.Index(d.Names, m.domain.Name(node)))
		}
		if slices.Contains(matched[i], -1) {
			return nil, fmt.Errorf("the readings lack the sensor %q; add it, with missing values if it failed", names[i])
		}
	}
	return matched, nil
}
