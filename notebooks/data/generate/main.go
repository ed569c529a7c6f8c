// Command generate writes stations.csv and coordinates.csv, the synthetic data of
// the notebooks and the README. No value in them was measured.
//
// From the checkout's root:
//
//	go run ./notebooks/data/generate
package main

import (
	"bytes"
	"flag"
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"time"

	"optpred.local/lab/internal/atomicfile"
)

const (
	seed         = 1
	across, up   = 6, 4  // stations in each direction
	spacing      = 150.0 // km between them, on average
	days         = 1461  // four years
	waves        = 60    // that make up the weather
	waveNumber   = 1 / 330.0
	wind         = 220.0 // km a day, towards the east
	memory       = 0.9   // a wave's correlation with itself a day later
	weatherSize  = 3.5   // °C, standard deviation
	localNoise   = 0.3   // °C, standard deviation
	outageChance = 0.003 // for each station and day
	longestGap   = 10    // days
)

var firstDay = time.Date(2020, time.January, 1, 0, 0, 0, 0, time.UTC)

func main() {
	log.SetFlags(0)
	out := flag.String("out", filepath.Join("notebooks", "data"), "the `folder` to write to")
	flag.Parse()
	for name, data := range files() {
		if err := atomicfile.WriteBytes(filepath.Join(*out, name), data); err != nil {
			log.Fatal(err)
		}
	}
}

// files returns each file's content by its name.
func files() map[string][]byte {
	random := rand.New(rand.NewPCG(seed, 0))
	stations := newStations(random)
	coordinates := []byte("name,x,y\n")
	for _, s := range stations {
		coordinates = fmt.Appendf(coordinates, "%s,%.0f,%.0f\n", s.name, s.x, s.y)
	}
	return map[string][]byte{"coordinates.csv": coordinates, "stations.csv": temperatures(random, stations)}
}

type station struct {
	name string
	x, y float64 // km east and north
}

func newStations(random *rand.Rand) []station {
	scatter := func(i int) float64 { return math.Round(spacing * (float64(i) + 0.15 + 0.7*random.Float64())) }
	stations := make([]station, across*up)
	for i := range stations {
		stations[i] = station{fmt.Sprintf("S%02d", i+1), scatter(i / up), scatter(i % up)}
	}
	return stations
}

// climate is colder to the north, and has harder seasons to the east.
func (s station) climate(day int) float64 {
	return 14 - s.y/150 - (6+s.x/250)*math.Cos(2*math.Pi*float64(day-20)/365.25)
}

// A wave is one Fourier mode of the weather. It drifts with the wind, and its
// amplitude is a first-order autoregression.
type wave struct {
	kx, ky    float64
	amplitude complex128
}

type weather []wave

func normal(random *rand.Rand) complex128 { return complex(random.NormFloat64(), random.NormFloat64()) }

func newWeather(random *rand.Rand) weather {
	w := make(weather, waves)
	for i := range w {
		w[i] = wave{waveNumber * random.NormFloat64(), waveNumber * random.NormFloat64(), normal(random)}
	}
	return w
}

func (w weather) advance(random *rand.Rand) {
	for i, old := range w {
		w[i].amplitude = old.amplitude*cmplx.Rect(memory, -old.kx*wind) + normal(random)*complex(math.Sqrt(1-memory*memory), 0)
	}
}

func (w weather) at(s station) float64 {
	sum := 0.0
	for _, v := range w {
		sum += real(v.amplitude * cmplx.Rect(1, v.kx*s.x+v.ky*s.y))
	}
	return weatherSize * sum / math.Sqrt(waves)
}

// temperatures returns a table with a row for each day, and empty cells in outages.
func temperatures(random *rand.Rand, stations []station) []byte {
	var table bytes.Buffer
	table.WriteString("date")
	for _, s := range stations {
		table.WriteString("," + s.name)
	}
	sky, backOn := newWeather(random), make([]int, len(stations))
	for day := range days {
		table.WriteString("\n" + firstDay.AddDate(0, 0, day).Format(time.DateOnly))
		for i, s := range stations {
			table.WriteByte(',')
			if random.Float64() < outageChance {
				backOn[i] = day + 1 + random.IntN(longestGap)
			}
			if day >= backOn[i] {
				// Whole tenths, so that no value prints as -0.0.
				tenths := int(math.Round(10 * (s.climate(day) + sky.at(s) + localNoise*random.NormFloat64())))
				fmt.Fprintf(&table, "%.1f", float64(tenths)/10)
			}
		}
		sky.advance(random)
	}
	table.WriteByte('\n')
	return table.Bytes()
}
