package figure_test

import (
	"fmt"
	"image/gif"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"optpred.local/lab/optpred/field"
	"optpred.local/lab/optpred/figure"
)

func explorerHTML(t testing.TB, e *figure.Explorer) string {
	t.Helper()
	markup, err := e.HTML()
	if err != nil {
		t.Fatal(err)
	}
	return markup
}

func frameLabels(markup string) []string {
	return strings.Split(regexp.MustCompile(`"labels":\["(.*?)"\]`).FindStringSubmatch(markup)[1], `","`)
}

func TestExplorersStaySmall(t *testing.T) {
	for name, d := range domains() {
		truth, prediction := waves(d, 100)
		for kind, e := range map[string]*figure.Explorer{
			"time":  figure.ExploreTime(truth, prediction, someNodes(d, 1, 8)),
			"count": figure.ExploreCount(truth, truth.Times[50], steps(prediction, 12)...),
		} {
			t.Run(name+"-"+kind, func(t *testing.T) {
				t.Parallel()
				markup := explorerHTML(t, e)
				frames := len(frameLabels(markup))
				t.Logf("%d frames in %d kB", frames, len(markup)/1000)
				if len(markup) > 300_000 || frames < 12 {
					t.Errorf("%d frames in %d bytes", frames, len(markup))
				}
				if regexp.MustCompile(`https?:`).MatchString(markup) {
					t.Error("the explorer refers to another address")
				}
				if strings.Count(markup, "<script") != 1 || strings.Count(markup, "</script") != 1 {
					t.Error("a station's name opened or closed a script")
				}
			})
		}
	}
}

func TestExploreCountSortsItsSteps(t *testing.T) {
	truth, _ := waves(field.Line(20), 3)
	e := figure.ExploreCount(truth, 0, figure.Step{Sensors: []int{1, 2, 3}}, figure.Step{}, figure.Step{Sensors: []int{4, 5, 6, 7}, Count: 1})
	if got, want := frameLabels(explorerHTML(t, e)), []string{"0 sensors", "1 sensor", "3 sensors"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestGIFHasEachFrame(t *testing.T) {
	truth, prediction := waves(field.Square(12), 7)
	path := filepath.Join(t.TempDir(), "waves.GIF")
	if err := figure.ExploreTime(truth, prediction, []int{40}).Save(path); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	animation, err := gif.DecodeAll(strings.NewReader(string(data)))
	if err != nil {
		t.Fatal(err)
	}
	distinct := map[string]bool{}
	for _, frame := range animation.Image {
		distinct[fmt.Sprintf("%x", frame.Pix)] = true
	}
	if len(distinct) != prediction.Rows() || animation.LoopCount != 0 {
		t.Errorf("%d distinct frames for %d rows, loop count %d", len(distinct), prediction.Rows(), animation.LoopCount)
	}
}
