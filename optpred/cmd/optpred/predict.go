package main

import (
	"flag"
	"path/filepath"
	"slices"
	"strings"

	"optpred.local/lab/optpred"
	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/fieldio"
)

func predictCommand(args []string, c console) error {
	flags := flag.NewFlagSet("predict", flag.ContinueOnError)
	reading := readingFlags(flags)
	out := flags.String("out", "", "write to this .csv, .npy or .nc `file` (default CSV on standard output)")
	withStd := flags.Bool("std", false, "add the standard deviation of each prediction")
	operands, err := parse(flags, args, c, "MODEL", "READINGS")
	if err != nil {
		return err
	}
	second := ""
	if ext := filepath.Ext(*out); *withStd && strings.EqualFold(ext, ".npy") {
		second = strings.TrimSuffix(*out, ext) + "_std" + ext
	}
	if err := checkOutputs(operands, *out, second); err != nil {
		return err
	}
	model, err := optpred.Load(operands[0])
	if err != nil {
		return err
	}
	readings, summary, err := readSensors(operands[1], model, *reading)
	if err != nil {
		return err
	}
	if _, unit := model.Variable(); unit != "" && readings.Unit != "" && unit != readings.Unit {
		c.notef("warning: the readings are in %q, and the model in %q; convert them if those differ", readings.Unit, unit)
	}
	for _, warning := range summary.Warnings {
		c.notef("warning: %s", warning)
	}
	prediction, std, err := model.Predict(readings)
	if err != nil {
		return err
	}
	if !*withStd {
		std = nil
	}
	if *out == "" {
		return fieldio.WriteCSV(c.out, prediction, std)
	}
	return fieldio.Write(*out, prediction, std)
}

// readSensors lets each sensor that reads a mean come by its name or as its nodes.
func readSensors(path string, model *optpred.Model, o fieldio.Options) (*field.Field, *fieldio.Summary, error) {
	readings, summary, err := fieldio.ReadSensors(path, model.Readings(), o)
	if err == nil {
		return readings, summary, nil
	}
	var names []string
	for _, s := range model.Sensors() {
		if s.Mean {
			if _, _, err := fieldio.ReadSensors(path, []string{s.Name}, o); err == nil {
				names = append(names, s.Name)
				continue
			}
		}
		for _, node := range s.Nodes {
			names = append(names, model.Domain().Name(node))
		}
	}
	if !slices.Equal(names, model.Readings()) {
		if readings, summary, err := fieldio.ReadSensors(path, names, o); err == nil {
			return readings, summary, nil
		}
	}
	return nil, nil, err
}
