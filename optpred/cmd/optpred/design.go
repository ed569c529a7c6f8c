package main

import (
	"cmp"
	"context"
	"flag"
	"io"
	"runtime/debug"
	"strings"

	"optpred.local/lab/optpred"
	"optpred.local/lab/optpred/fieldio"
)

func designCommand(ctx context.Context, args []string, c console) error {
	var o optpred.Options
	flags := flag.NewFlagSet("design", flag.ContinueOnError)
	reading, rules := readingFlags(flags), constraintFlags(flags, &o)
	flags.StringVar(&reading.Coordinates, "coords", "", "a `table` of the nodes' names and positions")
	flags.IntVar(&o.Sensors, "sensors", 0, "the number `N` of sensors (default as many as clearly help)")
	flags.Float64Var(&o.Alpha, "alpha", 0, "what a sensor of price 1 is worth, as an amount `A` of mean square error")
	flags.Float64Var(&o.MaxRMSE, "max-rmse", 0, "add sensors until they reach this `error` in validation")
	flags.IntVar(&o.Horizon, "horizon", 1, "predict `H` rows ahead; 0 is the present")
	flags.IntVar(&o.History, "history", 0, "use the last `L` readings of each sensor (default chosen by validation)")
	flags.Float64Var(&o.Holdout, "holdout", 0.2, "the `fraction` of the rows, at the end, that is kept for the scores")
	flags.Float64Var(&o.Noise, "noise", 0, "the standard `deviation` that the real sensors will add")
	flags.StringVar((*string)(&o.Estimator), "estimator", "", "the `kind` of estimator, linear or decoder (default chosen by validation)")
	flags.Uint64Var(&o.Seed, "seed", 1, "the seed `N` of all that is random")
	model := flags.String("model", "", "save the model, fitted again on all rows, to this `file`")
	report := flags.String("report", "", "write an HTML report to this `file`")
	asJSON := flags.Bool("json", false, "print the result as JSON, and nothing else on standard output")
	operands, err := parse(flags, args, c, "FILE")
	if err == flag.ErrHelp {
		_, _ = io.WriteString(c.out, nodesHelp)
	}
	if err != nil {
		return err
	}
	// In the library, these zeros stand for the defaults.
	for name, zero := range map[string]bool{"sensors": o.Sensors == 0, "alpha": o.Alpha == 0, "max-rmse": o.MaxRMSE == 0,
		"history": o.History == 0, "holdout": o.Holdout == 0, "budget": o.Constraints.Budget == 0} {
		if zero && given(flags, name) {
			return usagef("--%s is 0; make it positive, or leave it out", name)
		}
	}
	if err := checkOutputs([]string{operands[0], reading.Coordinates}, *model, *report); err != nil {
		return err
	}
	data, summary, err := fieldio.Read(operands[0], *reading)
	if err != nil {
		return err
	}
	if len(data.Values) > 10_000_000 {
		// By default, garbage may grow as large as the field before it is collected.
		defer debug.SetGCPercent(debug.SetGCPercent(3))
	}
	c.notef("%s", strings.TrimSpace(summary.String()))
	for _, apply := range *rules {
		if err := apply(data.Domain, &o); err != nil {
			return err
		}
	}
	result, err := optpred.Design(ctx, data, o)
	if err != nil {
		return err
	}
	// Files first: a reader of the output that goes away ends the process. A stopped
	// run must not replace a finished model.
	saveErr := ctx.Err()
	if !result.Partial {
		saveErr = save(result, *model, *report, c)
	}
	c.notef("")
	if *asJSON {
		err = writeJSON(c.out, result, summary)
	} else {
		_, err = io.WriteString(c.out, result.String())
	}
	return cmp.Or(saveErr, err)
}

func save(result *optpred.Result, model, report string, c console) error {
	if model != "" {
		if err := result.Model.Save(model); err != nil {
			return err
		}
		c.notef("Saved the model to %s.", model)
	}
	if report != "" {
		if err := result.Report().Save(report); err != nil {
			return err
		}
		c.notef("Wrote the report to %s.", report)
	}
	return nil
}
