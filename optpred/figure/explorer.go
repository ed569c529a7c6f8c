package figure

import (
	"crypto/sha256"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"optpred.local/lab/internal/atomicfile"
	"optpred.local/lab/optpred/figure/internal/render"
)

// An Explorer is a series of figures behind a slider.
type Explorer struct {
	slider string   // what the slider changes
	labels []string // one for each frame
	start  int
	delay  int // between frames, in milliseconds
	frame  func(i int) *Figure
	err    error
}

// Err returns what was wrong with the explorer's input, or nil.
func (e *Explorer) Err() error {
	if e == nil || e.err == nil && e.frame == nil {
		return errors.New("the explorer is empty; make one with figure.ExploreTime or figure.ExploreCount")
	}
	return e.err
}

// Still returns the frame at which the slider starts.
func (e *Explorer) Still() *Figure {
	if err := e.Err(); err != nil {
		return &Figure{err: err}
	}
	return e.frame(e.start)
}

//go:embed explorer.js
var explorerScript string

// htmlBudget is the size in bytes that an explorer aims to stay under, so that
// a notebook can hold several.
const htmlBudget = 290_000

// HTML returns the explorer as an element to put in a page or a notebook. It
// refers to no other file, and shows the still where scripts do not run. Large
// fields get coarser maps and fewer frames, to stay near or under 300 kB.
func (e *Explorer) HTML() (string, error) {
	if err := e.Err(); err != nil {
		return "", err
	}
	still, err := e.Still().imageTag("a still from a slider over " + e.slider)
	if err != nil {
		return "", err
	}
	reel, frames, err := e.film(max(htmlBudget-len(still)-len(explorerScript), htmlBudget/3))
	if err != nil {
		return "", err
	}
	start, _ := slices.BinarySearch(frames, e.start)
	// Marshal escapes <, > and &, so no text can end the script.
	data, err := json.Marshal(struct {
		*render.Reel
		Slider string   `json:"slider"`
		Labels []string `json:"labels"`
		Start  int      `json:"start"`
		Delay  int      `json:"delay"`
	}{reel, e.slider, pick(e.labels, frames), start, e.delay * len(e.labels) / len(frames)})
	sum := sha256.Sum256(data)
	id := fmt.Sprintf("optpred-%x", sum[:8])
	return fmt.Sprintf("<div class=\"optpred-explorer %s %s\">%s<script>\n{\n%s\nmount(%q, %s);\n}\n</script></div>\n",
		id, noMath, still, explorerScript, id, data), err
}

// film records as many frames as fit the budget, and says which they are.
// It gives up detail in maps before it goes below two dozen frames.
func (e *Explorer) film(budget int) (*render.Reel, []int, error) {
	const enough, fewest, coarsest = 24, 3, 2500
	count, cells := len(e.labels), 40_000
	for {
		reel, frames := &render.Reel{MaxCells: cells}, spread(len(e.labels), count)
		first, fit := 0, count
		for i := 0; i < count && fit == count; i++ {
			if err := reel.Add(e.frame(frames[i]).drawing()); err != nil {
				return nil, nil, err
			}
			if i == 0 {
				first = reel.Bytes
				continue
			}
			// Three frames show early whether the rest has a chance.
			room := 1 + (budget-first)*i/(reel.Bytes-first)
			if count > fewest && (reel.Bytes > budget || i == 2 && room < count) {
				fit = max(fewest, min(room*19/20, count-1))
			}
		}
		switch {
		case fit == count:
			return reel, frames, nil
		case fit < enough && cells > coarsest:
			count, cells = min(count, enough), cells*2/3
		default:
			count = fit
		}
	}
}

// Save writes the explorer atomically: as a page if the path ends in .html,
// or as a looping animation if it ends in .gif.
func (e *Explorer) Save(path string) error {
	if err := e.Err(); err != nil {
		return err
	}
	switch extension(path) {
	case "html", "htm":
		body, err := e.HTML()
		if err != nil {
			return err
		}
		return atomicfile.WriteBytes(path, []byte(page("Explore the "+e.slider, body)))
	case "gif":
		return atomicfile.Write(path, e.encodeGIF)
	}
	return fmt.Errorf("cannot tell an explorer's format from the name %s; end it in .html or .gif", path)
}

func (e *Explorer) encodeGIF(w io.Writer) error {
	var frames []render.Drawing
	var tallest render.Drawing
	for _, i := range spread(len(e.labels), 2*mostFrames) {
		d := e.frame(i).drawing()
		if frames = append(frames, d); d.Height > tallest.Height {
			tallest = d
		}
	}
	for i := range frames {
		frames[i].Height = tallest.Height
	}
	return render.GIF(w, frames, 108, time.Duration(e.delay)*time.Millisecond)
}
