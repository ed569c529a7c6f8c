package main

import (
	"flag"
	"slices"

	"optpred.local/lab/optpred"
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
	if err := checkOutputs(operands, *out); err != nil {
		return err
	}
	model, err := optpred.Load(operands[0])
	if err != nil {
		return err
	}
	readings, summary, err := fieldio.ReadColumns(operands[1], model.Readings(), *reading)
	if err != nil {
		// A sensor that reads a mean may come as its nodes.
		var nodes []string
		for _, node := range model.Nodes() {
			nodes = append(nodes, model.Domain().Name(node))
		}
		if slices.Equal(nodes, model.Readings()) {
			return err
		}
		var nodesErr error
		if readings, summary, nodesErr = fieldio.ReadColumns(operands[1], nodes, *reading); nodesErr != nil {
			return err
		}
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
