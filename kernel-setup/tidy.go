package main

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"optpred.local/lab/internal/ipynb"
)

// viewState is the cell metadata that records a run or a window, not a choice of the author's.
var viewState = []string{"execution", "ExecuteTime", "collapsed", "scrolled", "trusted", "vscode"}

// tidy leaves in an executed notebook only what would be the same on another machine.
func tidy(notebook *ipynb.Notebook, hide func(string) string) {
	notebook.Metadata = ipynb.Object{
		"kernelspec":    json.RawMessage(`{"display_name":"` + kernelTitle + `","language":"go","name":"` + kernelName + `"}`),
		"language_info": json.RawMessage(`{"file_extension":".go","mimetype":"text/x-go","name":"go"}`),
	}
	for i := range notebook.Cells {
		cell := &notebook.Cells[i]
		maps.DeleteFunc(cell.Metadata, func(key string, _ json.RawMessage) bool { return slices.Contains(viewState, key) })
		cell.Outputs = joinStreams(cell.Outputs)
		for _, out := range cell.Outputs {
			if out.Text != nil {
				*out.Text = ipynb.Text(hide(string(*out.Text)))
			}
			for kind, raw := range out.Data {
				var text ipynb.Text
				if strings.HasPrefix(kind, "text/") && json.Unmarshal(raw, &text) == nil {
					out.Data[kind], _ = ipynb.Text(hide(string(text))).MarshalJSON() // strings always encode
				}
			}
		}
	}
}

// joinStreams merges neighbouring pieces of one stream, which the kernel cuts
// differently on each run.
func joinStreams(outputs []ipynb.Output) []ipynb.Output {
	joined := outputs[:0]
	for _, out := range outputs {
		if n := len(joined); n > 0 && out.Text != nil && joined[n-1].Text != nil && joined[n-1].Stream == out.Stream {
			*joined[n-1].Text += *out.Text
		} else {
			joined = append(joined, out)
		}
	}
	return joined
}

// pathHider returns a function that rewrites this machine's folders in a text,
// for a notebook that ran in folder.
func (l *lab) pathHider(folder string) func(string) string {
	user, _ := os.UserHomeDir()
	type alias struct{ path, name string }
	aliases := []alias{{folder, "."}, {l.checkout, "$OPTPRED_CHECKOUT"}, {l.home, "$OPTPRED_HOME"}, {user, "~"}}
	// Of two folders, one inside the other, the inner is the better name.
	slices.SortStableFunc(aliases, func(a, b alias) int { return len(b.path) - len(a.path) })
	scratch := regexp.MustCompile(regexp.QuoteMeta(filepath.Join(os.TempDir(), "gonb_")) + `[0-9a-f]+`)
	return func(text string) string {
		text = scratch.ReplaceAllLiteralString(text, "$GONB_TMP_DIR")
		for _, a := range aliases {
			if len(a.path) <= len("/") || !strings.Contains(text, a.path) {
				continue
			}
			// The edges keep a longer name, or an image in base64, from matching.
			whole := regexp.MustCompile(`(^|[^\w/+.-])` + regexp.QuoteMeta(a.path) + `($|[^\w+-])`)
			// Twice, because two paths in a row share an edge.
			for range 2 {
				text = whole.ReplaceAllString(text, "${1}"+strings.ReplaceAll(a.name, "$", "$$")+"${2}")
			}
		}
		return text
	}
}
