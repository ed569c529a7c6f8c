package fieldio

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio/internal/netcdf"
	"optpred.local/lab/optpred/fieldio/internal/source"
)

// A cfFile lays a prediction out by the Climate and Forecast conventions.
type cfFile struct {
	netcdf.File
	taken map[string]bool
	// space lists the domain's dimensions.
	space []int
	// auxiliary names the coordinates that are not a dimension's own.
	auxiliary []string
}

func netCDF(prediction, std *field.Field) netcdf.File {
	c := &cfFile{taken: map[string]bool{}}
	c.Attributes = texts("Conventions", "CF-1.8", "source", "optpred")
	clock := netcdf.Variable{Name: c.name("time"), Dims: []int{0}, Numbers: prediction.Times, Attributes: texts("axis", "T")}
	if prediction.Dates != nil {
		clock.Numbers = source.Seconds(prediction.Dates)
		clock.Attributes = texts("axis", "T", "standard_name", "time", "units", "seconds since 1970-01-01 00:00:00", "calendar", "proleptic_gregorian")
	}
	c.Dimensions, c.Variables = []netcdf.Dimension{{Name: "time", Size: prediction.Rows()}}, []netcdf.Variable{clock}
	name := c.name(cmp.Or(prediction.Name, "prediction"))
	stdName := c.name(name + "_std")
	c.addCoordinates(prediction.Domain)
	c.addNames(prediction.Domain)
	add := func(name string, f *field.Field, more ...string) {
		attributes := texts(append(more, "units", prediction.Unit, "coordinates", strings.Join(c.auxiliary, " "))...)
		c.Variables = append(c.Variables, netcdf.Variable{
			Name: name, Dims: slices.Concat([]int{0}, c.space), Numbers: f.Values,
			Attributes: append(attributes, netcdf.Attribute{Name: "_FillValue", Number: math.NaN()}),
		})
	}
	if std == nil {
		add(name, prediction, "long_name", prediction.Name)
	} else {
		add(name, prediction, "long_name", prediction.Name, "ancillary_variables", stdName)
		add(stdName, std, "long_name", "standard deviation of the error of "+name)
	}
	return c.File
}

// texts makes attributes of pairs of name and text, leaving out empty ones.
func texts(pairs ...string) (attributes []netcdf.Attribute) {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[1] != "" {
			attributes = append(attributes, netcdf.Attribute{Name: pair[0], Text: pair[1]})
		}
	}
	return attributes
}

// name returns a name that is legal and not yet in use.
func (c *cfFile) name(wish string) string {
	name := strings.Map(func(r rune) rune {
		if r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)) {
			return r
		}
		return '_'
	}, wish)
	if name = name[:min(len(name), 100)]; name == "" || !unicode.IsLetter(rune(name[0])) {
		name = "v" + name
	}
	for c.taken[name] {
		name += "_"
	}
	c.taken[name] = true
	return name
}

func (c *cfFile) addCoordinates(d *field.Domain) {
	own := make([][]float64, len(d.Coordinates))
	for k, size := range d.Shape {
		name := "axis" + strconv.Itoa(k)
		if len(d.Shape) == 1 {
			name = "node"
		}
		if len(d.Coordinates) == len(d.Shape) && d.Names == nil {
			if own[k] = axisValues(d, k); own[k] != nil {
				name = d.Coordinates[k].Name
			}
		}
		c.space, c.Dimensions = append(c.space, k+1), append(c.Dimensions, netcdf.Dimension{Name: c.name(name), Size: size})
	}
	for k, coordinate := range d.Coordinates {
		v := netcdf.Variable{Attributes: texts("units", coordinate.Unit)}
		switch coordinate.Kind {
		case field.Latitude:
			v.Attributes = texts("units", "degrees_north", "standard_name", "latitude")
		case field.Longitude:
			v.Attributes = texts("units", "degrees_east", "standard_name", "longitude")
		case field.Cartesian:
		}
		if own[k] != nil {
			v.Name, v.Dims, v.Numbers = c.Dimensions[k+1].Name, []int{k + 1}, own[k]
		} else {
			v.Name, v.Dims, v.Numbers = c.name(coordinate.Name), c.space, coordinate.Values
			c.auxiliary = append(c.auxiliary, v.Name)
		}
		c.Variables = append(c.Variables, v)
	}
}

// axisValues returns coordinate k along axis k, or nil if it also varies along
// another or is not monotonic, as a dimension's own coordinate must be.
func axisValues(d *field.Domain, k int) []float64 {
	stride, all := (&field.Domain{Shape: append([]int{1}, d.Shape[k+1:]...)}).Len(), d.Coordinates[k].Values
	values := make([]float64, d.Shape[k])
	for i := range values {
		values[i] = all[i*stride]
		if i > 0 && !((values[i]-values[i-1])*(values[1]-values[0]) > 0) {
			return nil
		}
	}
	for node, v := range all {
		if v != values[node/stride%len(values)] {
			return nil
		}
	}
	return values
}

func (c *cfFile) addNames(d *field.Domain) {
	if d.Names == nil {
		return
	}
	width := 1
	for _, name := range d.Names {
		width = max(width, len(name))
	}
	v := netcdf.Variable{
		Name: c.name("station_name"), Dims: slices.Concat(c.space, []int{len(c.Dimensions)}),
		Attributes: texts("cf_role", "timeseries_id", "_Encoding", "utf-8"), Characters: make([]byte, width*len(d.Names)),
	}
	for i, name := range d.Names {
		copy(v.Characters[i*width:], name)
	}
	c.Dimensions = append(c.Dimensions, netcdf.Dimension{Name: c.name("name_length"), Size: width})
	c.Variables, c.auxiliary = append(c.Variables, v), append(c.auxiliary, v.Name)
	if len(d.Shape) == 1 && len(d.Coordinates) > 1 {
		c.Attributes = append(c.Attributes, texts("featureType", "timeSeries")...)
	}
}
