// Package gridded makes a field of the arrays in a file: it finds the
// variable, its time axis and its coordinates.
package gridded

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio/internal/array"
	"optpred.local/lab/optpred/fieldio/internal/cf"
	"optpred.local/lab/optpred/fieldio/internal/limit"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// A grid is a variable with what is known of its axes.
type grid struct {
	*source.Request
	set  *array.Set
	data *array.Variable
	// timeAxis is −1 for a single snapshot.
	timeAxis int
	// clock holds the times, or is nil.
	clock *array.Variable
	// space lists the other axes that are longer than 1.
	space []int
}

// Read returns the field, with its rows in the order of the file.
func Read(set *array.Set, r *source.Request) (*field.Field, error) {
	data, err := choose(set, r.Variable)
	if err != nil {
		return nil, err
	}
	if data.Refusal != nil {
		return nil, fmt.Errorf("%s: %w", source.Quote(data.Name), data.Refusal)
	}
	count, err := limit.Count(data.Shape)
	if err != nil {
		return nil, err
	}
	if count == 0 || len(data.Shape) == 0 || !data.Numeric() {
		return nil, fmt.Errorf("%s, of shape %v, holds no series of numbers; save an array of times × nodes", source.Quote(data.Name), data.Shape)
	}
	r.Chosen = data.Name
	g := &grid{Request: r, set: set, data: data}
	if err := g.findTime(); err != nil {
		return nil, err
	}
	f, rows := &field.Field{Name: data.Name, Unit: data.Text("units"), Domain: &field.Domain{}}, 1
	for k, size := range data.Shape {
		if k == g.timeAxis {
			rows = size
		} else if size > 1 {
			g.space, f.Domain.Shape = append(g.space, k), append(f.Domain.Shape, size)
		}
	}
	if g.space == nil {
		f.Domain.Shape = []int{1}
	}
	if err := limit.Field(rows, count/rows); err != nil {
		return nil, err
	}
	if err := g.readTimes(f, rows); err != nil {
		return nil, err
	}
	if f.Values, err = cf.Load(data, g.timeAxis, r.Missing); err != nil {
		return nil, err
	}
	g.describeNodes(f.Domain)
	return f, nil
}

// choose returns the named variable, or the only one that could be a field.
func choose(set *array.Set, name string) (*array.Variable, error) {
	if len(set.Variables) == 0 {
		return nil, errors.New("it holds no arrays; save the field again")
	}
	for _, v := range set.Variables {
		if v.Text("sample_dimension") != "" || v.Text("instance_dimension") != "" {
			return nil, errors.New("its stations are stored as a ragged array; save them as time × station, or as a table of time, station and value")
		}
	}
	best := candidates(set)
	if name != "" {
		if i := source.Find([]string{name}, names(set.Variables))[0]; i >= 0 {
			return set.Variables[i], nil
		}
		return nil, fmt.Errorf("it has no variable %s; give --var one of %s", source.Quote(name), source.List(names(best)))
	}
	if len(best) > 1 {
		return nil, fmt.Errorf("it has several variables; choose with --var among %s", source.List(names(best)))
	}
	return best[0], nil
}

// candidates returns the variables that are most like a field.
func candidates(set *array.Set) (best []*array.Variable) {
	auxiliary, isTime := map[string]bool{}, map[string]bool{}
	for _, v := range set.Variables {
		for _, attribute := range []string{"bounds", "climatology", "coordinates", "ancillary_variables", "cell_measures"} {
			for name := range strings.FieldsSeq(v.Text(attribute)) {
				auxiliary[name] = true
			}
		}
		if len(v.Dims) == 1 && isClock(v) {
			isTime[v.Dims[0]] = true
		}
	}
	top := 0
	for _, v := range set.Variables {
		_, isPosition := source.KindOf(v.Name)
		isBounds := strings.HasSuffix(v.Name, "_bnds") || strings.HasSuffix(v.Name, "_bounds")
		rank := 0
		// Each trait outweighs all those after it.
		for _, trait := range []bool{
			v.Numeric(),
			!auxiliary[v.Name] && !isBounds && !slices.Contains(v.Dims, v.Name),
			len(v.Extent()) > 1 || len(v.Dims) > 1,
			slices.ContainsFunc(v.Dims, func(d string) bool { return isTime[d] || timeNames.Has(d) }),
			len(v.Extent()) > 0,
			v.Dims != nil || !isPosition && (len(v.Extent()) > 1 || !isClock(v)),
		} {
			if rank *= 2; trait {
				rank++
			}
		}
		if rank > top {
			top, best = rank, nil
		}
		if rank == top {
			best = append(best, v)
		}
	}
	return best
}

func names(variables []*array.Variable) []string {
	list := make([]string, len(variables))
	for i, v := range variables {
		list[i] = v.Name
	}
	return list
}

// length returns the length of a row or column vector, or 0 for a matrix.
func length(v *array.Variable) int {
	switch extent := v.Extent(); len(extent) {
	case 0:
		return 1
	case 1:
		return extent[0]
	}
	return 0
}
