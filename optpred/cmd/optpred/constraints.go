package main

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"optpred.local/lab/optpred"
	"optpred.local/lab/optpred/constraint"
	"optpred.local/lab/optpred/field"
)

const nodesHelp = `
NODES is a comma-separated list of names, indices (7), index ranges (10..19) and
boxes in the coordinates (lat=30..40&lon=200..220).
`

// A rule is a flag that can be understood only once the nodes are known.
type rule func(d *field.Domain, o *optpred.Options) error

// constraintFlags declares the flags that name nodes.
func constraintFlags(flags *flag.FlagSet, o *optpred.Options) *[]rule {
	rules := new([]rule)
	flags.Float64Var(&o.Constraints.MinSpacing, "min-spacing", 0, "the least `distance` between sensors: km on the globe, else in the coordinates' unit")
	flags.Float64Var(&o.Constraints.Budget, "budget", 0, "the most that the sensors may cost together, as an `amount` of price")
	// A flag's text is NODES, or a prefix, a colon and NODES.
	declare := func(name, help string, prefixed bool, apply func(d *field.Domain, o *optpred.Options, prefix string, nodes []int) error) {
		flags.Func(name, help+"; may be repeated", func(text string) error {
			prefix, list, found := strings.Cut(text, ":")
			if !prefixed {
				list = text
			} else if !found {
				return fmt.Errorf("write it as %s", strings.Split(help, "`")[1])
			}
			*rules = append(*rules, func(d *field.Domain, o *optpred.Options) error {
				nodes, err := selectNodes(d, list)
				if err == nil {
					err = apply(d, o, prefix, nodes)
				}
				if err != nil {
					return usagef("--%s %s: %v", name, text, err)
				}
				return nil
			})
			return nil
		})
	}
	declare("forbid", "put no sensor on the `NODES`", false, func(_ *field.Domain, o *optpred.Options, _ string, nodes []int) error {
		o.Constraints.Forbidden = append(o.Constraints.Forbidden, nodes...)
		return nil
	})
	declare("installed", "the `NODES` have a sensor already", false, func(_ *field.Domain, o *optpred.Options, _ string, nodes []int) error {
		o.Constraints.Installed = append(o.Constraints.Installed, nodes...)
		return nil
	})
	for name, exactly := range map[string]bool{"at-most": false, "exactly": true} {
		declare(name, "`N:NODES` has "+strings.ReplaceAll(name, "-", " ")+" N sensors", true, func(_ *field.Domain, o *optpred.Options, prefix string, nodes []int) error {
			count, err := strconv.Atoi(prefix)
			if err != nil {
				return fmt.Errorf("%q is no count; put a whole number before the colon", prefix)
			}
			o.Constraints.Regions = append(o.Constraints.Regions, constraint.Region{Nodes: nodes, Count: count, Exactly: exactly})
			return nil
		})
	}
	for name, mean := range map[string]bool{"shape": false, "mean-shape": true} {
		read := map[bool]string{false: "each of the nodes", true: "the mean of the nodes"}[mean]
		declare(name, "`NAME:NODES` is on offer, in place of single nodes, and reads "+read, true, func(_ *field.Domain, o *optpred.Options, prefix string, nodes []int) error {
			o.Constraints.Shapes = append(o.Constraints.Shapes, field.Sensor{Name: prefix, Nodes: nodes, Mean: mean})
			return nil
		})
	}
	declare("price", "`PRICE:NODES` sets the price of those nodes, which is 1 otherwise", true, func(d *field.Domain, o *optpred.Options, prefix string, nodes []int) error {
		return assign(&o.Constraints.Prices, d, prefix, nodes)
	})
	declare("importance", "`WEIGHT:NODES` weighs the error at those nodes, which counts 1 otherwise", true, func(d *field.Domain, o *optpred.Options, prefix string, nodes []int) error {
		return assign(&o.Importance, d, prefix, nodes)
	})
	return rules
}

func assign(values *[]float64, d *field.Domain, text string, nodes []int) error {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return fmt.Errorf("%q is no number; put one before the colon", text)
	}
	if *values == nil {
		*values = slices.Repeat([]float64{1}, d.Len())
	}
	for _, node := range nodes {
		(*values)[node] = v
	}
	return nil
}

// selectNodes reads a list of nodes. A name wins over any other meaning.
func selectNodes(d *field.Domain, list string) ([]int, error) {
	if node := slices.Index(d.Names, list); node >= 0 {
		return []int{node}, nil
	}
	var nodes []int
	for item := range strings.SplitSeq(list, ",") {
		more, err := selectItem(d, strings.TrimSpace(item))
		if err != nil {
			return nil, err
		}
		nodes = append(nodes, more...)
	}
	slices.Sort(nodes)
	return slices.Compact(nodes), nil
}

func selectItem(d *field.Domain, item string) ([]int, error) {
	if node := slices.Index(d.Names, item); node >= 0 {
		return []int{node}, nil
	}
	if strings.Contains(item, "=") {
		return selectBox(d, item)
	}
	index := func(text string) (int, bool) {
		if node := slices.Index(d.Names, text); node >= 0 {
			return node, true
		}
		if d.Names == nil {
			text = strings.TrimPrefix(text, "n")
		}
		node, err := strconv.Atoi(text)
		return node, err == nil && node >= 0 && node < d.Len()
	}
	low, high, isRange := strings.Cut(item, "..")
	if !isRange {
		high = low
	}
	first, firstOK := index(low)
	last, lastOK := index(high)
	if !firstOK || !lastOK || first > last {
		return nil, fmt.Errorf("there is no node %q; give a name such as %q, or an index from 0 to %d", item, d.Name(0), d.Len()-1)
	}
	var nodes []int
	for node := first; node <= last; node++ {
		nodes = append(nodes, node)
	}
	return nodes, nil
}

func selectBox(d *field.Domain, box string) ([]int, error) {
	nodes := d.Where(func(_, _ float64) bool { return true })
	for side := range strings.SplitSeq(box, "&") {
		name, span, _ := strings.Cut(side, "=")
		c, err := coordinateNamed(d, strings.TrimSpace(name))
		if err != nil {
			return nil, err
		}
		lowText, highText, _ := strings.Cut(span, "..")
		low, lowErr := strconv.ParseFloat(lowText, 64)
		high, highErr := strconv.ParseFloat(highText, 64)
		if lowErr != nil || highErr != nil {
			return nil, fmt.Errorf("%q is no range; write it as %s=LOW..HIGH", side, c.Name)
		}
		if c.Kind == field.Longitude && high < low { // across the date line or Greenwich
			high += 360
		}
		// Coordinates often come from float32.
		slack := 1e-6*(slices.Max(c.Values)-slices.Min(c.Values)) + 1e-7*math.Abs(c.Values[0])
		low, high = low-slack, high+slack
		nodes = slices.DeleteFunc(nodes, func(node int) bool {
			v := c.Values[node]
			inside := func(v float64) bool { return v >= low && v <= high }
			return !inside(v) && (c.Kind != field.Longitude || !inside(v-360) && !inside(v+360))
		})
	}
	if len(nodes) == 0 {
		return nil, fmt.Errorf("the box %s holds no node; check its ranges", box)
	}
	return nodes, nil
}

func coordinateNamed(d *field.Domain, name string) (field.Coordinate, error) {
	var names []string
	for _, c := range d.Coordinates {
		if strings.EqualFold(c.Name, name) || c.Kind == field.Latitude && name == "lat" || c.Kind == field.Longitude && name == "lon" {
			return c, nil
		}
		names = append(names, c.Name)
	}
	return field.Coordinate{}, fmt.Errorf("there is no node or coordinate %q; the coordinates are %q", name, names)
}
