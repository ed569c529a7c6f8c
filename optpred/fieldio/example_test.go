package fieldio_test

import (
	"fmt"
	"log"
	"os"

	"optpred.local/lab/optpred/fieldio"
)

func ExampleRead() {
	_, summary, err := fieldio.Read("testdata/cdf1.nc", fieldio.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(summary)
	// Output:
	// NetCDF classic, "u" in K: 2 times × 12 nodes (3 × 4)
	// times: 1948-01-01 to 1948-01-02; axis 0, from "time"
	// coordinates: "lat", "lon"
	// missing: 1 masked node, and 1 gap in the others
}

func ExampleReadColumns() {
	readings, _, err := fieldio.ReadColumns("testdata/book.xlsx", []string{"Bern"}, fieldio.Options{})
	if err == nil {
		err = fieldio.WriteCSV(os.Stdout, readings, nil)
	}
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// time,Bern
	// 2024-01-30,1003.25
	// 2024-01-31,
	// 2024-02-01,1005.5
}
