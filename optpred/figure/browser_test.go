package figure_test

import (
	"context"
	_ "embed"
	"encoding/json"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"optpred.local/lab/optpred/figure"
)

func chromium(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("OPTPRED_REQUIRE_CHROMIUM") == "1" {
		t.Fatal("OPTPRED_REQUIRE_CHROMIUM is set, but there is no chromium on PATH")
	}
	t.Skip("there is no chromium on PATH")
	return ""
}

//go:embed testdata/probe.js
var probe string

// An observation is what probe.js saw of one explorer.
type observation struct {
	Where                                       string
	Controls, StillShown                        bool
	Inked                                       float64 // share of the canvas that is not white
	SliderRedraws, Returns, LabelChanges, Alone bool
	PlayRedraws, PauseHolds                     bool
}

// observe opens the page with the probe appended.
func observe(t *testing.T, browser, page string) (seen []observation, problems []string) {
	t.Helper()
	folder := t.TempDir()
	path := filepath.Join(folder, "page.html")
	page = strings.Replace(page, "<head>", `<head><script>var problems = []; onerror = alert = (e) => problems.push(String(e));</script>`, 1)
	if err := os.WriteFile(path, []byte(page+"<script>"+probe+"</script>"), 0o600); err != nil {
		t.Fatal(err)
	}
	arguments := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(folder, "profile"),
		"--virtual-time-budget=120000", "--dump-dom", (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String(),
	}
	if os.Geteuid() == 0 {
		arguments = append(arguments, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, browser, arguments...)
	var complaints strings.Builder
	command.Stderr, command.WaitDelay = &complaints, 5*time.Second
	dom, err := command.Output()
	match := regexp.MustCompile(`<pre id="result">(.*?)</pre>`).FindSubmatch(dom)
	if match == nil {
		t.Fatalf("the probe left no result (%v):\n%s", err, &complaints)
	}
	var result struct {
		Seen     []observation
		Problems []string
	}
	if err := json.Unmarshal([]byte(html.UnescapeString(string(match[1]))), &result); err != nil {
		t.Fatal(err)
	}
	return result.Seen, result.Problems
}

func TestExplorersInChromium(t *testing.T) {
	browser, all := chromium(t), domains()
	line, linePrediction := waves(all["line"], 30)
	line.Name = "</script><script>alert(1)</script><!--"
	ocean, oceanPrediction := waves(all["ocean"], 30)
	stations, stationsPrediction := waves(all["stations"], 10)
	first := figure.ExploreTime(line, linePrediction, []int{10, 60})
	others := []*figure.Explorer{
		first, // A copy must not collide with the original.
		figure.ExploreTime(ocean, oceanPrediction, []int{100, 700}),
		figure.ExploreTime(stations, stationsPrediction, []int{2}),
		figure.ExploreCount(line, 100, steps(linePrediction, 6)...),
		figure.ExploreCount(ocean, 0, steps(oceanPrediction, 6)...),
	}
	path := filepath.Join(t.TempDir(), "explorer.html")
	if err := first.Save(path); err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range others {
		page = append(page, explorerHTML(t, e)...)
	}
	page = append(page, "<template>"+explorerHTML(t, first)+"</template>"...)

	seen, problems := observe(t, browser, string(page))
	if len(problems) > 0 {
		t.Errorf("the page raised %q", problems)
	}
	counts := map[string]int{}
	for i, o := range seen {
		counts[o.Where]++
		want := observation{o.Where, true, false, o.Inked, true, true, true, true, true, true}
		if o.Where == "inert" {
			want = observation{Where: "inert", StillShown: true}
		} else if o.Inked < 0.01 {
			t.Errorf("explorer %d is blank", i)
		}
		if o != want {
			t.Errorf("explorer %d:\n got %+v\nwant %+v", i, o, want)
		}
	}
	if counts["page"] != 1+len(others) || counts["jupyter"] != 1 || counts["detached"] != 1 || counts["inert"] != 1 {
		t.Fatalf("the probe saw %v", counts)
	}
	// Axes and text alone ink a few percent.
	if maps := seen[2]; maps.Inked < 0.2 {
		t.Errorf("maps cover only %.2f of their canvas", maps.Inked)
	}
}
