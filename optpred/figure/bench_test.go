package figure_test

import (
	"testing"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/figure"
)

// BenchmarkFigure times making a figure and encoding it once.
func BenchmarkFigure(b *testing.B) {
	all := domains()
	snapshots := func(d *field.Domain, rows, sensors int) func() *figure.Figure {
		truth, prediction := waves(d, rows)
		nodes := someNodes(d, 1, sensors)
		return func() *figure.Figure { return figure.Snapshots(truth, prediction, nodes) }
	}
	globe, _ := waves(all["globe"], 1)
	nodes, noise := someNodes(globe.Domain, 1, 100), uniform(1, 1_000_000, 0, 1)
	for _, c := range []struct {
		name string
		draw func() *figure.Figure
	}{
		{"curves", snapshots(all["line"], 2001, 17)},
		{"surfaces", snapshots(all["square"], 2001, 30)},
		{"map", func() *figure.Figure {
			return figure.Map(globe.Domain, "RMSE", globe.Row(0), figure.Layout{Sensors: nodes})
		}},
		{"maps", snapshots(all["globe"], 20, 100)},
		{"noise", func() *figure.Figure { return figure.Lines(figure.Axes{}, figure.Series{Y: noise}) }},
	} {
		for _, format := range formats {
			b.Run(c.name+"/"+string(format), func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(float64(len(encode(b, c.draw(), format)))/1000, "kB")
				}
			})
		}
	}
}

func BenchmarkExplorer(b *testing.B) {
	for _, name := range []string{"line", "square", "globe"} {
		truth, prediction := waves(domains()[name], 200)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				markup := explorerHTML(b, figure.ExploreTime(truth, prediction, someNodes(truth.Domain, 1, 10)))
				b.ReportMetric(float64(len(markup))/1000, "kB")
				b.ReportMetric(float64(len(frameLabels(markup))), "frames")
			}
		})
	}
}
