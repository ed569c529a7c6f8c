package main

import (
	"errors"
	"flag"
	"strconv"

	"optpred.local/lab/optpred/fieldio"
)

// readingFlags declares the flags that say how to read a file.
func readingFlags(flags *flag.FlagSet) *fieldio.Options {
	o := new(fieldio.Options)
	flags.StringVar(&o.Variable, "var", "", "the `name` of the variable, sheet or column of values")
	flags.StringVar(&o.TimeAxis, "time-axis", "", "the `name` or number (from 0) of the axis or column that holds the time, or none")
	flags.Func("missing", "a `value` that stands for no value, such as -9999; may be repeated", func(text string) error {
		v, err := strconv.ParseFloat(text, 64)
		if err != nil {
			return errors.New("give a number; the usual words for a missing value need no flag")
		}
		o.Missing = append(o.Missing, v)
		return nil
	})
	flags.StringVar(&o.DateOrder, "date-order", "", "the `order` of dates such as 01/02/03: dmy, mdy or ymd")
	flags.StringVar(&o.Decimal, "decimal", "", "the decimal `mark`, . or ,")
	flags.StringVar(&o.Encoding, "encoding", "", "the `encoding` of text without a byte-order mark, such as cp1251")
	return o
}
